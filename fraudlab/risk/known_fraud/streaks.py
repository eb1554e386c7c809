"""Known fraud at each payment's own merchant."""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.contract import Aspect, Feature, Reading
from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY, span_words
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
    return merchant, moment_keys(merchant, known_at[fraud]), np.log(payments.amount[fraud] + 0.01)


def _genuine_keys(rows: Transactions, merchants: Array) -> Array:
    """Nearly every payment may have one, so they are gathered and sorted on disk."""
    if not len(merchants):
        return np.zeros(0, np.int64)
    keys, count = scratch_array(len(rows), 0, np.int64), 0
    for batch in payment_batches(rows):
        label, known_at = batch.first_labels()
        due = batch.time + batch.label_delay
        genuine = np.isin(batch.merchant, merchants) & ~((label == 1) & (known_at <= due))
        found = moment_keys(batch.merchant[genuine], np.minimum(known_at, due)[genuine])
        keys[count : count + len(found)] = found
        count += len(found)
    keys[:count].sort()
    return keys[:count]


def streaks(rows: Transactions, shared: Mapping[str, Array]) -> Arrays:
    """NaN unless fraud became known at the merchant within `FORGOTTEN_DAYS`."""
    frauds, genuine = shared["known_fraud_keys"], shared["known_genuine_keys"]
    now = moment_keys(rows.merchant, rows.time)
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


def moment_keys(party: Array, time: Array) -> Array:
    """They sort by party, then time. Two parties' keys always lie further apart than any window."""
    return (party.astype(np.int64) << _TIME_BITS) + time + _BEFORE_ALL


def _entry_before(keys: Array, stop: Array) -> Array:
    none = -(2**_TIME_BITS)
    return np.where(stop > 0, keys[stop - 1], none) if len(keys) else np.full(len(stop), none)


def _words(reading: Reading, raised: bool) -> str:
    name, streak = reading.rows.name("merchant", reading.position), int(reading["known_streak"])
    latest = f"the latest known for {span_words(reading['known_last_days'] * DAY)}"
    if streak > 1:
        return f"The last {streak} settled payments at merchant {name} were fraud, {latest}"
    if frauds := int(reading["known_frauds"]):
        share = f"{reading['known_share']:.0%} of its settled payments"
        return f"Merchant {name} had {frauds} known fraud{'s' * (frauds > 1)} in {RECENT_DAYS} days ({share}), {latest}"
    return f"Merchant {name} has had fraud, {latest}"


_AT_MERCHANT = Aspect("Fraud at merchant", _words)
_NO_FRAUD = {"known_first_days": 100, "known_last_days": 100, "known_clean_days": -1, "known_size": -10}
"""What stands for "no known fraud": a value beyond all real ones. The other features count, and start at 0."""
STREAK_FEATURES = tuple(
    Feature(name, _AT_MERCHANT, rising=name not in _NO_FRAUD, blank=blank, ordinary=blank)
    for name in STREAK
    for blank in [_NO_FRAUD.get(name, 0)]
)
