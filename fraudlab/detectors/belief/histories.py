"""How likely an amount band and a time since the last purchase are, in genuine and in fraudulent spending."""

import numpy as np

from fraudlab.detectors.runs import gaps, run_starts
from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.transactions import Array, Transactions

AMOUNT_EDGES = 2.5 ** np.arange(15)
GAP_EDGES = np.array([HOUR, 6 * HOUR, DAY, WEEK])
AMOUNT_BANDS, GAP_BANDS = len(AMOUNT_EDGES) + 1, len(GAP_EDGES) + 1
BANDS = AMOUNT_BANDS + GAP_BANDS
"""A history is one count for each amount band, then one for each gap band."""

SMOOTHING = 0.5


def bands(rows: Transactions, gap: Array | None = None) -> Array:
    """[row] -> its two places in a history. A card's first payment counts as one after the longest gap.

    `gap` is the seconds since each card's previous payment, for rows that are not the whole of their cards.
    """
    gap = np.nan_to_num(gaps(rows.time, rows.card) if gap is None else gap, nan=np.inf)
    amount_band = np.searchsorted(AMOUNT_EDGES, rows.amount)
    return np.column_stack([amount_band, AMOUNT_BANDS + np.searchsorted(GAP_EDGES, gap, "right")])


def likelihood(histories: Array, which: Array, row_bands: Array) -> Array:
    """Of each row's bands in history `which`, taking the two as independent. NaN in an empty history."""
    starts = run_starts(which)
    size = histories[which[starts], AMOUNT_BANDS:].sum(axis=1)[np.cumsum(starts) - 1]
    amount, gap = (
        (histories.take(which * BANDS + band) + SMOOTHING) / (size + SMOOTHING * count)
        for band, count in zip(row_bands.T, (AMOUNT_BANDS, GAP_BANDS), strict=True)
    )
    return np.where(size > 0, amount * gap, np.nan)


def fraud_histories(rows: Transactions) -> tuple[Array, Array]:
    """When each fraud became known, in order, and the history of the first 0, 1, 2... of them."""
    known_at, fraud_bands = joined(map(_frauds, payment_batches(rows)))
    order = np.argsort(known_at, kind="stable")
    added = np.zeros((len(order) + 1, BANDS), np.int32)
    added[np.arange(1, len(added))[:, None], fraud_bands[order]] = 1
    return known_at[order], np.cumsum(added, axis=0, out=added)


def _frauds(payments: Transactions) -> tuple[Array, Array]:
    fraud, known_at = payments.first_frauds()
    with_previous = np.union1d(fraud, np.maximum(fraud - 1, 0))
    return known_at, bands(payments[with_previous])[np.searchsorted(with_previous, fraud)]
