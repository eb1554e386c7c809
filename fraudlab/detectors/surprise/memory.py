"""Running profiles: which earlier payments each payment is compared with, and what they say about it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fraudlab.clock import DAY, NEVER
from fraudlab.detectors.runs import first_of_run, place_in_run, run_starts
from fraudlab.detectors.surprise.kernels import summarise
from fraudlab.transactions import Array, Transactions

UNSETTLED_DAYS = 3
SETTLING = np.interp(np.arange(15), [UNSETTLED_DAYS - 1, 14], [0, 1]) ** 1.5
"""A payment's weight in its card's habits by its age in days, and 1 from then on. A burst cannot vouch for itself."""
OVERNIGHT = np.array([0.0, 1.0])

_REMEMBERED = np.isin(np.arange(20_000), (1.15 ** np.arange(70)).astype(np.int64) - 1)
"""Of a day's payments, the first few and then ever fewer, so that one flood cannot crowd out the rest."""


class Recollection(NamedTuple):
    """For each payment, what is remembered of one of its values."""

    weight: Array
    """How many payments the memory is worth. Where it is 0, so is the rest."""
    mean: Array
    spread: Array
    """The deviation above the mean, which a tail of small values does not inflate."""
    density: Array
    """How common this payment's value is."""

    def confidence(self, doubt: float) -> Array:
        """From 0 to 1, and a half once the memory is worth `doubt` payments."""
        return self.weight / (self.weight + doubt)

    def share(self, expected: float, doubt: float) -> Array:
        """The mean, shrunk toward what is expected of a card with no history."""
        return expected + self.confidence(doubt) * (self.mean - expected)


@dataclass(frozen=True)
class Memory:
    remembered: Array
    """Positions of the payments to remember, by group and then time. `day` and `disowned` go with it."""
    day: Array
    disowned: Array
    """Two rows: from which day, and before which day, each is known as fraud and so left out."""
    judged: Array
    """Positions of the payments to judge. `today`, `start` and `stop` go with it."""
    today: Array
    start: Array
    stop: Array
    """The stretch of `remembered` that each may see."""
    settling: Array

    def only(self, wanted: Array) -> Self:
        """Judges only the rows for which `wanted` is true, to save time."""
        keep = wanted[self.judged]
        return replace(
            self,
            judged=self.judged[keep],
            today=self.today[keep],
            start=self.start[keep],
            stop=self.stop[keep],
        )

    def recall(
        self,
        values: Array,
        span: int,
        width: float = 0,
        widen: float = 0,
        period: float = np.inf,
        among: Array | None = None,
    ) -> Recollection:
        """Compares each value with the last `span` remembered ones, whose weights fade to nothing.

        Those are the rows' own values, or `among` if the memory is of a shared table. The density's kernel has
        `width`, plus `widen` times the rule of thumb for their spread; a width of 0 skips the density. Values
        repeat after `period`, as hours do.
        """
        found = np.zeros((4, len(values)))
        if len(self.judged):
            found[:, self.judged] = summarise(
                (values if among is None else among)[self.remembered].astype(float),
                self.day,
                self.disowned,
                values[self.judged].astype(float),
                self.today,
                np.maximum(self.start, self.stop - span),
                self.stop,
                self.settling,
                1 - (np.arange(span)[::-1] / span) ** 2,
                float(width),
                float(widen),
                float(period),
            )
        return Recollection(*found)


class Histories:
    """Makes memories of each card's own settled payments."""

    def __init__(self, rows: Transactions) -> None:
        self.rows, self.day = rows, rows.day
        filed = np.where(rows.fraud == 1, rows.time + rows.label_delay, NEVER)
        since = np.minimum(filed, np.where(rows.verdict == 1, rows.verdict_at, NEVER))
        cleared = np.where(rows.verdict == 0, rows.verdict_at, NEVER)
        # Profiles change overnight, so a label counts from the day after it becomes known.
        self.disowned = np.stack([since, cleared]) // DAY + 1

    def memory(self, having: Array, *alike: Array, settling: Array = SETTLING) -> Memory:
        """For the rows `having` some value: the card's such rows that agree with each in the `alike` columns."""
        judged = np.flatnonzero(having)
        groups = [column[judged] for column in (self.rows.card, *alike)]
        if alike:
            order = np.lexsort(groups[::-1])
            judged, groups = judged[order], [column[order] for column in groups]
        today, starts = self.day[judged], run_starts(*groups)
        key = (np.cumsum(starts) << 32) + today
        kept = _REMEMBERED.take(place_in_run(run_starts(key)), mode="clip")
        start = (np.cumsum(kept) - 1)[first_of_run(starts)]
        stop = np.searchsorted(key[kept], key - np.argmax(settling > 0), "right")
        remembered = judged[kept]
        return Memory(
            remembered, today[kept], self.disowned[:, remembered], judged, today, start, stop, settling
        )
