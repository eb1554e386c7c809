"""The part of a week that is in view, and the ticks that suit it. Places are in days from the start of the week."""

import math
from typing import NamedTuple, Self

from fraudlab.domain.clock import DAY, HOUR, WEEKDAYS, to_datetime, weekday

NARROWEST = 300 / DAY
_STEPS = (60, 120, 300, 600, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR)
_MARGIN = 0.15


class Span(NamedTuple):
    start: float
    end: float

    @classmethod
    def around(cls, first: float, last: float) -> Self:
        margin = max(_MARGIN * (last - first), 2 * NARROWEST)
        return cls(first - margin, last + margin)

    @property
    def length(self) -> float:
        return self.end - self.start

    def zoomed(self, factor: float, fixed: float) -> "Span":
        """Narrower by the factor, with one place staying where it is on screen."""
        factor = min(factor, self.length / NARROWEST)
        return Span(fixed - (fixed - self.start) / factor, fixed + (self.end - fixed) / factor)

    def moved(self, days: float) -> "Span":
        return Span(self.start + days, self.end + days)

    def within(self, days: int) -> "Span":
        """
        >>> Span(6, 8).within(7), Span(-3, 9).within(7)
        (Span(start=5, end=7), Span(start=0, end=7))
        """
        length = min(self.length, days)
        start = min(max(self.start, 0), days - length)
        return Span(start, start + length)


def day_name(day: int, letters: int = 3) -> str:
    return f"{WEEKDAYS[weekday(day)][:letters]} {to_datetime(day * DAY).day}"


def clock_ticks(span: Span, first_day: int, most: float) -> list[tuple[float, str]]:
    """At most so many round times of day, or none where only whole days fit. The first and midnight name the day.

    >>> [text for _, text in clock_ticks(Span(0.9, 1.1), 0, 3)]
    ['Thu 1 22:00', 'Fri 2 00:00', '02:00']
    """
    step = next((step for step in _STEPS if span.length * DAY / step <= most), None)
    if step is None:
        return []
    times = range(math.ceil(span.start * DAY / step) * step, math.ceil(span.end * DAY), step)
    ticks = []
    for time in times:
        day = f"{day_name(first_day + time // DAY)} " if time == times[0] or not time % DAY else ""
        ticks.append((time / DAY, f"{day}{to_datetime(time):%H:%M}"))
    return ticks
