"""What a summary is made from: a range of dates, and the workspace as it may be seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fraudlab.cases.queue import Queue
from fraudlab.cases.updating import read_queue
from fraudlab.disputes.book import DisputeBook
from fraudlab.disputes.limits import Limit, read_limits
from fraudlab.domain.clock import DAY, NEVER, date_words, days_words, end_of_day, start_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.events import Events
from fraudlab.domain.pricing import Pricing
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.replay import Timeline
from fraudlab.explore.visible import Visible
from fraudlab.store.events import read_events
from fraudlab.store.workspace import Workspace
from fraudlab.summary.section import Number, Unit
from fraudlab.system.progress import Progress, silent

_STEPS = {"day": 1, "week": 7, "month": 31, "year": 366}


@dataclass(frozen=True, eq=False)
class Period:
    visible: Visible
    queue: Queue
    events: Events
    limits: Sequence[Limit]
    start: int
    end: int

    @classmethod
    def of(cls, visible: Visible, queue: Queue, events: Events, first: int | None, last: int | None) -> Self:
        """From the day `first` through the day `last`, as far as the data go."""
        if first is not None and last is not None and first > last:
            raise FraudLabError(f"The range starts on {date_words(first)}, after its end. Swap the dates.")
        earliest, latest = visible.rows.usual_span[0], min(visible.rows.usual_span[1], visible.cursor.time)
        start = start_of_day(earliest if first is None else max(first, earliest))
        end = end_of_day(latest if last is None else min(last, latest))
        if start > end:
            raise FraudLabError(
                f"No payment lies in this range. The data cover {days_words(earliest, latest)}."
            )
        return cls(visible, queue, events, read_limits(), start, end)

    @classmethod
    def read(
        cls, workspace: Workspace, first: int | None, last: int | None, progress: Progress = silent
    ) -> Self:
        """Under the workspace's saved settings."""
        queue = read_queue(workspace, progress)
        timeline = Timeline.of(queue.decisions.rows)
        return cls.of(
            Visible(queue.decisions, timeline, timeline.end), queue, read_events(workspace), first, last
        )

    @property
    def rows(self) -> Transactions:
        return self.visible.rows

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing.of(self.rows, self.visible.decisions.settings)

    @cached_property
    def disputes(self) -> DisputeBook:
        cursor = self.visible.cursor
        events = self.events[:0] if self.visible.labels_hidden else self.events
        now = cursor.time if cursor.replaying else NEVER
        return DisputeBook.of(self.rows, events, self.pricing.exchange, now)

    def attempts(self, start: int, end: int) -> Array:
        """The positions of the payments and the declined attempts between two times."""
        rows = self.rows
        return np.flatnonzero(
            self.visible.arrived & rows.attempts & (rows.time >= start) & (rows.time <= end)
        )

    def money(self, amount: float) -> Number:
        return Number(amount, Unit.MONEY, self.pricing.currency)

    def steps(self, most: int, start: int | None = None) -> tuple[str, Array]:
        """The finest unit that cuts the range into about so many parts at most, and the edges of those parts."""
        first, after = (start or self.start) // DAY, self.end // DAY + 1
        unit = next((name for name, days in _STEPS.items() if after - first <= most * days), "year")
        if unit in ("day", "week"):
            return unit, np.append(np.arange(first, after, _STEPS[unit]), after) * DAY
        days = np.arange(first, after)
        calendar = days.astype("datetime64[D]").astype(f"datetime64[{unit[0].upper()}]")
        return unit, np.append(days[np.unique(calendar, return_index=True)[1]], after) * DAY
