"""One step of a lesson, ready to show."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.transactions import Transactions
from fraudlab.engine.presets import Choice
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.teaching.injection import Injection
from fraudlab.teaching.lesson import Step


@dataclass(frozen=True)
class Scene:
    step: Step
    text: str
    choice: Choice
    injection: Injection | None
    card: int
    time: int
    row: int | None
    until: int | None
    """The cursor's time. None puts it just as the row arrives."""
    waiting: int = 0

    def cursor(self, rows: Transactions, timeline: Timeline) -> Cursor:
        """Among rows that include the injection."""
        if self.until is None:
            part = rows.rows_of(self.card)
            return timeline.at_rank(timeline.rank[part][np.flatnonzero(rows.row[part] == self.row)[0]])
        return timeline.nearest(Cursor(self.until, timeline.at_time(self.until).arrived - self.waiting))
