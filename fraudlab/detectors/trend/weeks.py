"""Periods as they were lived, each beside the profile that it is judged against."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.new_rows import NewRows
from fraudlab.detectors.runs import first_of_run, place_in_run, run_starts, running_total
from fraudlab.detectors.trend.distance import align, overspend
from fraudlab.detectors.trend.profile import FLOOR_SHARE, TrendClass, pins_in_date_order
from fraudlab.domain.clock import DAY, NEVER, PERIODS, WEEK, period_around, period_of, weekday
from fraudlab.domain.transactions import Array, Transactions

RECENT_WEEKS = 13
LEAST_WEEKS = 4
DAYS = np.arange(7)


@dataclass(frozen=True)
class Weeks:
    """One entry for each period in which a card has a payment. Days are in date order."""

    of_row: Array
    """Each payment's entry. It means nothing for a payment whose period was left out."""
    opened: Array
    """The time of its first payment."""
    first_day: Array
    totals: Array
    """NaN for the days that a year's tail does not have."""
    classes: Array
    usual: Array
    """The profile's mean, or for an idle or learning period the mean of recent weeks: NaN with too few."""
    ranked: Array
    pins: Array
    floor: Array
    history: Array
    """How many periods the card has had before this one."""

    @cached_property
    def permuted(self) -> Array:
        return np.flatnonzero(self.classes == TrendClass.PERMUTED)

    def permuted_overspend(self, entries: Array, days: Array) -> Array:
        return overspend(days, align(days, self.ranked[entries], self.pins[entries]), self.floor[entries])

    def so_far(self, entry: Array, day: Array, today: Array) -> tuple[Array, Array, Array]:
        """At payments by which `today` was spent on their day: the period's total, its usual one, and the overspend.

        The last is `distance.overspend` with nothing spent on the days to come, worked out a period at a time.
        """
        usual = np.where(np.isnan(self.totals), 0, self.usual)
        before, excess = np.zeros((2, *usual.shape))
        before[:, 1:] = np.cumsum(self.totals[:, :-1], axis=1)
        excess[:, 1:] = np.cumsum(np.fmax(self.totals - usual, 0)[:, :-1] ** 2, axis=1)
        cell, norm = 7 * entry + day, np.maximum(np.linalg.norm(usual, axis=1), self.floor)
        distance = np.sqrt(excess.take(cell) + np.fmax(today - usual.take(cell), 0) ** 2)
        return before.take(cell) + today, usual.sum(axis=1)[entry], distance / norm[entry]

    def with_flagged_days_replaced(self, threshold: float | Array) -> Array:
        """The totals as later days see them: in a permuted period, a flagged day becomes its profile value."""
        entries, kept = self.permuted, self.totals.copy()
        pins, limit = self.pins[entries], np.broadcast_to(threshold, len(kept))[entries].astype(np.float32)
        normal = np.where(pins >= 0, np.take_along_axis(self.ranked[entries], pins, 1), self.usual[entries])
        for day in DAYS:
            distance = self.permuted_overspend(entries, np.where(day >= DAYS, kept[entries], np.nan))
            flagged = (distance.astype(np.float32) > limit) & (kept[entries, day] > 0)
            kept[entries[flagged], day] = normal[flagged, day]
        return kept


def rows_behind(new: NewRows, since: int, no_floor: Array) -> Array:
    """The positions that the new rows' periods rest on: each card's first row, and its recent periods.

    A card that has `no_floor` in its profile, at some recent row, needs all its rows.
    """
    rows = new.every
    read = rows.time >= period_around(since)[0] - (RECENT_WEEKS + 2) * WEEK
    cards, sizes = np.isin(rows.cards, new.rows.cards), np.diff(rows.bounds)
    if no_floor.any():
        read |= np.repeat(np.logical_or.reduceat(no_floor & read, rows.bounds[:-1]), sizes)
    read[rows.bounds[:-1]] = True
    return np.flatnonzero(read & np.repeat(cards, sizes))


def lay_out(rows: Transactions, profiles: Mapping[str, Array], profile: Array, since: int = -NEVER) -> Weeks:
    """The periods that end after `since`.

    `profile` is each row's place in the stacks. A period keeps the profile of its first payment.
    """
    day = rows.day
    first_day = period_of(day)[1]
    starts = run_starts(rows.card, first_day)
    of_row = np.cumsum(starts) - 1
    cell, starts = 7 * of_row + day - first_day, np.flatnonzero(starts)
    card, (period, first_day, last_day) = rows.card[starts], period_of(day[starts])
    totals = np.bincount(cell, np.rint(rows.amount * 1000), 7 * len(card)).reshape(-1, 7) / 1000
    whole = last_day - first_day == 6

    # Periods are numbered through the years. A tail gets the number of the period that follows it.
    year = first_day.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64)
    number = year * PERIODS + period + ~whole
    new_card = run_starts(card)
    history = number - number[first_of_run(new_card)]
    shown = np.flatnonzero(last_day >= since // DAY)
    recent = _recent_totals(rows, of_row, first_day, totals, number, whole, new_card, shown)
    running_floor = _running_floor(totals, new_card)[shown]
    of_row, profile = (np.cumsum(last_day >= since // DAY) - 1)[of_row], profile[starts[shown]]
    period, first_day, last_day = period[shown], first_day[shown], last_day[shown]
    whole, history, totals = whole[shown], history[shown], totals[shown]
    recent /= np.where(history >= LEAST_WEEKS, np.minimum(history, RECENT_WEEKS), np.nan)[:, None]

    classes = profiles["trend_classes"][profile, period]
    usual = np.where((classes >= TrendClass.IDLE)[:, None], recent, profiles["trend_mean"][profile, period])
    floor = profiles["trend_floor"][profile]
    return Weeks(
        of_row=of_row,
        opened=rows.time[starts[shown]],
        first_day=first_day,
        totals=np.where((last_day - first_day)[:, None] >= DAYS, totals, np.nan),
        classes=classes,
        usual=np.take_along_axis(usual, weekday(first_day[:, None] + DAYS), 1),
        ranked=profiles["trend_ranked"][profile, period].astype(float),
        pins=pins_in_date_order(profiles["trend_pins"][profile, period], first_day, whole),
        floor=np.maximum(np.where(np.isnan(floor), running_floor, floor), 0.01),
        history=history,
    )


def _recent_totals(
    rows: Transactions,
    of_row: Array,
    first_day: Array,
    totals: Array,
    number: Array,
    whole: Array,
    new_card: Array,
    shown: Array,
) -> Array:
    """Spending by weekday over the periods before each `shown` entry, less the fraud known when it began."""
    by_weekday = np.take_along_axis(totals, (DAYS - weekday(first_day)[:, None]) % 7, 1)
    fraud, known_at = rows.first_frauds()
    place, recent = place_in_run(new_card)[shown], np.zeros((len(shown), 7))
    among_shown = np.full(len(totals) + RECENT_WEEKS + 2, -1)
    among_shown[shown] = np.arange(len(shown))
    for back in range(1, min(RECENT_WEEKS + 2, len(totals))):
        earlier = np.maximum(shown - back, 0)
        counts = (place >= back) & whole[earlier] & (number[shown] - number[earlier] <= RECENT_WEEKS)
        recent += by_weekday.take(earlier, axis=0) * counts[:, None]
        if len(fraud) and len(shown):
            later = among_shown[of_row[fraud] + back]
            known = (later >= 0) & counts[later] & (known_at < first_day[shown[later]] * DAY)
            at = fraud[known]
            np.subtract.at(recent, (later[known], weekday(rows.time[at] // DAY)), rows.amount[at])
    return np.maximum(recent, 0)


def _running_floor(totals: Array, new_card: Array) -> Array:
    """For a card that training never saw: from its days with spending in earlier periods."""
    spent, days = totals.sum(axis=1), (totals > 0).sum(axis=1)
    earlier_days = np.maximum(running_total(days, new_card) - days, 1)
    return FLOOR_SHARE * (running_total(spent, new_card) - spent) / earlier_days
