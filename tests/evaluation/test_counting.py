"""Cases small enough to count on paper."""

import numpy as np
import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import HOUR, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.evaluation.counting import count
from fraudlab.evaluation.sample import Sample

# 2024's first period runs from Monday 1 to Sunday 7 January.
LEDGER = [
    ("a", "2024-01-01 09:00", 10, 0),
    ("a", "2024-01-02 08:00", 10, 0),
    ("a", "2024-01-02 10:00", 100, 1),
    ("a", "2024-01-02 12:00", 200, 1),
    ("a", "2024-01-03 12:00", 400, 1),
    ("a", "2024-01-04 12:00", -10, 0),
    ("a", "2024-01-05 12:00", 10, -1),
    ("a", "2024-01-30 12:00", 800, 1),
    ("b", "2024-01-02 12:00", 10, 0),
    ("b", "2024-01-09 12:00", 10, 0),
]
ROWS = Transactions.build(
    **dict(zip(("card", "time", "amount", "fraud"), zip(*LEDGER, strict=True), strict=True))
)


def counted(rows=ROWS, end="2024-02-04 23:59:59", **flagged_rows):
    sample = Sample(rows, to_time("2024-01-01"), to_time(end))
    flags = {}
    for name, positions in flagged_rows.items():
        scope = Scope[name.upper()]
        flags[scope] = sample.judged(scope, np.isin(np.arange(len(rows)), positions)) > 0
    return count(sample, flags)


def test_without_alerts_every_fraud_goes_through():
    counts = counted()
    assert (counts.payments, counts.frauds, counts.genuine, counts.episodes, counts.days) == (9, 4, 4, 2, 35)
    assert (counts.tp_rate, counts.timeliness, counts.loss) == (0, 1, 400 / 404)
    assert (counts.precision, counts.time_to_first_alert, counts.money_lost) == (None, None, 1500)


def test_an_alert_on_a_payment_stops_it_and_the_rest_of_its_episode():
    counts = counted(transaction=[3, 8])
    assert (counts.tp_rate, counts.false_alarm_rate, counts.precision) == (1 / 4, 1 / 4, 1 / 2)
    assert (counts.timeliness, counts.loss) == (2 / 4, (2 + 1 + 200) / 404)
    assert (counts.time_to_first_alert, counts.money_lost) == (2 * HOUR, 100 + 800)
    assert (counts.episodes_caught, counts.cards_caught, counts.cards_hit) == (1, 1, 1)


def test_a_days_alert_covers_the_day_but_stops_only_later_fraud():
    counts = counted(day=[3])
    assert (counts.alerts, counts.true_positives, counts.false_positives) == (1, 2, 1)
    assert (counts.timeliness, counts.money_lost, counts.time_to_first_alert) == (3 / 4, 1100, 14 * HOUR - 1)


def test_a_periods_alert_catches_the_most_and_stops_the_least():
    counts = counted(period=[6])
    assert (counts.true_positives, counts.false_positives, counts.timeliness) == (3, 2, 1)


def test_a_payment_under_several_alerts_counts_once():
    counts = counted(transaction=[1, 2], day=[3], period=[6])
    assert (counts.alerts, counts.true_positives, counts.false_positives) == (4, 3, 2)


def test_a_false_alarm_stops_no_fraud():
    assert counted(transaction=[1]).stopped == 0


def test_a_period_that_ends_after_the_range_is_not_judged():
    assert counted(end="2024-01-06 23:59:59", period=[6]).alerts == 0


@pytest.mark.parametrize(("flags", "stopped"), [({"transaction": [1]}, 2), ({"day": [2]}, 0)])
def test_with_dates_only_the_files_order_says_what_came_first(flags, stopped):
    rows = Transactions.build(time=["2024-01-02"] * 3, timed=False, amount=5, fraud=1)
    assert counted(rows, **flags).stopped == stopped


def test_without_labels_only_volumes_are_counted():
    counts = counted(ROWS.without_labels(), transaction=[0, 2], day=[8])
    assert (counts.alerts, counts.alerts_a_day, counts.alert_rate) == (3, 3 / 35, 3 / 9)
    assert {counts.tp_rate, counts.false_alarm_rate, counts.precision, counts.loss} == {None}
