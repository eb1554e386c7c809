import numpy as np
import pytest

from fraudlab.detectors.arrivals import Arrivals, arrival_order
from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.transactions import Transactions


@pytest.mark.parametrize("seconds", [1, 7, 1000])
@pytest.mark.parametrize(("seed", "since"), [(0, None), (1, -100), (2, 10), (3, 39), (4, 100)])
def test_counts_sums_and_distinct_counts_equal_those_found_one_row_at_a_time(seed, seconds, since):
    random = np.random.default_rng(seed)
    rows = Transactions.build(
        time=random.integers(-20, 40, 200),
        card=random.choice(list("abcdefgh"), 200),
        merchant=random.choice(["Inn", "Shop", "Bar", None], 200),
        city=random.choice(["Ely", "Rye", None], 200),
        amount=random.integers(-500, 5000, 200) / 100,
    )
    if since is None:
        arrivals, since = Arrivals.of(rows), -100
    else:
        rows = rows[arrival_order(rows)]
        arrivals = Arrivals.in_order(rows, since)
    velocity, window, at = Velocity(arrivals, rows.merchant), arrivals.window(seconds), arrivals.positions
    refund = rows.amount[at] < 0
    found = [
        velocity.spread(each)
        for each in (
            velocity.count(window),
            velocity.count(window, refund),
            velocity.total(window, rows.amount[at]),
            velocity.distinct(window, rows.city[at], ~refund),
            velocity.distinct(window, rows.card[at], ~refund, own=False),
            velocity.lasted(window),
        )
    ]
    everyone = arrivals.spread(arrivals.count(window, refund))
    assert len(everyone) == (rows.time >= since).sum()
    for place, i in enumerate(np.flatnonzero(rows.time >= since)):
        earlier = (rows.time < rows.time[i]) | ((rows.time == rows.time[i]) & (rows.row <= rows.row[i]))
        near = rows[earlier & (rows.time > rows.time[i] - seconds)]
        seen = near[near.merchant == rows.merchant[i]]
        expected = [
            len(seen),
            (seen.amount < 0).sum(),
            seen.amount.sum(),
            len(set(seen.city[seen.attempts]) - {-1}),
            len(set(seen.card[seen.attempts & (seen.row != rows.row[i])])),
            np.ptp(seen.time),
        ]
        np.testing.assert_allclose(
            [each[place] for each in found], expected if rows.merchant[i] >= 0 else np.nan
        )
        assert everyone[place] == (near.amount < 0).sum()
