import numpy as np
import pytest

from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.transactions import Transactions


@pytest.mark.parametrize("seconds", [1, 7, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_counts_sums_and_distinct_counts_equal_those_found_one_row_at_a_time(seed, seconds):
    random = np.random.default_rng(seed)
    rows = Transactions.build(
        time=random.integers(-20, 40, 200),
        card=random.choice(list("abcdefgh"), 200),
        merchant=random.choice(["Inn", "Shop", "Bar", None], 200),
        city=random.choice(["Ely", "Rye", None], 200),
        amount=random.integers(-500, 5000, 200) / 100,
    )
    velocity = Velocity.of(rows, rows.merchant)
    window, at = velocity.window(seconds), velocity.positions
    found = [
        velocity.spread(each)
        for each in (
            velocity.count(window),
            velocity.count(window, rows.amount[at] < 0),
            velocity.total(window, rows.amount[at]),
            velocity.distinct(window, rows.city[at]),
        )
    ]
    for i in range(len(rows)):
        earlier = (rows.time < rows.time[i]) | ((rows.time == rows.time[i]) & (rows.row <= rows.row[i]))
        seen = rows[earlier & (rows.merchant == rows.merchant[i]) & (rows.time > rows.time[i] - seconds)]
        expected = [len(seen), (seen.amount < 0).sum(), seen.amount.sum(), len(set(seen.city) - {-1})]
        np.testing.assert_allclose([each[i] for each in found], expected if rows.merchant[i] >= 0 else np.nan)
