"""Known fraud on each payment's card, and at its merchant and links."""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from fraudlab.detectors.contract import Aspect, Feature, Reading
from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY, span_words
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_keys, party_kind, party_noun
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.domain.words import counted
from fraudlab.system.scratch import scratch_array
from fraudlab.system.searching import count_below

FORGOTTEN_DAYS = 90
MEASURES = {
    "at": 0,  # The frauds that became known there in the last `FORGOTTEN_DAYS`.
    "last_days": 100,  # Since the latest became known.
    "streak": 0,  # How many of the latest outcomes there were fraud, with no genuine one between.
    "first_days": 100,  # Since the streak's first fraud became known.
    "clean_days": -1,  # Since the latest genuine outcome became known.
    "size": -10,  # The latest fraud's log amount: a large one points at its card, not at the place.
}
"""With what stands for "no known fraud": 0 for a count, and else a value beyond all real ones."""
_TIME_BITS = 38
_BEFORE_ALL = 2**36


def features(rows: Transactions) -> tuple[Feature, ...]:
    return _features(_keys(rows))


def _keys(rows: Transactions) -> tuple[str, ...]:
    """A BIN has so many cards that only its rate can tell."""
    return tuple(key for key in party_keys(rows) if key != BIN)


def _measures(key: str) -> list[str]:
    """A streak is for a party that several cards share."""
    return list(MEASURES)[: 2 if key == CARD else None]


@lru_cache(16)
def _features(keys: tuple[str, ...]) -> tuple[Feature, ...]:
    return tuple(
        Feature(f"known_{name}:{key}", aspect, rising=not blank, blank=blank, ordinary=blank, column=key)
        for key in keys
        for title in [f"Fraud {'at' if key == MERCHANT else 'on'} {party_noun(key)}"]
        for aspect in [Aspect(title, partial(_words, key), key, kind="known fraud")]
        for name in _measures(key)
        for blank in [MEASURES[name]]
    )


def share_outcomes(rows: Transactions) -> Arrays:
    """When each outcome became known, by party. A payment that nobody has disputed in time is genuine."""
    tables: Arrays = {}
    for key in _keys(rows):
        party, frauds, size = joined(map(partial(_frauds, key), payment_batches(rows)))
        order = np.lexsort((size, frauds))
        tables |= {f"known_frauds:{key}": frauds[order], f"known_sizes:{key}": size[order]}
        if key != CARD and len(frauds):
            tables[f"known_genuine:{key}"] = _genuine_keys(rows, key, np.unique(party))
    return tables


def known_frauds(payments: Transactions) -> tuple[Transactions, Array]:
    """The payments whose first label was fraud, and when that became known."""
    at, known_at = payments.first_frauds()
    return payments[at], known_at


def _frauds(key: str, payments: Transactions) -> tuple[Array, Array, Array]:
    frauds, known_at = known_frauds(payments)
    codes = party_kind(frauds, key).codes
    having = codes >= 0
    return codes[having], moment_keys(codes, known_at)[having], np.log(frauds.amount[having] + 0.01)


def _genuine_keys(rows: Transactions, key: str, parties: Array) -> Array:
    """Nearly every payment may have one, so they are gathered and sorted on disk."""
    keys, count = scratch_array(len(rows), 0, np.int64), 0
    for batch in payment_batches(rows):
        label, known_at = batch.first_labels()
        due, codes = batch.time + batch.label_delay, party_kind(batch, key).codes
        genuine = np.isin(codes, parties) & ~((label == 1) & (known_at <= due))
        found = moment_keys(codes[genuine], np.minimum(known_at, due)[genuine])
        keys[count : count + len(found)] = found
        count += len(found)
    keys[:count].sort()
    return keys[:count]


def at_parties(rows: Transactions, shared: Mapping[str, Array]) -> Arrays:
    """NaN unless fraud became known at the party within `FORGOTTEN_DAYS`."""
    found = {each.name: np.full(len(rows), np.nan, np.float32) for each in features(rows)}
    for key in _keys(rows):
        if not len(frauds := shared.get(f"known_frauds:{key}", np.zeros(0))):
            continue
        now = moment_keys(party_kind(rows, key).codes, rows.time)
        stop = count_below(frauds, now)
        hit = np.flatnonzero(now - _entry_before(frauds, stop) <= FORGOTTEN_DAYS * DAY)
        now, stop = now[hit], stop[hit]
        forgotten = now - FORGOTTEN_DAYS * DAY
        values = [stop - count_below(frauds, forgotten), (now - frauds[stop - 1]) / DAY]
        if key != CARD:
            genuine = shared[f"known_genuine:{key}"]
            clean = np.maximum(_entry_before(genuine, count_below(genuine, now)), forgotten - 1)
            start = count_below(frauds, clean + 1)
            first, size = frauds[np.minimum(start, stop - 1)], shared[f"known_sizes:{key}"][stop - 1]
            values += [stop - start, (now - first) / DAY, (now - clean) / DAY, size]
        for name, each in zip(_measures(key), values, strict=True):
            found[f"known_{name}:{key}"][hit] = each
    return found


def moment_keys(party: Array, time: Array) -> Array:
    """They sort by party, then time. Two parties' keys always lie further apart than any window."""
    return (party.astype(np.int64) << _TIME_BITS) + time + _BEFORE_ALL


def _entry_before(keys: Array, stop: Array) -> Array:
    none = -(2 ** (_TIME_BITS + 1))
    return np.where(stop > 0, keys[stop - 1], none) if len(keys) else np.full(len(stop), none)


def _words(key: str, reading: Reading, raised: bool) -> str:
    where = f"at merchant {reading.rows.name(key, reading.position)}" if key == MERCHANT else ""
    where = where or f"with this {party_noun(key)}"
    latest = f"the latest known for {span_words(reading[f'known_last_days:{key}'] * DAY)}"
    if key != CARD and (streak := int(reading[f"known_streak:{key}"])) > 1:
        return f"The last {streak} settled payments {where} were fraud, {latest}"
    return f"{counted(reading[f'known_at:{key}'], 'fraud')} {where} in {FORGOTTEN_DAYS} days, {latest}"
