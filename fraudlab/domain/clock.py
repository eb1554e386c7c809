"""Time as seconds since 1970 on the workspace's one clock, which is that of its zone if it has one.

A year has 52 periods of 7 days, counted from 1 January, and then a tail of one or two days.
"""

from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
PERIODS = 52
NEVER = 2**62
"""Later than every time."""

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_EPOCH = datetime(1970, 1, 1)
Days = TypeVar("Days", int, NDArray[Any])


def to_time(moment: datetime | date | str) -> int:
    """Seconds for a moment. A date, or ISO text without a time, means the start of that day."""
    return int(np.datetime64(moment, "s").astype(np.int64))


def to_datetime(time: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(time))


def now() -> int:
    return to_time(datetime.now())


def start_of_day(time: Days) -> Days:
    return time // DAY * DAY


def end_of_day(time: Days) -> Days:
    return time // DAY * DAY + DAY - 1


def weekday(day: Days) -> Days:
    """Monday is 0. `day` counts days since 1970, which began on a Thursday."""
    return (day + 3) % 7


def new_year(year: int) -> int:
    """The day number of 1 January."""
    return to_time(date(year, 1, 1)) // DAY


def months_of(times: NDArray[Any]) -> NDArray[np.int64]:
    """The month of each time, counted from January 1970."""
    return times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def month_start(month: int) -> int:
    return int(np.datetime64(int(month), "M").astype("datetime64[s]").astype(np.int64))


def period_of(day: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """Each day's period (0 to 51; a year's tail gives 51), and the first and last day judged with it."""
    if not day.size:
        return day, day, day
    # The calendar is worked out once for each day of the range, not once for each row.
    days = np.arange(day.min(), day.max() + 1)
    year = days.astype("datetime64[D]").astype("datetime64[Y]")
    first_of_year, first_of_next = (
        (y.astype("datetime64[D]").astype(np.int64)) for y in (year, year + np.timedelta64(1, "Y"))
    )
    index = (days - first_of_year) // 7
    first = first_of_year + 7 * index
    at = day - days[0]
    return np.minimum(index, PERIODS - 1)[at], first[at], np.minimum(first + 6, first_of_next - 1)[at]


def period_around(time: int) -> tuple[int, int]:
    """The first and last second of the period that holds `time`."""
    return _period_holding(int(time) // DAY)


@lru_cache(64)
def _period_holding(day: int) -> tuple[int, int]:
    _, first, last = period_of(np.array([day]))
    return int(first[0]) * DAY, end_of_day(int(last[0]) * DAY)


def iso(time: int) -> str:
    """2024-03-14 10:42:00"""
    return to_datetime(time).isoformat(" ")


def date_words(time: int) -> str:
    """Thu 14 Mar 2024"""
    moment = to_datetime(time)
    return f"{WEEKDAYS[moment.weekday()][:3]} {moment.day} {MONTHS[moment.month - 1]} {moment.year}"


def month_words(month: int) -> str:
    """Mar 2024, for a month as `months_of` counts it."""
    return f"{MONTHS[month % 12]} {1970 + month // 12}"


def days_words(start: int, end: int) -> str:
    """14 Mar 2024, 14–16 Mar 2024, or 28 Feb – 2 Mar 2024."""
    first, last = (date_words(time).split()[1:] for time in (start, end))
    if start // DAY == end // DAY:
        return " ".join(last)
    if first[1:] == last[1:]:
        return f"{first[0]}–{' '.join(last)}"
    return f"{' '.join(first[:2] if first[2] == last[2] else first)} – {' '.join(last)}"


def time_words(time: int, timed: bool = True) -> str:
    """Thu 14 Mar 2024 10:42, or the date alone for a row that has no time of day."""
    return f"{date_words(time)} {to_datetime(time):%H:%M}" if timed else date_words(time)


def span_words(seconds: float) -> str:
    """A length of time in the unit that suits it: 5 min, 7 h, 12 days."""
    if seconds < 2 * HOUR:
        return f"{max(seconds / 60, 1):.0f} min"
    if seconds < 2 * DAY:
        return f"{seconds / HOUR:.0f} h"
    return f"{seconds / DAY:.0f} days"
