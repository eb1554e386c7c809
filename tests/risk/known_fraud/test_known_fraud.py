from dataclasses import replace

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.transactions import Transactions
from tests.risk.histories import DAYS, NOON, START, changed, evidence_of, habitual, last, then


@pytest.mark.parametrize("delay", [0, 7 * DAY])
def test_streaks_and_counts_equal_a_count_by_hand(delay):
    random, size = np.random.default_rng(2), 400
    rows = Transactions.build(
        time=START + random.integers(80, size=size) * DAY,
        card=random.integers(9, size=size),
        merchant=random.choice(["a", "b", "c", ""], size),
        amount=10.0,
        fraud=random.choice([1, 1, 0, -1], size),
    )
    evidence = evidence_of(replace(rows, label_delay=delay))
    for i in range(size):
        known = (
            (rows.merchant == rows.merchant[i]) & (rows.time + delay < rows.time[i]) & (rows.merchant >= 0)
        )
        fraud = known & (rows.fraud == 1)
        if not fraud.any():
            assert np.isnan(evidence["known_streak:merchant"][i])
            continue
        clean = rows.time[known & ~fraud].max(initial=0)
        assert evidence["known_streak:merchant"][i] == (fraud & (rows.time > clean)).sum()
        assert evidence["known_at:merchant"][i] == fraud.sum()


def test_a_verdict_counts_from_when_it_was_given():
    rows = then(habitual(), [NOON, NOON + HOUR, NOON + 3 * HOUR])
    rows = changed(rows, -3, verdict=1, verdict_at=NOON + 2 * HOUR)
    np.testing.assert_array_equal(evidence_of(rows)["known_at:merchant"][-3:], [np.nan, np.nan, 1])


def test_a_payment_like_known_fraud_is_told_from_one_unlike_it():
    nights = START + np.arange(0, DAYS - 10, 5) * DAY + 2 * HOUR
    rows = then(habitual(), nights, 9.0, card="victim", fraud=1)

    def likeness(trait, time, amount):
        return last(then(rows, time, amount, card="other"), f"known_rate:{trait} band")

    assert likeness("size", NOON, 9.0) > 0 > likeness("size", NOON, 40.0)
    assert likeness("hour", NOON - 10 * HOUR, 9.0) > 0 > likeness("hour", NOON, 9.0)


def test_without_labels_it_abstains():
    evidence = evidence_of(habitual())
    assert all(np.isnan(values).all() for name, values in evidence.items() if name.startswith("known_"))
