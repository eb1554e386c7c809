"""The counts under the sliders, against a plain count of one payment, day or week at a time."""

from collections import defaultdict

import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, end_of_day, period_around, to_time
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.replay import Timeline
from fraudlab.evaluation.effects import Ledger
from tests.pipeline import portfolio_decisions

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
    assert tally.money_missed == pytest.approx(sum(missed))
