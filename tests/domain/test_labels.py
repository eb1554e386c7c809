from dataclasses import replace

import numpy as np

from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.labels import Outcomes, measured_delay
from fraudlab.domain.transactions import Transactions


def daily(days, frauds, others=-1, **values):
    fraud = np.where(np.isin(np.arange(days), frauds), 1, others)
    return Transactions.build(time=np.arange(days) * DAY, amount=5, fraud=fraud, **values)


def genuine_days(rows, until=NEVER - 1):
    return np.flatnonzero(Outcomes.of(rows, until).is_genuine(rows)).tolist()


def test_unreported_payments_are_genuine_once_the_delay_has_passed():
    assert genuine_days(daily(20, [3, 18])) == [0, 1, 2, *range(4, 13)]
    assert genuine_days(daily(20, [3, 18]), 15 * DAY) == [0, 1, 2, *range(4, 9)]


def test_history_far_outside_what_the_reports_cover_stays_unknown():
    days = genuine_days(daily(400, [200, 240]))
    assert (days[0], days[-1]) == (160, 280)


def test_a_fraud_that_is_reported_later_is_genuine_until_then():
    rows = daily(40, [3, 5], reported=np.where(np.arange(40) == 5, 35 * DAY, NEVER))
    assert 5 in genuine_days(rows, 34 * DAY)
    assert 5 not in genuine_days(rows, 35 * DAY)


def test_nothing_is_presumed_of_a_declined_attempt_or_beside_full_labels():
    assert 4 not in genuine_days(daily(20, [3], declined=np.arange(20) == 4))
    labelled = daily(60, [3], others=np.where(np.arange(60) < 20, 0, -1))
    assert genuine_days(labelled) == [day for day in range(20) if day != 3]
    assert not Outcomes.of(labelled).note


def test_one_verdict_of_fraud_makes_no_false_alarms_of_the_open_alerts_around_it():
    judged = np.arange(50) == 20
    rows = Transactions.build(
        time=np.arange(50) * DAY,
        amount=9,
        verdict=np.where(judged, 1, -1),
        verdict_at=np.where(judged, 21 * DAY, NEVER),
    )
    assert Outcomes.of(rows).labels(rows).tolist() == rows.verdict.tolist()


def test_blanks_are_genuine_beside_a_list_of_frauds_and_unknown_beside_many_genuine_labels():
    frauds = [3, 10, 20, 30]
    assert 45 in genuine_days(daily(60, frauds, others=np.where(np.arange(60) == 5, 0, -1)))
    assert 45 not in genuine_days(daily(60, frauds, others=np.where(np.arange(60) < 8, 0, -1)))


def test_what_the_user_says_of_unlabelled_payments_overrules_the_guess():
    assert genuine_days(replace(daily(20, [3, 18]), unlabelled="unknown")) == []
    labelled = replace(daily(60, [3], others=np.where(np.arange(60) < 20, 0, -1)), unlabelled="genuine")
    assert genuine_days(labelled[:50]) == [day for day in range(43) if day != 3]


def test_the_delay_is_measured_on_the_older_frauds_whose_reports_have_come():
    frauds = np.arange(0, 200, 5)
    delays = np.resize([20, 30, 40, 50, 60], 200 // 5).repeat(5)
    rows = daily(200, frauds, reported=(np.arange(200) + delays) * DAY)
    assert measured_delay(rows, 200 * DAY) == 40 * DAY
    assert measured_delay(rows, 60 * DAY) is None is measured_delay(daily(200, frauds))
