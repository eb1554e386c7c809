"""Every sum of money against a plain loop over the payments."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.detectors.own.rule import Condition, Rule
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.costs import Costs
from fraudlab.domain.pricing import SUMS, Pricing
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import decide
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.replay import Timeline
from fraudlab.evaluation.comparison import compare
from fraudlab.evaluation.effects import Ledger
from fraudlab.evaluation.money_report import money_report
from fraudlab.evaluation.net import net_curve
from fraudlab.evaluation.other_score import compare_scores
from fraudlab.evaluation.report import Evaluation, count_alerts
from fraudlab.evaluation.search import Aim, Goal
from fraudlab.evaluation.tuning import tune
from fraudlab.own_rules.ranges import bench_for
from tests.detectors.own.samples import setting
from tests.pipeline import decided, history_then, portfolio, portfolio_model, run

COSTS = Costs(0.2, 15, 5)
MONEY = COSTS.settings | {"money.currency": "USD", "money.rates": "GBP/USD=1.25, SEK/USD=0.1"}
RATE = {"GBP": 1.25, "SEK": 0.1}


@cache
def mixed(name):
    """Three currencies, one of which has no rate, with declines, partial captures and some missing labels."""
    rows, random = portfolio(), np.random.default_rng(4)
    rows = replace(
        rows,
        names={**rows.names, "currency": ["GBP", "SEK", "XOF"]},
        currency=random.choice(3, len(rows), p=[0.8, 0.15, 0.05]).astype(np.int32),
        declined=(random.random(len(rows)) < 0.05).astype(np.int8),
        settled=np.where(random.random(len(rows)) < 0.1, rows.amount.clip(0) // 2, np.nan),
        fraud=np.where(random.random(len(rows)) < 0.1, np.int8(-1), rows.fraud),
    )
    # With every check of the paper's alerting, nothing would be left uncovered.
    alerting = {c.switch.key: c.name in ("risk", "trend_permuted", "trend_period") for c in CHECKS.values()}
    return decided(rows, portfolio_model(), MONEY | (alerting if name == "paper" else {}), name)


def paid(rows, at):
    if rows.amount[at] < 0 or rows.declined[at] == 1:
        return 0
    return rows.amount[at] if np.isnan(rows.settled[at]) else rows.settled[at]


def dollars(rows, at):
    return paid(rows, at) * RATE.get(rows.name("currency", at), 0)


def covered(decisions):
    rows, alerts, found = decisions.rows, decisions.alerts, set()
    for scope, at, card, start, end in zip(*vars(alerts).values(), strict=True):
        wide = np.flatnonzero((rows.card == card) & (rows.time >= start) & (rows.time <= end))
        found.update([at] if scope == Scope.TRANSACTION else wide.tolist())
    return found


def by_hand(rows, among, alerted):
    """The three sums, and the net if blocked."""
    stopped = missed = refused = fees = 0
    for at in among:
        if rows.fraud[at] == 1 and at in alerted:
            stopped, fees = stopped + dollars(rows, at), fees + (paid(rows, at) > 0)
        elif rows.fraud[at] == 1:
            missed += dollars(rows, at)
        elif rows.fraud[at] == 0 and at in alerted:
            refused += dollars(rows, at)
    return pytest.approx((stopped, missed, refused, 0.8 * stopped + 15 * fees - 0.2 * refused))


def sums(earned):
    return tuple(getattr(earned, name) for name in (*SUMS, "net_if_blocked"))


def live(decisions):
    return np.flatnonzero(decisions.scored.live).tolist()


@pytest.mark.parametrize("name", ["strict", "paper"])
def test_the_sliders_evaluation_and_compare_all_give_the_sums_of_a_plain_loop(name):
    decisions = mixed(name)
    rows, timeline, alerted = decisions.rows, Timeline.of(decisions.rows), covered(decisions)
    sample, expected = Evaluation(decisions.scored).sample, by_hand(rows, live(decisions), alerted)
    ledger = Ledger(decisions.scored, timeline, timeline.end, sample.pricing).effects(decisions)
    report = money_report(sample, decisions)
    assert report.earnings.fraud_stopped > 0 and report.earnings.good_refused > 0
    assert sums(report.earnings) == expected
    assert sums(count_alerts(sample, decisions).earnings) == expected
    assert sums(ledger.alerts.earnings) == expected
    assert sums(compare(decisions, decisions).after.counts.earnings) == expected

    francs = [at for at in live(decisions) if rows.name("currency", at) == "XOF" and rows.fraud[at] == 1]
    apart = report.no_rate["fraud_stopped"] + report.no_rate["fraud_missed"]
    assert apart.totals == {"XOF": pytest.approx(sum(paid(rows, at) for at in francs))}
    assert ledger.unconverted and any("XOF" in each for each in report.cautions)

    made = [at for at in live(decisions) if rows.spending[at]]
    disputed = [at for at in made if rows.fraud[at] == 1]
    left = len(set(disputed) - alerted) / len(set(made) - alerted)
    assert ledger.dispute_rates(np.array(disputed)) == pytest.approx((len(disputed) / len(made), left))


def test_each_checks_slider_agrees_with_its_line_in_the_evaluation():
    decisions = mixed("paper")
    evaluation, timeline = Evaluation(decisions.scored), Timeline.of(decisions.rows)
    flags = (
        Ledger(decisions.scored, timeline, timeline.end, evaluation.sample.pricing).effects(decisions).flags
    )
    for check in (check for each in evaluation.report(decisions).detectors for check in each.checks):
        assert sums(flags[check.name].earnings) == pytest.approx(sums(check.counts.earnings)), check.name


def test_fraud_that_is_alerted_only_at_the_end_of_its_week_is_said_to_be_too_late_to_block():
    whole = mixed("paper")
    weekly = whole.settings.changed({c.switch.key: c.name == "trend_period" for c in CHECKS.values()})
    report = money_report(Evaluation(whole.scored).sample, decide(whole.scored, weekly))
    assert report.cautions[-1].startswith(
        f"{report.earnings.fraud_stopped:,.0f} USD of the fraud stopped is alerted only"
    )


def test_unlabelled_payments_count_by_their_probability():
    decisions = mixed("strict")
    rows, alerted, chance = decisions.rows, covered(decisions), np.linspace(0, 1, len(decisions.rows))
    decisions = replace(decisions, values=decisions.values | {"probability": chance})
    stopped = missed = refused = fees = 0
    for at in (at for at in live(decisions) if rows.fraud[at] < 0):
        stopped += chance[at] * dollars(rows, at) * (at in alerted)
        missed += chance[at] * dollars(rows, at) * (at not in alerted)
        refused += (1 - chance[at]) * dollars(rows, at) * (at in alerted)
        fees += chance[at] * (at in alerted and paid(rows, at) > 0)
    expected = money_report(Evaluation(decisions.scored).sample, decisions).expected
    assert sums(expected) == pytest.approx(
        (stopped, missed, refused, 0.8 * stopped + 15 * fees - 0.2 * refused)
    )


def test_the_documented_example():
    rows = history_then([20] * 30, [100, 200, 50, *[20] * 9, 400], fraud=[*[0] * 30, 1, 1, 1, *[0] * 10])
    silent = {check.switch.key: False for check in CHECKS.values() if check.name != "own_review"}
    decisions = run(
        rows, COSTS.settings | silent | setting(Rule("Large", when=(Condition("amount", "is over", (60,)),)))
    )
    report = money_report(Evaluation(decisions.scored).sample, decisions)
    assert (*sums(report.earnings), report.net_if_reviewed) == pytest.approx((300, 50, 400, 190, 260))


def test_one_card_or_one_day_that_makes_most_of_a_sum_is_named():
    rows = Transactions.build(
        time=np.array([0, 0, 0, 1, 2]) * DAY, card=list("abcde"), amount=[30, 30, 30, 40, 100]
    )
    pricing = Pricing.of(rows, {})
    assert pricing.cautions(rows, {"fraud_stopped": np.arange(4), "good_refused": np.array([3, 4])}) == [
        "One day, 1 Jan 1970, makes 69% of the fraud stopped.",
        "One card makes 71% of the good sales refused.",
    ]
    assert pricing.cautions(rows, {"fraud_missed": np.arange(5)}) == []


def test_a_rules_trial_gives_the_sums_of_a_plain_loop():
    decisions = mixed("strict")
    rows, trial = (
        decisions.rows,
        bench_for(decisions).trial(Rule("Large", when=(Condition("amount", "is over", (60,)),))),
    )
    hits = {at for at in live(decisions) if rows.amount[at] > 60 and rows.declined[at] != 1}
    assert sums(trial.caught.earnings) == by_hand(rows, hits, hits)
    assert sums(trial.added.earnings) == by_hand(rows, hits - covered(decisions), hits)


@pytest.mark.parametrize("name", ["risk", "hmm_drop", "trend_permuted"])
def test_the_net_curve_is_what_deciding_at_each_threshold_gives(name):
    decisions, check = mixed("strict"), CHECKS[name]
    settings, sample = (
        decisions.settings.changed({check.switch.key: True}),
        Evaluation(decisions.scored).sample,
    )
    curve = net_curve(sample, check, decisions.alerting, decisions.values, settings)
    for at in (curve.best, *range(0, len(curve.net), 40)):
        moved = decide(
            decisions.scored, settings.changed({check.threshold.key: curve.thresholds[at]}), decisions
        )
        assert curve.net[at] == pytest.approx(count_alerts(sample, moved).earnings.net_if_blocked)


def test_tuning_by_money_finds_the_best_threshold_on_the_earlier_days_and_reports_on_the_later():
    decisions, end = mixed("strict"), to_time("2023-07-01")
    rows, risk = decisions.rows, decisions.values["risk"]
    proposal = tune(decisions, Goal(Aim.MONEY), end=end - DAY)
    others = covered(decide(decisions.scored, decisions.settings.changed({"risk.threshold": 1})))
    earlier = [at for at in live(decisions) if rows.time[at] < end]
    nets = [
        by_hand(rows, earlier, others | {at for at in earlier if risk[at] >= risk[cut]}).expected[3]
        for cut in earlier
        if rows.fraud[cut] == 1
    ]
    assert proposal.tuned_on.after.net_if_blocked == pytest.approx(max(nets))
    later = [at for at in live(decisions) if rows.time[at] >= end]
    assert sums(proposal.later.after.earnings) == by_hand(
        rows, later, covered(decide(decisions.scored, proposal.after))
    )


def test_another_score_is_compared_at_the_same_number_of_reviews():
    decisions = mixed("strict")
    rows = decisions.rows
    theirs = np.where(rows.row % 7 == 0, np.nan, rows.amount // 20)
    among = [at for at in live(decisions) if rows.spending[at] and rows.fraud[at] >= 0 and rows.row[at] % 7]
    ours, other = (
        set(sorted(among, key=lambda at: (-s[at], rows.row[at]))[:40])
        for s in (decisions.values["risk"], theirs)
    )
    chosen = {
        "ours": ours,
        "theirs": other,
        "both": ours & other,
        "only_ours": ours - other,
        "only_theirs": other - ours,
    }
    for name, catch in compare_scores(decisions, theirs, "score", 40).catches.items():
        assert (catch.reviews, catch.frauds) == (
            len(chosen[name]),
            sum(rows.fraud[at] for at in chosen[name]),
        )
        assert sums(catch.earnings) == by_hand(rows, live(decisions), chosen[name])
