"""The counts under the sliders, against a plain count of one payment, day or week at a time."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, end_of_day, period_around, to_time
from fraudlab.domain.money import Money
from fraudlab.domain.pricing import Pricing
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.replay import Timeline
from fraudlab.evaluation.effects import Ledger
from tests.pipeline import portfolio_decisions, run

END_OF = {Scope.TRANSACTION: int, Scope.DAY: end_of_day, Scope.PERIOD: lambda time: period_around(time)[1]}


def judged_groups(decisions, scope, now):
    """The payments of each payment, day or week since training, and whether it has ended."""
    rows, groups = decisions.rows, defaultdict(list)
    for at, time in enumerate(rows.time.tolist()):
        if time > decisions.scored.model.until and rows.amount[at] >= 0:
            groups[rows.card[at], END_OF[scope](time), at if scope is Scope.TRANSACTION else 0].append(at)
    return [(payments, end <= min(now, decisions.scored.horizon)) for (_, end, _), payments in groups.items()]


@pytest.mark.parametrize("day", ["2023-08-16", "2024-06-01"])
@pytest.mark.parametrize("name", ["risk", "hmm_drop", "rule_cost", "trend_permuted", "trend_period"])
def test_the_counts_under_a_slider_are_those_of_a_plain_count(name, day):
    decisions, now = portfolio_decisions(), to_time(day) + DAY // 2
    rows, timeline = decisions.rows, Timeline.of(decisions.rows)
    labels = [
        label if time + 7 * DAY <= now else -1 for time, label in zip(rows.time, rows.fraud, strict=True)
    ]
    count, false_alarms, caught, missed = 0, 0, [], []
    for payments, ended in judged_groups(decisions, CHECKS[name].scope, now):
        flagged = ended and decisions.flags[name][payments[-1]]
        frauds = [rows.amount[at] for at in payments if labels[at] == 1]
        count += flagged
        false_alarms += flagged and not frauds and labels[payments[-1]] == 0
        (caught if flagged else missed).extend(frauds)

    tally = Ledger(decisions.scored, timeline, timeline.at_time(now)).effects(decisions).flags[name]
    assert count and caught + missed
    assert (tally.count, tally.false_alarms) == (count, false_alarms)
    assert (tally.caught, tally.frauds) == (len(caught), len(caught) + len(missed))
    assert tally.money_missed.amount == pytest.approx(sum(missed))


def test_a_flagged_day_with_a_declined_fraud_is_no_false_alarm_and_no_money_is_missed_on_declines():
    later = ["01T09", "01T10", "02T09", "03T09", "03T10", "04T09", "04T10", "20T09"]
    rows = Transactions.build(
        time=["2022-12-01", *(f"2023-01-{time}" for time in later)],
        amount=[5, 10, 5000, 5000, 40, 20, 9000, 7, 5],
        currency=[*["GBP"] * 6, "JPY", "GBP", "GBP"],
        declined=[0, 0, 1, 1, 0, 0, 0, 0, 0],
        fraud=[0, 0, 1, 1, 0, 0, 1, 1, 0],
    )
    decisions, timeline = run(rows), Timeline.of(rows)
    flagged = replace(decisions, flags=decisions.flags | {"trend_permuted": np.isin(np.arange(9), [1, 5])})
    tally = (
        Ledger(decisions.scored, timeline, timeline.end, Pricing.of(rows, {"money.rates": "JPY/GBP=0.01"}))
        .effects(flagged)
        .flags["trend_permuted"]
    )
    assert (tally.count, tally.frauds, tally.caught, tally.false_alarms) == (2, 4, 1, 1)
    assert tally.money_missed == Money({"GBP": 97})
