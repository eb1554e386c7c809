"""Running profiles: which of its card's earlier payments each payment is compared with."""

from functools import cached_property
from itertools import filterfalse

import numpy as np

from fraudlab.detectors.runs import first_of_run, place_in_run, run_starts
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.risk.memory import Memory

UNSETTLED_DAYS = 3
SETTLING = np.interp(np.arange(15), [UNSETTLED_DAYS - 1, 14], [0, 1]) ** 1.5
"""A payment's weight in its card's habits by its age in days, and 1 from then on. A burst cannot vouch for itself."""
OVERNIGHT = np.array([0.0, 1.0])

_REMEMBERED = np.isin(np.arange(20_000), (1.15 ** np.arange(70)).astype(np.int64) - 1)
"""Of a day's payments, the first few and then ever fewer, so that one flood cannot crowd out the rest."""


class Histories:
    """Makes memories of each card's own settled payments."""

    def __init__(self, rows: Transactions, wanted: Array | None = None) -> None:
        """Only the `wanted` rows are judged, and by default all."""
        self.rows, self.day = rows, rows.day
        self.wanted = np.ones(len(rows), bool) if wanted is None else wanted
        filed = np.where(rows.fraud == 1, rows.filed_at, NEVER)
        since = np.minimum(filed, np.where(rows.verdict == 1, rows.verdict_at, NEVER))
        cleared = np.where(rows.verdict == 0, rows.verdict_at, NEVER)
        # Profiles change overnight, so a label counts from the day after it becomes known.
        self.fraud_days = np.stack([since, cleared]) // DAY + 1
        # A declined attempt is judged like any other, and never becomes a habit.
        self.fraud_days[:, rows.declined == 1] = [[-NEVER], [NEVER]]

    def memory(self, having: Array, *alike: Array, settling: Array = SETTLING) -> Memory:
        """For the rows `having` some value: the card's such rows that agree with each in the `alike` columns."""
        alike = tuple(filterfalse(is_absent, alike))
        if alike or settling is not SETTLING or not having.all():
            return self._memory(having, alike, settling)
        return self.of_all

    @cached_property
    def of_all(self) -> Memory:
        return self._memory(np.ones(len(self.rows), bool), (), SETTLING)

    def _memory(self, having: Array, alike: tuple[Array, ...], settling: Array) -> Memory:
        judged = np.flatnonzero(having)
        groups = [column[judged] for column in (self.rows.card, *alike)]
        if any((column != column[:1]).any() for column in groups[1:]):
            order = np.lexsort(groups[::-1])
            judged, groups = judged[order], [column[order] for column in groups]
        today, starts = self.day[judged], run_starts(*groups)
        key = (np.cumsum(starts) << 32) + today
        kept = _REMEMBERED.take(place_in_run(run_starts(key)), mode="clip")
        start = (np.cumsum(kept) - 1)[first_of_run(starts)]
        remembered, day = judged[kept], today[kept]
        own = slice(None) if self.wanted.all() else np.flatnonzero(self.wanted[judged])
        stop = np.searchsorted(key[kept], key[own] - np.argmax(settling > 0), "right")
        fraud_days = self.fraud_days.take(remembered, axis=1)
        return Memory(remembered, day, fraud_days, judged[own], today[own], start[own], stop, settling)
