"""Cases small enough to count on paper."""

from dataclasses import replace

import numpy as np
import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import HOUR, to_time
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import Alerts
from fraudlab.evaluation.counting import count, count_raised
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
    assert (counts.precision, counts.time_to_first_alert, counts.money_lost.amount) == (None, None, 1500)


def test_an_alert_on_a_payment_stops_it_and_the_rest_of_its_episode():
    counts = counted(transaction=[3, 8])
    assert (counts.tp_rate, counts.false_alarm_rate, counts.precision) == (1 / 4, 1 / 4, 1 / 2)
    assert (counts.timeliness, counts.loss) == (2 / 4, (2 + 1 + 200) / 404)
    assert (counts.time_to_first_alert, counts.money_lost.amount) == (2 * HOUR, 100 + 800)
    assert (counts.episodes_caught, counts.cards_caught, counts.cards_hit) == (1, 1, 1)


def test_a_days_alert_covers_the_day_but_stops_only_later_fraud():
    counts = counted(day=[3])
    assert (counts.alerts, counts.true_positives, counts.false_positives) == (1, 2, 1)
    assert (counts.timeliness, counts.money_lost.amount, counts.time_to_first_alert) == (
        3 / 4,
        1100,
        14 * HOUR - 1,
    )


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


MIXED = Transactions.build(
    time=[
        "2024-01-02T09",
        "2024-01-02T10",
        "2024-01-02T11",
        "2024-01-03T09",
        "2024-01-04T09",
        "2024-01-05T09",
    ],
    amount=[50_000, 20, 5000, 5000, 30, -30],
    currency=["JPY", *["GBP"] * 5],
    declined=[0, 0, 1, 1, 0, 0],
    fraud=[1, 1, 1, 1, 0, 0],
)


def test_a_declined_fraud_is_to_be_caught_and_costs_nothing_and_currencies_stay_apart():
    counts = counted(MIXED, transaction=[2])
    assert (counts.payments, counts.frauds, counts.true_positives, counts.currency) == (5, 4, 1, "GBP")
    assert counts.money_at_stake == counts.money_lost == Money({"GBP": 20, "JPY": 50_000})


def test_a_day_is_judged_at_its_last_payment_that_went_through():
    assert counted(MIXED, day=[1]).true_positives == 3
    assert counted(MIXED, day=[2, 3]).alerts == 0


@pytest.mark.parametrize(("label", "expected"), [(0, (5, 1, 0, 1)), (1, (6, 1, 1, 0))])
def test_an_alert_on_a_refund_counts_and_a_false_refund_is_to_be_caught(label, expected):
    rows, at = replace(MIXED, fraud=np.append(MIXED.fraud[:-1], label)), np.array([5])
    alerts = Alerts(np.array([Scope.TRANSACTION]), at, rows.card[at], rows.time[at], rows.time[at])
    counts = count_raised(Sample(rows, *rows.span), alerts)
    assert (counts.payments, counts.alerts, counts.true_positives, counts.false_positives) == expected


@pytest.mark.parametrize(("later", "episodes"), [("2024-01-16T00:00:00", 1), ("2024-01-16T00:00:01", 2)])
def test_frauds_exactly_fourteen_days_apart_are_one_episode(later, episodes):
    assert counted(Transactions.build(time=["2024-01-02", later], amount=5, fraud=1)).episodes == episodes


def test_without_labels_only_volumes_are_counted():
    counts = counted(ROWS.without_labels(), transaction=[0, 2], day=[8])
    assert (counts.alerts, counts.alerts_a_day, counts.alert_rate) == (3, 3 / 35, 3 / 9)
    assert {counts.tp_rate, counts.false_alarm_rate, counts.precision, counts.loss} == {None}
