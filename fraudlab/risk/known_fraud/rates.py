"""How common known fraud has been with each of a payment's traits, and with those of its card's earlier payments."""

from functools import lru_cache

import numpy as np

from fraudlab.detectors.contract import Context, Feature
from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.fading import carried_sum, run_points, surviving
from fraudlab.risk.habits.wording import EARLIER
from fraudlab.risk.known_fraud.parties import known_frauds, moment_keys
from fraudlab.risk.traits import (
    HOUR_BAND,
    SIZE_BAND,
    aspect_of,
    evidence_name,
    rate_name,
    trait_codes,
    trait_keys,
)

LIKENESS = "known_likeness"
"""The sum of the log rates for the amount and the hour. A payment carries it on to its card's next ones."""
_RUN, _DAY_BEFORE = "known_run", "known_day_before"
_REMEMBERED = 365 * DAY
_RUN_LASTS = 0.98
"""The chance that a fraud which looks like known fraud goes on to the card's very next payment."""


def features(rows: Transactions) -> tuple[Feature, ...]:
    return _features(trait_keys(rows))


@lru_cache(16)
def _features(keys: tuple[str, ...]) -> tuple[Feature, ...]:
    return (
        *(Feature(rate_name(key), aspect_of(key), ordinary=0, column=key) for key in keys),
        *(Feature(name, EARLIER, ordinary=0) for name in (_RUN, _DAY_BEFORE)),
        # Trees are slow to find sums, so they are given these.
        Feature("known_alone", None, combines=lambda v: v[rate_name(SIZE_BAND)] + v[rate_name(HOUR_BAND)]),
        Feature("known_with_run", None, combines=lambda v: v["known_alone"] + v[_RUN]),
    )


def share_frauds(rows: Transactions) -> Arrays:
    """When each fraud became known: of all, and by each trait's value."""
    keys = trait_keys(rows)
    tables = joined(
        [known_at, *(moment_keys(trait_codes(frauds, key), known_at) for key in keys)]
        for frauds, known_at in map(known_frauds, payment_batches(rows))
    )
    return dict(
        zip(["known_times", *(f"known_with:{key}" for key in keys)], map(np.sort, tables), strict=True)
    )


def with_traits(rows: Transactions, context: Context, at: Array | slice) -> Arrays:
    """The log of the last year's frauds with each value, over those that its share of the payments would have had.

    One fraud is added to both, so that the first few say little. All are NaN until some fraud is known.
    """
    every, found = _last_year(context.shared.get("known_times", np.zeros(0)), rows.time), {}
    for key in trait_keys(rows):
        found[rate_name(key)] = np.full(len(rows), np.nan, np.float32)
        if every.any() and (table := context.shared.get(f"known_with:{key}")) is not None:
            frauds = _last_year(table, moment_keys(trait_codes(rows, key), rows.time))
            expected = every * np.exp(-context.evidence[evidence_name("rarity", key)][at])
            np.copyto(found[rate_name(key)], np.log((frauds + 1) / (expected + 1)), "same_kind", every > 0)
    return found | {LIKENESS: found[rate_name(SIZE_BAND)] + found[rate_name(HOUR_BAND)]}


def earlier_likeness(rows: Transactions, likeness: Array) -> Arrays:
    ratio, unknown = np.nan_to_num(likeness).astype(float), np.where(np.isnan(likeness), np.nan, 0)
    return {
        _RUN: run_points(rows, ratio, _RUN_LASTS) + unknown,
        _DAY_BEFORE: carried_sum(ratio, surviving(rows, DAY)) + unknown,
    }


def _last_year(table: Array, now: Array) -> Array:
    return np.searchsorted(table, now) - np.searchsorted(table, now - _REMEMBERED)
