"""Cards whose habits have moved away from those that training saw.

The risk follows a card's habits by itself, but the papers' profiles stay as trained, and go on flagging a
drifted card until it is trained again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.domain.money import in_usual_currency
from fraudlab.domain.places import is_place
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted

RECENT = 13 * WEEK
TRAINED = 52 * WEEK
LEAST_DAYS = 10
LEAST_SPAN = 3 * WEEK
"""A change must show on so many days, over so long, before it is a habit and not a burst or a holiday."""

_LEAST_DEVIATIONS = 4
_LEAST_RATIO = 2
_LEAST_MOVED = 0.3
"""The share of payments that must have changed category, hour or place."""
_A_DAY = 3
"""A day's payments are not independent, so together they count for no more than this."""
_HOURS_A_BAND = 3
_DEGREES_A_CELL = 3


@dataclass(frozen=True)
class Shift:
    aspect: str
    """amounts, pace, hours, categories or places."""
    text: str
    deviations: float
    """How far beyond chance it is."""


@dataclass(frozen=True)
class Drift:
    card: int
    changes: tuple[Shift, ...]
    """The clearest first."""

    @property
    def text(self) -> str:
        return f"Habits have changed since training: {'; '.join(each.text for each in self.changes[:2])}."


def drift_of(rows: Transactions, card: int, until: int, at: int) -> Drift | None:
    """Compares the card's last 13 weeks with its last year of training. Known fraud is left out of both."""
    rows = rows[rows.rows_of(card)]
    own = rows.spending & (rows.amount > 0) & (rows.labels_known_by(at) != 1)
    trained = own & (rows.time <= until) & (rows.time > until - TRAINED)
    recent = own & (rows.time <= at) & (rows.time > max(until, at - RECENT))
    for part in (trained, recent):
        times = rows.time[part]
        if len(np.unique(times // DAY)) < LEAST_DAYS or times[-1] - times[0] < LEAST_SPAN:
            return None
    changes = [change for change in _changes(rows[trained | recent], until, at) if change]
    changes = [change for change in changes if change.deviations >= _LEAST_DEVIATIONS]
    return Drift(card, tuple(sorted(changes, key=lambda change: -change.deviations))) if changes else None


def _changes(rows: Transactions, until: int, at: int) -> Iterator[Shift | None]:
    recent = rows.time > until
    _, day, count = np.unique(rows.day, return_inverse=True, return_counts=True)
    mix = partial(_mix, recent, np.minimum(_A_DAY / count[day], 1))
    usual = in_usual_currency(rows, ~recent)
    if (usual & recent).any():
        _, usual_day, usual_count = np.unique(rows.day[usual], return_inverse=True, return_counts=True)
        daily = np.bincount(usual_day, np.log(rows.amount[usual])) / usual_count
        yield _amounts(daily, np.bincount(usual_day, recent[usual]) > 0)
    yield _pace(rows.time, until, at)
    band = np.where(rows.timed, rows.time % DAY // (_HOURS_A_BAND * HOUR), -1)
    yield mix("hours", band, lambda i: f"between {_hour(band[i])} and {_hour(band[i] + 1)}")
    yield mix("categories", rows.category, lambda i: f"in {rows.name('category', i)}")
    for column in ("city", "country"):
        if ((codes := getattr(rows, column)) >= 0).any():
            yield mix("places", codes, partial(_in, rows, column))
            return
    cell = (rows.latitude + 90) // _DEGREES_A_CELL * 360 + (rows.longitude + 180) // _DEGREES_A_CELL
    cell = np.where(is_place(rows.latitude, rows.longitude), cell, -1).astype(np.int64)
    yield mix("places", cell, lambda i: f"around ({rows.latitude[i]:.0f}, {rows.longitude[i]:.0f})")


def _amounts(daily: Array, recent: Array) -> Shift | None:
    """From each day's mean log amount."""
    before, now = np.exp(np.median(daily[~recent])), np.exp(np.median(daily[recent]))
    if max(now / before, before / now) < _LEAST_RATIO:
        return None
    text = f"a typical payment is now {now:,.2f}, against {before:,.2f}"
    return Shift("amounts", text, _apart(daily[~recent], daily[recent]))


def _pace(time: Array, until: int, at: int) -> Shift | None:
    def weekly(first: int, last: int) -> Array:
        return np.diff(np.searchsorted(time, np.arange(last, first - 1, -WEEK)[::-1], "right"))

    trained, recent = weekly(int(time[0]) - 1, until), weekly(max(until, at - RECENT), at)
    before, now = float(np.median(trained)), float(np.median(recent))
    if max(before, now) < _LEAST_RATIO * max(min(before, now), 1):
        return None
    text = f"a typical week now has {counted(now, 'payment')}, against {before:.0f}"
    return Shift("pace", text, _apart(np.sqrt(trained), np.sqrt(recent)))


def _apart(before: Array, now: Array) -> float:
    """Welch's t, with a floor under the variance for cards that never vary."""
    error = sum((each.var(ddof=1) + 0.01) / len(each) for each in (before, now))
    return float(abs(now.mean() - before.mean()) / np.sqrt(error))


def _mix(
    recent: Array, weight: Array, aspect: str, codes: Array, where: Callable[[int], str]
) -> Shift | None:
    """Whether payments now spread differently over some codes. `where` words the code of one row."""
    known = np.flatnonzero(codes >= 0)
    _, example, kind = np.unique(codes[known], return_index=True, return_inverse=True)
    table = np.array([np.bincount(kind, (weight * side)[known]) for side in (~recent, recent)])
    totals = table.sum(axis=1, keepdims=True)
    if len(example) < 2 or totals.min() < LEAST_DAYS:
        return None
    before, now = table / totals
    if np.abs(now - before).sum() / 2 < _LEAST_MOVED:
        return None
    # Pearson's statistic, in deviations of a normal variable by the Wilson-Hilferty cube root.
    expected, freedom = totals * table.sum(axis=0) / table.sum(), len(example) - 1
    root, variance = np.cbrt(((table - expected) ** 2 / expected).sum() / freedom), 2 / (9 * freedom)
    grown = np.argmax(now - before)
    before, now = (np.mean(kind[side[known]] == grown) for side in (~recent, recent))
    text = f"{now:.0%} of payments are now {where(int(known[example[grown]]))}, against {before:.0%}"
    return Shift(aspect, text, float((root - 1 + variance) / np.sqrt(variance)))


def _hour(band: Array) -> str:
    return f"{band * _HOURS_A_BAND:02}:00"


def _in(rows: Transactions, column: str, position: int) -> str:
    return f"in {rows.name(column, position)}"
