import json
from dataclasses import replace

import numpy as np
import pytest

from fraudlab.detectors.contract import Decision
from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import RULES, Broken, read_rules, with_rule, write_rules
from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.errors import SettingError
from fraudlab.domain.transactions import Transactions, is_absent
from fraudlab.engine.findings import reasons
from fraudlab.engine.presets import PRESETS, preset
from fraudlab.engine.registry import CHECKS
from tests.detectors.own.samples import CARD_TESTING, SMALL, SOME_RULES, setting
from tests.pipeline import decided, outcomes, portfolio, portfolio_decisions, portfolio_model, run, said

NOON = to_time("2023-03-06T12:00")


def burst(**columns):
    """A month of lunches, and then a payment each minute."""
    amounts = [1, 1.5, -1, 50, 1, 0.5]
    time = [*(to_time("2022-12-01T12:00") + DAY * np.arange(30)), *(NOON + 60 * np.arange(len(amounts)))]
    return Transactions.build(time=time, amount=[20] * 30 + amounts, **columns)


def test_the_fourth_small_payment_in_ten_minutes_is_hit_and_the_reason_has_the_numbers():
    decisions = run(burst(), setting(replace(CARD_TESTING, decision="decline")), "balanced")
    assert outcomes(decisions, "own_decline") == [
        "passed",
        "passed",
        "abstained",
        "passed",
        "passed",
        "failed",
    ]
    assert decisions.decision[-1] == Decision.DECLINE
    assert reasons(decisions, len(decisions.rows) - 1)[0].text == (
        'Your rule "Card testing": 4 such payments in 10 minutes (more than 3), amount 0.50 (under 2.00)'
    )


def test_a_rule_reads_as_a_sentence():
    assert sentence(CARD_TESTING, CHECKS) == (
        "Review a payment when the amount is under 2.00 and the card has more than 3 such payments in 10 minutes."
    )


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            {"recent": (Recent("card", 2, 7, "days", party="kept:user_id"),)},
            "a payment when the user has more than 2 different cards in 7 days",
        ),
        (
            {
                "when": (SMALL,),
                "any_of": (Condition("flag:hmm_drop", "is raised"), Condition("declined", "was declined")),
            },
            "an attempt when the amount is under 2.00 and either the HMM drop flag is raised, "
            "or the attempt was declined",
        ),
        (
            {
                "judges": "refunds",
                "recent": (
                    Recent("count", 0, 9, "days", same=("city",), counting="payments", test="at most"),
                ),
            },
            "a refund when the card has no payments with the same city in 9 days",
        ),
    ],
)
def test_each_kind_of_rule_reads_as_a_sentence(parts, words):
    assert sentence(Rule("It", **parts), CHECKS) == f"Review {words}."


def test_a_rule_from_the_first_release_is_read_and_written_as_it_was():
    text = (
        '[{"name": "Card testing", "on": true, "decision": "review", "when": [{"field": "amount", "test": "is under", '
        '"values": [2]}], "recent": [{"measure": "count", "over": 3, "within": 10, "unit": "minutes", '
        '"matching": true}]}]'
    )
    assert read_rules(text) == (CARD_TESTING,) and write_rules([CARD_TESTING]) == text


def test_a_rule_that_lacks_its_column_or_the_time_of_day_says_so_and_silences_no_other():
    abroad = Rule("Abroad", when=(Condition("country", "is not", ("GB",)),))
    rules = setting(abroad, CARD_TESTING, Rule("Large", when=(Condition("amount", "is over", (40,)),)))
    decisions = run(burst(timed=False), rules)
    assert np.flatnonzero(decisions.flags["own_review"]).tolist() == [33]
    assert said(decisions, "own_review") == (
        '"Abroad" abstains: no country; "Card testing" abstains: no time of day; "Large" does not apply'
    )


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ({"when": [{"field": "__import__('os')", "test": "is"}]}, "is no field"),
        ({"when": [{"field": ["amount"], "test": "is"}]}, "is no field"),
        ({"when": [{"field": "amount", "test": "contains", "values": [1]}]}, "is no test"),
        ({"when": [{"field": "amount", "test": "is over", "values": ["1"]}]}, "Give a number"),
        ({"when": [{"field": "amount", "test": "is over", "values": [float("nan")]}]}, "Give a number"),
        ({"when": [{"field": "amount", "test": "is between", "values": [9, 1]}]}, "lower end"),
        ({"when": [{"field": "hour", "test": "is over", "values": [24]}]}, "0 to 23"),
        ({"when": [{"field": "weekday", "test": "is", "values": "Funday"}]}, "is no weekday"),
        ({"recent": [{"measure": "count", "over": 1, "within": 10**30, "unit": "days"}]}, "a year at most"),
        ({"recent": [{"measure": "count"}]}, 'A count has no "over"'),
        ({"when": 7}, "not laid out"),
        ({"decision": "allow"}, "is no decision"),
        ({}, "Add a condition"),
    ],
)
def test_a_broken_rule_names_its_problem_and_is_kept_as_it_was(entry, problem):
    text = json.dumps([{"name": "Odd", **entry}])
    (broken,) = read_rules(text)
    assert isinstance(broken, Broken) and problem in broken.problem
    assert read_rules(write_rules([broken, CARD_TESTING])) == (broken, CARD_TESTING)
    assert write_rules([broken]) == text


@pytest.mark.parametrize("text", ["{not json", "[" * 100_000, '[{"name": "Odd"}]', "null"], ids=range(4))
def test_a_broken_rule_abstains_and_silences_no_other(text):
    decisions = run(burst(), setting(*read_rules(text), CARD_TESTING))
    assert outcomes(decisions, "own_review")[-1] == "failed"
    assert "cannot be read, and abstains" in said(decisions, "own_review", -2)


def test_with_no_rule_switched_on_nothing_is_kept_for_any_row():
    off = run(burst(), setting(replace(CARD_TESTING, on=False)))
    for decisions in (off, portfolio_decisions()):
        assert all(is_absent(decisions.values[name]) for name in ("own_review", "own_decline"))


def test_later_payments_change_no_earlier_hit_and_rules_leave_the_risk_alone():
    rows, cut = portfolio(), to_time("2023-06-15T12:30")
    whole, part = (decided(each, portfolio_model(), SOME_RULES) for each in (rows, rows[rows.time <= cut]))
    for name in ("own_review", "own_decline"):
        assert part.flags[name].any()
        np.testing.assert_array_equal(whole.values[name][rows.time <= cut], part.values[name])
        hits = np.flatnonzero(whole.flags[name])[::20]
        assert all(said(whole, name, int(at)).startswith("Your rule") for at in hits)
    np.testing.assert_array_equal(whole.values["risk"], portfolio_decisions().values["risk"])


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_keeps_the_rules(name):
    assert preset(name, None, preset("paper", None).changed(SOME_RULES))[RULES.key] == SOME_RULES[RULES.key]


def test_two_rules_cannot_share_a_name():
    with pytest.raises(SettingError, match="already a rule"):
        with_rule([CARD_TESTING], None, replace(CARD_TESTING, name="CARD TESTING"))
