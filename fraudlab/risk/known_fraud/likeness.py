"""How much a payment resembles the frauds that were known at the time, at any merchant."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from fraudlab.detectors.contract import Feature
from fraudlab.detectors.runs import run_starts
from fraudlab.domain.batches import joined, payment_batches
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.fading import carried_sum, run_points
from fraudlab.risk.habits.wording import AMOUNT, CATEGORY, EARLIER, HOUR_OF_DAY
from fraudlab.risk.memory import Kernel
from fraudlab.risk.sampling import DailyValues, hour_of_day, keys_of, kind_of, log_amount, lots

LIKENESS = (
    "known_like_category",  # The category's share of the last year's known frauds.
    "known_like_amount",  # Points for the amount in that category, against the card's own habits.
    "known_like_hour",  # Points for the hour, against an even spread over the day.
    "known_like_run",  # Points for the likeness of the payments just before.
    "known_like_today",  # The likeness of the day's earlier payments, added up.
)
WHOLE = "known_like_whole"
"""What a payment carries on to the card's next ones. It is kept so that new rows can be scored by themselves."""

_feature = partial(Feature, settles=True)
LIKENESS_FEATURES = (
    _feature("known_like_category", CATEGORY, blank=0.1),
    _feature("known_like_amount", AMOUNT),
    _feature("known_like_hour", HOUR_OF_DAY),
    _feature("known_like_run", EARLIER, ordinary=0),
    _feature("known_like_today", EARLIER, ordinary=0),
    # Trees are slow to find sums, so they are given these.
    _feature("known_like", None, combines=lambda v: like_points(*(v[name] for name in LIKENESS[:3]))),
    _feature("known_like_with_run", None, combines=lambda v: v["known_like"] + v["known_like_run"]),
    _feature("known_like_with_today", None, combines=lambda v: v["known_like"] + v["known_like_today"]),
)

_A_DAY = 64
_YEAR = 365
_AMOUNTS, _HOURS = Kernel(span=256, width=0.04, widen=0.15), Kernel(span=256, width=0.25, period=24)
_PRIOR_IN_CATEGORY, _PRIOR_IN_ALL = 0.5, 5
"""Frauds that are added to the counts, so that a category's share starts at a tenth."""
_UNINFORMED, _RAREST = 0.15, 0.003
"""Densities per unit of log amount: before any fraud is known in the category, and at the least."""
_RUN_OFFSET, _RUN_LASTS, _RUN_LIFETIME = 0.5, 0.98, 3 * DAY


def share_frauds(rows: Transactions) -> Arrays:
    kinds, every, size, hour, lot = joined(map(_frauds, payment_batches(rows)))
    return {
        **DailyValues.drawn(kinds, size, lot, _A_DAY).arrays("known_amounts"),
        **DailyValues.drawn(every, hour, lot, _A_DAY).arrays("known_hours"),
        "known_kinds": np.sort(kinds),
        "known_days": np.sort(every),
    }


def _frauds(payments: Transactions) -> tuple[Array, ...]:
    label, known_at = payments.first_labels()
    frauds, day = payments[label == 1], known_at[label == 1] // DAY
    return (
        keys_of(kind_of(frauds), day),
        keys_of(0, day),
        log_amount(frauds),
        hour_of_day(frauds),
        lots(frauds),
    )


def likeness(rows: Transactions, shared: Mapping[str, Array], rarity: Array) -> Arrays:
    """Each payment's own, which is NaN until some fraud is known. `rarity` is that of the amount among the card's."""
    names = (*LIKENESS[:3], WHOLE)
    kinds, every = keys_of(kind_of(rows), rows.day), keys_of(0, rows.day)
    unknown = np.where(np.searchsorted(shared["known_days"], every) > 0, 0, np.nan)
    if np.isnan(unknown).all():
        return dict.fromkeys(names, unknown)
    share = (_past_year(shared["known_kinds"], kinds) + _PRIOR_IN_CATEGORY) / (
        _past_year(shared["known_days"], every) + _PRIOR_IN_ALL
    )
    amounts = DailyValues.read("known_amounts", shared).recall(kinds, log_amount(rows), _AMOUNTS)
    density = _UNINFORMED + amounts.confidence(doubt=1) * (amounts.density - _UNINFORMED)
    by_amount = np.log(density + _RAREST) + rarity
    hours = DailyValues.read("known_hours", shared).recall(every, hour_of_day(rows), _HOURS)
    by_hour = np.where(rows.timed, np.log1p(hours.confidence(doubt=20) * (24 * hours.density - 1)), np.nan)
    whole = like_points(share, np.nan_to_num(by_amount), np.nan_to_num(by_hour))
    return dict(zip(names, np.array([share, by_amount, by_hour, whole]) + unknown, strict=True))


def earlier_likeness(rows: Transactions, whole: Array) -> Arrays:
    """What each payment gets from the `WHOLE` likeness of its card's earlier ones."""
    ratio, unknown = np.nan_to_num(whole), np.where(np.isnan(whole), np.nan, 0)
    run = run_points(rows, ratio + _RUN_OFFSET, _RUN_LASTS, _RUN_LIFETIME)
    today = carried_sum(ratio, 1.0 - run_starts(rows.card, rows.day))
    return {"known_like_run": run + unknown, "known_like_today": today + unknown}


def like_points(share: Array, by_amount: Array, by_hour: Array) -> Array:
    """A payment's whole likeness. Categories that fraud favours are often large anyway, so theirs counts half."""
    return np.log(share) / 2 + by_amount + by_hour


def _past_year(table: Array, keys: Array) -> Array:
    return np.searchsorted(table, keys) - np.searchsorted(table, keys - _YEAR)
