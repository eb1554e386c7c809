"""Known fraud at each payment's own merchant."""

from collections.abc import Mapping

import numpy as np

from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.system.scratch import scratch_array

RECENT_DAYS = 30
FORGOTTEN_DAYS = 90
STREAK = (
    "known_frauds",  # Those that became known there in the last `RECENT_DAYS`.
    "known_share",  # Their share of the outcomes that became known there in that time.
    "known_streak",  # How many of the latest outcomes there were fraud, with no genuine one between.
    "known_first_days",  # Since the streak's first fraud became known.
    "known_last_days",  # Since the latest fraud became known.
    "known_clean_days",  # Since the latest genuine outcome became known.
    "known_size",  # The latest fraud's log amount: a large one points at its card, not at the merchant.
)

_TIME_BITS = 38
_BEFORE_ALL = 2**36


def share_outcomes(rows: Transactions) -> Arrays:
    """When each outcome became known, by merchant. A payment that nobody has disputed in time is genuine."""
    merchant, frauds, size = joined(map(_frauds, payment_batches(rows)))
    order = np.lexsort((size, frauds))
    return {
        "known_fraud_keys": frauds[order],
        "known_fraud_sizes": size[order],
        "known_genuine_keys": _genuine_keys(rows, np.unique(merchant)),
    }


def _frauds(payments: Transactions) -> tuple[Array, Array, Array]:
    label, known_at = payments.first_labels()
    fraud = (label == 1) & (payments.merchant >= 0)
    merchant = payments.merchant[fraud]
    return merchant, _keys(merchant, known_at[fraud]), np.log(payments.amount[fraud] + 0.01)


def _genuine_keys(rows: Transactions, merchants: Array) -> Array:
    """Nearly every payment may have one, so they are gathered and sorted on disk."""
    if not len(merchants):
        return np.zeros(0, np.int64)
    keys, count = scratch_array(len(rows), 0, np.int64), 0
    for batch in payment_batches(rows):
        label, known_at = batch.first_labels()
        due = batch.time + batch.label_delay
        genuine = np.isin(batch.merchant, merchants) & ~((label == 1) & (known_at <= due))
        found = _keys(batch.merchant[genuine], np.minimum(known_at, due)[genuine])
        keys[count : count + len(found)] = found
        count += len(found)
    keys[:count].sort()
    return keys[:count]


def streaks(rows: Transactions, shared: Mapping[str, Array]) -> Arrays:
    """NaN unless fraud became known at the merchant within `FORGOTTEN_DAYS`."""
    frauds, genuine = shared["known_fraud_keys"], shared["known_genuine_keys"]
    now = _keys(rows.merchant, rows.time)
    stop = np.searchsorted(frauds, now)
    hit = np.flatnonzero((now - _entry_before(frauds, stop) <= FORGOTTEN_DAYS * DAY) & (rows.merchant >= 0))
    hit = hit[np.argsort(now[hit])]
    now, stop = now[hit], stop[hit]

    genuine_stop = np.searchsorted(genuine, now)
    clean = np.maximum(_entry_before(genuine, genuine_stop), now - FORGOTTEN_DAYS * DAY - 1)
    start = np.searchsorted(frauds, clean, "right")
    recent = stop - np.searchsorted(frauds, now - RECENT_DAYS * DAY)
    others = genuine_stop - np.searchsorted(genuine, now - RECENT_DAYS * DAY)
    found = np.full((len(STREAK), len(rows)), np.nan)
    found[:, hit] = (
        recent,
        recent / np.maximum(recent + others, 1),
        stop - start,
        (now - frauds[np.minimum(start, stop - 1)]) / DAY,
        (now - frauds[stop - 1]) / DAY,
        (now - clean) / DAY,
        shared["known_fraud_sizes"][stop - 1],
    )
    return dict(zip(STREAK, found, strict=True))


def _keys(merchant: Array, time: Array) -> Array:
    """Sort by merchant, then time. Two merchants' keys always lie further apart than any window."""
    return (merchant.astype(np.int64) << _TIME_BITS) + time + _BEFORE_ALL


def _entry_before(keys: Array, stop: Array) -> Array:
    none = -(2**_TIME_BITS)
    return np.where(stop > 0, keys[stop - 1], none) if len(keys) else np.full(len(stop), none)
