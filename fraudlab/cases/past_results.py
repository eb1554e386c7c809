"""Noticing that a change to the workspace has changed results that it gave before, whatever the change was."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fraudlab.cases.queue import Queue
from fraudlab.domain.clock import DAY, date_words
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.engine.decisions import Decisions


@dataclass(frozen=True, eq=False)
class PastResults:
    """What is kept of the scores under review, in order to compare the next ones with them."""

    last_row: int
    """Rows with higher numbers were imported later."""
    days: dict[int, tuple[int, float]]
    """For each day, how many rows it had and the sum of their risks."""
    decisions: dict[int, int]
    """By row number, every decision other than to allow."""
    idle_verdicts: int = 0
    """How many verdicts were on payments that the workspace no longer had."""

    @classmethod
    def of(cls, decisions: Decisions, last_row: int | None = None) -> "PastResults":
        rows, live = decisions.rows, decisions.scored.live
        last_row = int(rows.row.max(initial=0)) if last_row is None else last_row
        at = np.flatnonzero(live & (rows.row <= last_row))
        day = rows.time[at] // DAY
        first = int(day.min(initial=0))
        counts, sums = (
            np.bincount(day - first),
            np.bincount(day - first, np.nan_to_num(decisions.values["risk"][at])),
        )
        days = {first + int(each): (int(counts[each]), float(sums[each])) for each in np.flatnonzero(counts)}
        alerted = at[decisions.alerted[at]]
        return cls(
            last_row,
            days,
            dict(zip(rows.row[alerted].tolist(), decisions.decision[alerted].tolist(), strict=True)),
        )

    @classmethod
    def read(cls, stored: Any) -> "PastResults | None":
        if not stored:
            return None
        last_row, days, decisions, idle = stored
        return cls(last_row, {day: (count, total) for day, count, total in days}, dict(decisions), idle)

    def as_json(self, queue: Queue) -> list[Any]:
        days = [(day, *figures) for day, figures in self.days.items()]
        return [self.last_row, days, list(self.decisions.items()), _idle_verdicts(queue)]


def changes_since(before: PastResults, queue: Queue) -> list[str]:
    """Sentences on the payments that were under review then and are now."""
    rows, now = queue.decisions.rows, PastResults.of(queue.decisions, before.last_row)
    said = []
    if (lapsed := _idle_verdicts(queue) - before.idle_verdicts) > 0:
        said.append(
            f"The verdicts on {counted(lapsed, 'payment')} no longer count, because those payments were removed or "
            "now have another amount or day. They count again if the same payments come back."
        )
    common = [day for day, (count, _) in now.days.items() if before.days.get(day, (0, 0))[0] == count]
    moved = [
        day for day in common if not np.isclose(now.days[day][1], before.days[day][1], rtol=1e-9, atol=1e-9)
    ]
    numbers = [row for row, _ in before.decisions.items() ^ now.decisions.items()]
    differing = np.flatnonzero(np.isin(rows.row, numbers)) if numbers else np.arange(0)
    differing = differing[np.isin(rows.time[differing] // DAY, list(before.days.keys() & now.days.keys()))]
    if not (moved or len(differing)):
        return said
    since = date_words(min([*moved, *(rows.time[differing] // DAY).tolist()]) * DAY)
    raised = sum(
        now.decisions.get(row, 0) > before.decisions.get(row, 0) for row in rows.row[differing].tolist()
    )
    counts = {"stricter": raised, "more lenient": len(differing) - raised}
    decided = listed_in_words(
        [f"{how} on {counted(count, 'payment')}" for how, count in counts.items() if count]
    )
    what = "scores" if moved else "decisions"
    outcome = f"The decision is now {decided}." if decided else "No decision has changed."
    return [*said, f"The {what} of earlier transactions have changed, from {since} on. {outcome}"]


def _idle_verdicts(queue: Queue) -> int:
    return len(queue.book.labels) - len(queue.book.placed(queue.decisions.rows).labels)
