"""How common known fraud has been with each of a payment's traits, and with those of its card's earlier payments."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fraudlab.detectors.contract import Context, Feature
from fraudlab.detectors.new_rows import NewRows
from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.fading import faded_sum, run_points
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
from fraudlab.system.searching import count_below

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
        Feature("known_alone", None, combines=lambda v: _likeness(v.__getitem__)),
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


def with_traits(new: NewRows, context: Context) -> Arrays:
    """The log of the last year's frauds with each value, over those that its share of the payments would have had.

    One fraud is added to both, so that the first few say little. All are NaN until some fraud is known.
    """
    rows, times, found = new.rows, context.shared.get("known_times", np.zeros(0)), {}
    every = _last_year(times, rows.time)
    for key in trait_keys(rows):
        found[rate_name(key)] = np.full(len(rows), np.nan, np.float32)
        if every.any() and (table := context.shared.get(f"known_with:{key}")) is not None:
            frauds = _last_year(table, moment_keys(trait_codes(rows, key), rows.time))
            expected = every * np.exp(-new.evidence_at(evidence_name("rarity", key), new.at))
            np.copyto(found[rate_name(key)], np.log((frauds + 1) / (expected + 1)), "same_kind", every > 0)
    return found


def earlier_likeness(new: NewRows, rates: Arrays) -> Arrays:
    likeness, previous = _likeness(rates.__getitem__), _likeness(new.previous)
    return {
        _RUN: run_points(new, _RUN, likeness, previous, _RUN_LASTS),
        _DAY_BEFORE: faded_sum(new, _DAY_BEFORE, likeness, previous, DAY),
    }


def _likeness(rate: Callable[[str], Array]) -> Array:
    """The sum of the log rates for the amount and the hour. A payment carries it on to its card's next ones."""
    return rate(rate_name(SIZE_BAND)) + rate(rate_name(HOUR_BAND))


def _last_year(table: Array, now: Array) -> Array:
    return count_below(table, now) - count_below(table, now - _REMEMBERED)
