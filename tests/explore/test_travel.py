import numpy as np
import pytest

from fraudlab.domain.clock import HOUR
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.travel import journey


def test_payments_in_one_city_are_one_stop_and_speed_counts_from_the_last_of_them():
    card = Transactions.build(
        time=[0, 5 * HOUR, 6 * HOUR, 7 * HOUR, 9 * HOUR],
        amount=5,
        city=["London", "London", "", "Paris", "London"],
        latitude=[51.53, 51.507, np.nan, 48.857, 51.507],
        longitude=[-0.1, -0.128, np.nan, 2.352, -0.128],
    )
    found = journey(card, 3)
    assert (found.names, found.payments.tolist()) == (["London", "Paris"], [2, 1])
    assert (found.km[1], found.kmh[1]) == pytest.approx((344, 172), abs=1)
    assert journey(card, -1).names == []
