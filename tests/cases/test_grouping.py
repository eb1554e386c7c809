"""The edges of the rules that make cases from alerts."""

import numpy as np
import pytest

from fraudlab.cases.grouping import case_starts, covered_payments
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, end_of_day, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import Alerts

NEW_YEAR = to_time("2024-01-01")


def starts(days, cards=0, link=False):
    time, size = NEW_YEAR + (np.array(days) * DAY).astype(int), len(days)
    alerts = Alerts(np.zeros(size), np.arange(size), np.broadcast_to(cards, size), time, time)
    return np.flatnonzero(case_starts(alerts, np.full(size, link))).tolist()


@pytest.mark.parametrize(
    ("days", "expected"), [([0, 3.99], [0]), ([0.99, 4], [0, 1]), ([0, 3, 6, 10], [0, 3])]
)
def test_an_alert_three_days_after_the_last_joins_its_case_and_one_four_days_after_does_not(days, expected):
    assert starts(days) == expected


def test_two_cards_never_share_a_case():
    assert starts([0, 0], cards=[0, 1]) == [0, 1]


def test_alerts_without_pause_start_a_new_case_after_exactly_four_weeks():
    assert starts(range(60)) == [0, 28, 56]


def test_no_pause_parts_a_customers_alerts_within_four_weeks():
    assert starts([3, 12, 30, 31], link=True) == [0, 3]


def test_a_days_alert_covers_that_days_spending_from_its_first_second():
    time = NEW_YEAR + np.array([-1, 0, 1, 2, 3, DAY])
    rows = Transactions.build(time=time, amount=[1, 2, -3, 4, 5, 6], declined=[0, 0, 0, 1, 0, 0])
    day = Alerts(*(np.array([each]) for each in (Scope.DAY, 4, 0, NEW_YEAR, end_of_day(NEW_YEAR))))
    assert rows.amount[covered_payments(rows, day)[0]].tolist() == [2, 5]
