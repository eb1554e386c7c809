import numpy as np
import pytest

from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.transactions import Transactions
from tests.risk.histories import START, evidence_of


@pytest.mark.parametrize("seed", range(2))
def test_a_traits_measures_are_those_that_a_plain_count_finds(seed):
    random, size = np.random.default_rng(seed), 300
    rows = Transactions.build(
        time=START + random.choice(60 * DAY, size, replace=False),
        card=random.integers(12, size=size),
        country=random.choice(["GB", "GB", "FR", ""], size),
        amount=random.choice([9.99, 57.5, 120], size),
        fraud=random.random(size) < 0.2,
    )
    found, ages = evidence_of(rows), rows.time[:, None] - rows.time
    repeat = ((ages > 0) & (ages < DAY) & (rows.card[:, None] == rows.card)).any(axis=1)
    for key, values in {"country": rows.country, "price": rows.amount}.items():
        for at, age in enumerate(ages):
            day, week, past = ((age >= 0) & (age < span) for span in (DAY, WEEK, 4 * WEEK))
            alike, known = values == values[at], (rows.fraud == 1) & (age > WEEK)
            share, repeats = (
                (past & alike).sum() / (past.sum() + 100),
                (week & alike & repeat & (age > 0)).sum(),
            )
            expected = {
                "trait_rarity": -np.log(share),
                "trait_surge": np.log((day & alike).sum() / (1 + share * day.sum())),
                "trait_repeats": repeats / ((week & alike).sum() + 4) or np.nan,
                "known_rate": np.log(((known & alike).sum() + 1) / (known.sum() * share + 1))
                if known.any()
                else np.nan,
            }
            measured = {name: found[f"{name}:{key}"][at] for name in expected}
            assert measured == pytest.approx(expected, abs=1e-4, nan_ok=True)


def test_a_payments_size_is_measured_within_its_currency():
    amount = np.random.default_rng(0).lognormal(6, 1, 400).repeat(2) * np.tile([1, 200], 400)
    rows = Transactions.build(time=START + 600 * np.arange(800), amount=amount, currency=["GBP", "JPY"] * 400)
    size = evidence_of(rows)["amount_size"]
    assert size[::2] == pytest.approx(size[1::2], abs=0.1)
