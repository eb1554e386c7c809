import json
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fraudlab.detectors.contract import Decision
from fraudlab.detectors.own.fields import FIELDS, TEXT_TESTS, Facts
from fraudlab.detectors.own.matching import Matcher
from fraudlab.detectors.own.rule import MEASURES, Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import RULES, Broken, read_rules, with_rule, write_rules
from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.clock import DAY, HOUR, WEEKDAYS, to_datetime, to_time
from fraudlab.domain.errors import SettingError
from fraudlab.domain.transactions import Transactions, is_absent
from fraudlab.engine.findings import reasons
from fraudlab.engine.presets import PRESETS, preset
from fraudlab.engine.registry import CHECKS
from tests.detectors.own.samples import CARD_TESTING, SMALL, SOME_RULES, setting
from tests.pipeline import decided, outcomes, portfolio, portfolio_decisions, portfolio_model, run, said

NOON = to_time("2023-03-06T12:00")


def random_rows(seed, size=90):
    random = np.random.default_rng(seed)
    timed = random.random(size) < 0.9
    time = (
        random.choice([-1, 0, 1], size) * DAY + random.choice(24, size, p=[1 / 12] * 6 + [1 / 36] * 18) * HOUR
    )
    return Transactions.build(
        card=random.choice(["a", "b", "c"], size),
        time=np.where(timed, time + random.integers(0, 4, size) * 300, time // DAY * DAY),
        timed=timed,
        amount=random.choice([0.1, 0.2, 1.99, 2, 30], size),
        merchant=random.choice(np.array(["Inn", "INN ", "Dinner", "Shop", None]), size),
        country=random.choice(np.array(["GB", "FR", None]), size),
        address_match=random.choice([-1, 0, 1], size),
    )


def fits_by_hand(condition, rows, at):
    """None where the payment does not say."""
    moment, test, values = to_datetime(rows.time[at]), condition.test, condition.values
    if condition.field == "addresses":
        return {-1: None, 0: test == "differ", 1: test == "agree"}[rows.address_match[at]]
    if condition.field == "hour":
        hours = [(values[0] + step) % 24 for step in range((values[1] - values[0]) % 24 + 1)]
        return moment.hour in hours if rows.timed[at] else None
    if condition.field == "amount":
        a, b = rows.amount[at], values[0]
        return {"over": a > b, "at least": a >= b, "under": a < b, "at most": a <= b, "exactly": a == b}[
            test[3:]
        ]
    text = WEEKDAYS[moment.weekday()] if condition.field == "weekday" else rows.name(condition.field, at)
    same, within = text.strip().lower() in values, any(value in text.lower() for value in values)
    return dict(zip(TEXT_TESTS, (same, not same, within, not within), strict=True))[test] if text else None


def by_hand(rule, rows, at):
    results = [fits_by_hand(condition, rows, at) for condition in rule.when]
    for recent in rule.recent:
        short = recent.unit != "days"
        window = [
            other
            for other in range(at + 1)
            if rows.card[other] == rows.card[at]
            and rows.time[at] - rows.time[other] < recent.seconds
            and (rows.timed[other] or not short)
            and (not recent.matching or all(fits_by_hand(each, rows, other) for each in rule.when))
        ]
        known = rows.timed[at] or not short
        if recent.measure == "count":
            value = len(window)
        elif recent.measure == "total":
            value = sum(Decimal(str(rows.amount[other])) for other in window)
        else:
            value = len({rows.name(recent.measure, other) for other in window} - {""})
            known = known and rows.name(recent.measure, at)
        results.append(value > Decimal(str(recent.over)) if known else None)
    return None if None in results else all(results)


def conditions(field, tests, values):
    return st.builds(Condition, st.just(field), st.sampled_from(tests), values)


CONDITIONS = st.one_of(
    conditions("amount", FIELDS["amount"].tests[:-2], st.sampled_from([(0.2,), (2,)])),
    conditions("hour", ["is between"], st.tuples(st.integers(0, 23), st.integers(0, 23))),
    conditions("merchant", TEXT_TESTS, st.sampled_from([("inn",), ("inn", "shop")])),
    conditions("weekday", TEXT_TESTS[:2], st.just(("thursday", "friday"))),
    conditions("addresses", ["differ", "agree"], st.just(())),
)
RECENT = st.builds(
    lambda measure, over, span, matching: Recent(measure, over, *span, matching),
    st.sampled_from(MEASURES[:6]),
    st.sampled_from([0.3, 1, 2, 4]),
    st.sampled_from([(10, "minutes"), (3, "hours"), (1, "days"), (2, "days")]),
    st.booleans(),
)


@settings(max_examples=200)
@given(st.integers(0, 99), st.lists(CONDITIONS, max_size=2), st.lists(RECENT, max_size=2))
def test_a_rule_hits_and_abstains_as_a_plain_loop_does(seed, when, recent):
    rows, rule = (
        random_rows(seed),
        Rule("Any", when=tuple(when or [SMALL] * (not recent)), recent=tuple(recent)),
    )
    found, expected = Matcher(Facts(rows)).match(rule), [by_hand(rule, rows, at) for at in range(len(rows))]
    assert found.met.tolist() == [bool(each) for each in expected]
    assert found.abstains.tolist() == [each is None for each in expected]
    assert read_rules(write_rules([rule])) == (rule,)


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
    assert reasons(decisions, len(decisions.rows) - 1)[0] == (
        'Your rule "Card testing": 4 such payments in 10 minutes (more than 3), amount 0.50 (under 2.00)'
    )


def test_a_rule_reads_as_a_sentence():
    assert sentence(CARD_TESTING, CHECKS) == (
        "Review a payment when the amount is under 2.00 and the card has more than 3 such payments in 10 minutes."
    )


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
