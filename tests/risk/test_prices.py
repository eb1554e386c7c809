import numpy as np
import pytest

from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.transactions import Transactions
from fraudlab.risk.activity.prices import price_repeats


@pytest.mark.parametrize("seed", range(3))
def test_the_repeats_at_a_price_are_those_that_a_plain_count_finds(seed):
    random, size = np.random.default_rng(seed), 300
    rows = Transactions.build(
        time=random.integers(0, 20, size) * DAY,
        card=[f"c{n}" for n in random.integers(0, 25, size)],
        merchant=[f"m{n}" for n in random.integers(0, 2, size)],
        amount=random.choice([9.99, 57.5, 120, -57.5], size),
    )
    repeat = (random.random(size) < 0.1) & rows.attempts
    found = price_repeats(rows, repeat)
    for at in range(size):
        age = rows.time[at] - rows.time
        others = (
            (rows.card != rows.card[at])
            & (rows.amount == rows.amount[at])
            & (rows.merchant == rows.merchant[at])
        )
        others &= (age < WEEK) & ((age > 0) | ((age == 0) & (rows.row < rows.row[at])))
        repeats = (others & repeat).sum()
        expected = [10 * repeats / (others.sum() + 5), others.sum()] if repeats else [np.nan] * 2
        assert [each[at] for each in found.values()] == pytest.approx(expected, nan_ok=True)
