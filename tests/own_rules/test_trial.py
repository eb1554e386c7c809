from dataclasses import replace

import numpy as np
import pytest

from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import read_rules
from fraudlab.domain.clock import DAY, NEVER, to_time
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.registry import CHECKS
from fraudlab.own_rules.ranges import bench_for
from fraudlab.own_rules.scorecard import scorecard
from fraudlab.own_rules.trial import Bench
from tests.detectors.own.samples import SOME_RULES, setting
from tests.pipeline import UNTIL, decided, portfolio, portfolio_model, run

ONLY_FAILED_PINS = {c.switch.key: n in ("rule_authentication", "own_review") for n, c in CHECKS.items()}


def over(amount, **parts):
    return Rule(f"Over {amount}", when=(Condition("amount", "is over", (amount,)),), **parts)


def bench(*rules):
    """Twenty quiet days, and after training these six. The check of PINs alerts on the 300."""
    later = {
        "amount": [100, 200, 300, 400, 5000, 20],
        "currency": ["GBP", "GBP", "GBP", "GBP", "JPY", "GBP"],
        "fraud": [0, 1, 1, 1, 0, 1],
        "authenticated": [1, 1, 0, 1, 1, 1],
        "declined": [0, 0, 0, 1, 0, 0],
    }
    usual = {"amount": 5, "currency": "GBP", "fraud": 0, "authenticated": 1, "declined": 0}
    columns = {name: [usual[name]] * 20 + values for name, values in later.items()}
    rows = Transactions.build(time=to_time(UNTIL) + np.arange(-19, 7) * DAY, **columns)
    return bench_for(run(rows, setting(*rules) | ONLY_FAILED_PINS))


def test_a_trial_gives_money_by_currency_and_what_the_rule_adds():
    trial = bench().trial(over(50, judges="attempts"))
    assert [*vars(trial.caught).values()][:5] == [
        5,
        3,
        2,
        Money({"GBP": 600, "JPY": 5000}),
        Money({"GBP": 500}),
    ]
    assert [*vars(trial.added).values()][:5] == [
        4,
        2,
        2,
        Money({"GBP": 300, "JPY": 5000}),
        Money({"GBP": 200}),
    ]


def test_a_saved_rule_is_no_part_of_the_alerts_that_its_own_new_form_adds_to():
    tried = bench(over(150))
    assert tried.trial(over(50)).added.hits == 1
    assert tried.trial(over(50), replacing="Over 150").added.hits == 3
    assert tried.trial(replace(over(50), name="Over 150")).added.hits == 1


def test_the_scorecard_tells_what_only_a_rule_catches_and_which_overlap_or_are_dead():
    abroad = Rule("Abroad", when=(Condition("country", "is not", ("GB",)),))
    rules = over(50), over(1000), over(9000), over(10, on=False), abroad, *read_rules('[{"name": "Odd"}]')
    found = {each.rule.name: each for each in scorecard(bench(*rules))}
    assert [each.state for each in found.values()] == [
        "review",
        "review",
        "review",
        "off",
        "review",
        "broken",
    ]
    assert [each.trial.added.hits for each in list(found.values())[:4]] == [2, 0, 0, 1]
    assert [name for name, each in found.items() if each.dead] == ["Over 9000", "Abroad", "Odd"]
    assert found["Over 1000"].overlaps == {"Over 50": 1, "Over 10": 1}
    assert found["Over 10"].overlaps == {"Over 50": 0.8}
    assert found["Abroad"].remark == "Dead: the payments have no country."


def test_trials_hit_what_the_rules_flag_once_they_are_on():
    decisions = decided(portfolio(), portfolio_model(), SOME_RULES)
    standings = scorecard(Bench.between(decisions, -NEVER, NEVER))
    hits = np.concatenate([each.trial.positions for each in standings])
    flagged = np.nansum([decisions.values["own_review"], decisions.values["own_decline"]], axis=0)
    np.testing.assert_array_equal(np.bincount(hits, minlength=len(flagged)), flagged)
    assert sum(not each.dead for each in standings) >= 6


def test_a_trial_counts_earlier_payments_but_hits_only_those_that_are_tried():
    tried = bench_for(decided(portfolio(), portfolio_model()))
    trial = tried.trial(Rule("Not the first", recent=(Recent("count", 1, 366, "days"),)))
    assert trial.caught.hits == (portfolio().spending & tried.decisions.scored.live).sum()
    assert tried.days == pytest.approx(365, abs=2)
