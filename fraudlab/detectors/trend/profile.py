"""A card's trend profile: the class of each of the year's 52 periods, and what a usual week there looks like."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from fraudlab.detectors.runs import card_index, first_of_run, quantile_by_card, run_starts, sorted_by_card
from fraudlab.detectors.trend.distance import aligned_average, permuted_distance
from fraudlab.domain.clock import DAY, PERIODS, WEEK, WEEKDAYS, new_year, to_datetime, weekday
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.money import in_usual_currency
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.system.libraries import IN_TURN, on_one_core

FLOOR_SHARE = 0.5
"""Of a typical day with spending. No limit is based on less."""

BY_WEEKDAY, BY_DATE = 0, 1


class TrendClass(IntEnum):
    STABLE = 0
    PERMUTED = 1
    UNPREDICTABLE = 2
    IDLE = 3
    LEARNING = 4


def yearly_totals(card: Transactions, first_year: int, last_year: int) -> Array:
    """Daily spending as [year, day of the year], in date order. Years have 366 places."""
    date = card.day.astype("datetime64[D]")
    year = date.astype("datetime64[Y]")
    day = (date - year).astype(np.int64)
    cell = (year.astype(np.int64) + 1970 - first_year) * 366 + day
    size = (last_year - first_year + 1) * 366
    inside = card.spending & (cell >= 0) & (cell < size)
    return np.bincount(cell[inside], card.amount[inside], size).astype(float).reshape(-1, 366)


def fit_profiles(payments: Transactions, bounds: Array, until: int, tolerance: float) -> Arrays:
    """Stacked by card. One that has not seen any period twice is still learning, and gets only its floor."""
    cards, currency = len(bounds) - 1, np.full(len(bounds) - 1, UNKNOWN, np.int32)
    if len(payments):
        usual = in_usual_currency(payments, payments.spending)
        currency[card_index(bounds)[usual]] = payments.currency[usual]
        payments = _without_others(payments, currency[card_index(bounds)])
    profiles: Arrays = {
        "trend_currency": currency,
        "trend_classes": np.full((cards, PERIODS), TrendClass.LEARNING, np.int8),
        "trend_mean": np.zeros((cards, PERIODS, 7), np.float32),
        "trend_ranked": np.zeros((cards, PERIODS, 7), np.float32),
        "trend_pins": np.full((cards, PERIODS, 2, 7), -1, np.int8),
        "trend_floor": (FLOOR_SHARE * _typical_days(payments, bounds)).astype(np.float32),
    }
    used = np.flatnonzero(np.diff(bounds))
    if len(seasoned := used[until - payments.time[bounds[used]] >= PERIODS * WEEK]):
        with IN_TURN:
            import sklearn.cluster
        with on_one_core(), sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            for card in seasoned:
                own = {name: stack[card] for name, stack in profiles.items()}
                _classify(payments[bounds[card] : bounds[card + 1]], until, tolerance, own)
    return profiles


def in_own_currency(rows: Transactions, profiles: Mapping[str, Array], profile: Array) -> Transactions:
    """The rows with 0 for an amount in another currency than the profile's, or without one than the card's first.

    A profile of format 1 names no currency, and adds them all.
    """
    if "trend_currency" not in profiles or is_absent(rows.currency):
        return rows
    own, first = profiles["trend_currency"][profile], rows.currency[first_of_run(run_starts(rows.card))]
    return _without_others(rows, np.where(own == UNKNOWN, first, own))


def _without_others(rows: Transactions, currency: Array) -> Transactions:
    other = (rows.currency != currency) & (rows.currency != UNKNOWN) & (currency != UNKNOWN)
    return replace(rows, amount=np.where(other, 0, rows.amount)) if other.any() else rows


def _typical_days(payments: Transactions, bounds: Array) -> Array:
    """Each card's median day with spending."""
    card = card_index(bounds)
    starts = run_starts(card, payments.day)
    totals = np.bincount(np.cumsum(starts) - 1, payments.amount * payments.spending)
    days = np.searchsorted(card[starts][totals > 0], np.arange(len(bounds)))
    return quantile_by_card(sorted_by_card(totals[totals > 0], days), days, 0.5)


class _Years(NamedTuple):
    """A card's weeks as [year, period, day], and for each period the centres that they are compared with."""

    seen: Array
    by_date: Array
    by_weekday: Array
    mean: Array
    ranked: Array

    @classmethod
    def of(cls, card: Transactions, until: int) -> Self:
        years = range(to_datetime(card.time[0]).year, to_datetime(until).year + 1)
        totals = yearly_totals(card, years[0], years[-1])
        starts = np.array([new_year(year) for year in years])[:, None] + 7 * np.arange(PERIODS)
        seen = _observed(starts, int(card.day[0]), until // DAY)
        by_date = totals[:, : 7 * PERIODS].reshape(len(years), PERIODS, 7) * seen[..., None]
        weeks = np.take_along_axis(by_date, (np.arange(7) - weekday(starts)[..., None]) % 7, -1)
        share = (len(years) / np.maximum(seen.sum(axis=0), 1))[:, None]
        return cls(seen, by_date, weeks, weeks.mean(axis=0) * share, aligned_average(weeks) * share)

    def spreads(self) -> Array:
        """How far each period's years lie from their centre: day by day, and with the days in their best order."""
        weeks = self.by_weekday
        distances = np.array(
            [np.linalg.norm(weeks - self.mean, axis=-1), permuted_distance(weeks, self.ranked)]
        )
        return np.sqrt((distances**2 * self.seen).sum(axis=1) / np.maximum(self.seen.sum(axis=0), 1))


def relative_spreads(card: Transactions, until: int) -> Array:
    """[stable or permuted, period] -> what training compares with the tolerance. NaN where it cannot be measured."""
    card = card[card.paid_by(until) & (card.labels_known_by(until) != 1)]
    if not len(card):
        return np.full((2, PERIODS), np.nan)
    years = _Years.of(_without_others(card, card.currency[in_usual_currency(card, card.spending)][:1]), until)
    sizes = np.linalg.norm([years.mean, years.ranked], axis=-1)
    return years.spreads() / np.where((sizes > 0) & (years.seen.sum(axis=0) >= 2), sizes, np.nan)


def _classify(card: Transactions, until: int, tolerance: float, profile: Arrays) -> None:
    """Fills in one card's profile."""
    seen, by_date, weeks, mean, ranked = years = _Years.of(card, until)
    count = seen.sum(axis=0)

    classes = profile["trend_classes"]
    classes[count >= 2] = np.where(mean.any(axis=1), TrendClass.UNPREDICTABLE, TrendClass.IDLE)[count >= 2]
    stages = (TrendClass.STABLE, weeks, mean), (TrendClass.PERMUTED, np.sort(weeks), ranked)
    for (found, points, centres), spread in zip(stages, years.spreads(), strict=True):
        remaining = classes == TrendClass.UNPREDICTABLE
        close = remaining & (spread <= tolerance * np.linalg.norm(centres, axis=1))
        if close.any():
            classes[close & _years_share_a_cluster(points, seen & close, centres[close], tolerance)] = found

    for period in np.flatnonzero(classes == TrendClass.PERMUTED):
        both = (weeks[seen[:, period], period], by_date[seen[:, period], period])
        profile["trend_pins"][period] = [_days_left_in_place(years_of_it) for years_of_it in both]
    profile["trend_mean"][:], profile["trend_ranked"][:] = mean, ranked


def _observed(starts: Array, first_day: int, last_day: int) -> Array:
    """Which [year, period] the history covers.

    The card may have opened in the middle of its first period, so that one counts only if it is needed.
    """
    ended = starts + 6 <= last_day
    whole = ended & (starts >= first_day)
    return whole | (ended & (starts + 6 >= first_day) & (whole.sum(axis=0) < 2))


def _years_share_a_cluster(points: Array, taking_part: Array, centres: Array, tolerance: float) -> Array:
    """For each period, whether k-means puts all its years in one cluster, once close centres are merged.

    No k suits every card, so there is one starting centre for each period that could be a habit. Centres are
    close if some week could lie within the tolerance of both: k-means cuts through a habit that rises and falls
    with the seasons, and the years of one period must not be parted by that.
    """
    with IN_TURN:
        from scipy.sparse.csgraph import connected_components
        from sklearn.cluster import KMeans
        from sklearn.exceptions import ConvergenceWarning

    start = np.unique(centres, axis=0)
    # A card that always spends alike has fewer distinct weeks than starting centres, which does no harm.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted = KMeans(len(start), init=start, n_init=1, random_state=0).fit(points[taking_part])
    found = fitted.cluster_centers_
    norms = np.linalg.norm(found, axis=1)
    near = np.linalg.norm(found[:, None] - found, axis=-1) <= tolerance * np.add.outer(norms, norms)
    cluster = np.full(taking_part.shape, -1)
    cluster[taking_part] = connected_components(near, directed=False)[1][fitted.labels_]
    return ((cluster == cluster.max(axis=0)) | ~taking_part).all(axis=0)


def _days_left_in_place(years: Array) -> Array:
    """The rank of each day that every best alignment leaves in place, and -1 for the others.

    Days of equal totals can swap at no cost. They count only if they are the same days each year, as with a
    weekend that is always empty.
    """
    below = (years[:, None, :] < years[:, :, None]).sum(axis=-1)
    tied = years[:, None, :] == years[:, :, None]
    in_place = (below == below[0]).all(axis=0) & (tied == tied[0]).all(axis=(0, 2))
    return np.where(in_place, below[0] + np.tril(tied[0], -1).sum(axis=1), -1)


def pins_in_date_order(pins: Array, first_day: Array, whole: Array) -> Array:
    """The stable days of periods that start on `first_day`. A date outranks a weekday that it clashes with.

    `whole` is false for the tail of a year, whose dates are not those of period 52.
    """
    by_date = np.where(whole[:, None], pins[:, BY_DATE], -1)
    by_weekday = np.take_along_axis(pins[:, BY_WEEKDAY], weekday(first_day[:, None] + np.arange(7)), 1)
    clashes = (by_weekday[:, :, None] == by_date[:, None, :]).any(axis=-1)
    return np.where(by_date >= 0, by_date, np.where(clashes, -1, by_weekday))


def stable_day_names(pins: Array, period: int) -> list[str]:
    """A period's stable days: weekdays by name, then dates as they fall in a year of 365 days."""
    dates = (to_datetime((7 * period + int(day)) * DAY) for day in np.flatnonzero(pins[BY_DATE] >= 0))
    return [WEEKDAYS[day][:3] for day in np.flatnonzero(pins[BY_WEEKDAY] >= 0)] + [
        f"{d:%m-%d}" for d in dates
    ]
