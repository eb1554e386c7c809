"""Running profiles: which of its card's earlier payments each payment is compared with."""

from functools import cached_property

import numpy as np

from fraudlab.detectors.new_rows import NewRows
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.ordering import order_by
from fraudlab.domain.transactions import Array, is_absent
from fraudlab.risk.memory import Memory
from fraudlab.system.compiled import compiled

UNSETTLED_DAYS = 3
SETTLING = np.interp(np.arange(15), [UNSETTLED_DAYS - 1, 14], [0, 1]) ** 1.5
"""A payment's weight in its card's habits by its age in days, and 1 from then on. A burst cannot vouch for itself."""
OVERNIGHT = np.array([0.0, 1.0])
_REMEMBERED = np.isin(np.arange(20_000), (1.15 ** np.arange(70)).astype(np.int64) - 1)
"""Of a day's payments, the first few and then ever fewer, so that one flood cannot crowd out the rest."""
_NO_DAY = 2**31 - 1


class Histories:
    """Makes memories of each card's own settled payments. It takes columns of every row, and judges the new ones."""

    def __init__(self, new: NewRows) -> None:
        self.new, self.rows = new, new.every
        rows, self.day = new.every, new.every.day.astype(np.int32)
        self.fraud_days = np.full((2, len(rows)), _NO_DAY, np.int32)
        """Two rows: from which day, and before which day, each payment is known as fraud and so left out."""
        at = np.flatnonzero((rows.fraud == 1) | (rows.verdict >= 0))
        some = rows[at]
        filed = np.where(some.fraud == 1, some.filed_at, NEVER)
        since = np.minimum(filed, np.where(some.verdict == 1, some.verdict_at, NEVER))
        cleared = np.where(some.verdict == 0, some.verdict_at, NEVER)
        # Profiles change overnight, so a label counts from the day after it becomes known.
        self.fraud_days[:, at] = np.minimum(np.stack([since, cleared]) // DAY + 1, _NO_DAY)
        # A declined attempt is judged like any other, and never becomes a habit.
        if not is_absent(rows.declined):
            self.fraud_days[:, rows.declined == 1] = [[-_NO_DAY], [_NO_DAY]]

    def memory(self, having: Array, *alike: Array, settling: Array = SETTLING) -> Memory:
        """For the rows `having` some value: the card's such rows that agree with each in the `alike` columns."""
        alike = tuple(each for each in alike if not is_absent(each) and (each != each[0]).any())
        if alike or settling is not SETTLING or not having.all():
            return self._memory(having, alike, settling)
        return self.of_all

    @cached_property
    def of_all(self) -> Memory:
        return self._memory(np.ones(len(self.rows), bool), (), SETTLING)

    @cached_property
    def _place_among_new(self) -> Array:
        place = np.full(len(self.rows), -1, np.int32)
        place[self.new.at] = np.arange(len(self.new.at))
        return place

    def _memory(self, having: Array, alike: tuple[Array, ...], settling: Array) -> Memory:
        order, group = np.flatnonzero(having), self.rows.card.astype(np.int64)
        for column in alike:
            group = group * (int(column.max()) + 2) + column + 1
        if alike:
            order = order[order_by(group[order])]
        unsettled = int(np.argmax(settling > 0))
        return Memory(
            *_remember(order, group, self.day, self.fraud_days, self._place_among_new, unsettled), settling
        )


@compiled
def _remember(
    order: Array, group: Array, day: Array, fraud_days: Array, place_among_new: Array, unsettled: int
) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    """The arrays of a `Memory`, from the positions in the order of group and time."""
    remembered, days = np.empty(len(order), np.int64), np.empty(len(order), np.int32)
    left_out, (judged, today, start, stop) = (
        np.empty((2, len(order)), np.int32),
        np.empty((4, len(order)), np.int64),
    )
    kept = count = first = settled = of_the_day = 0
    previous = -1
    for row in order:
        if previous < 0 or group[row] != group[previous]:
            first, settled, of_the_day = kept, kept, 0
        else:
            of_the_day = (of_the_day + 1) * (day[row] == day[previous])
        previous = row
        remembered[kept], days[kept] = row, day[row]
        left_out[0, kept], left_out[1, kept] = fraud_days[0, row], fraud_days[1, row]
        kept += _REMEMBERED[min(of_the_day, len(_REMEMBERED) - 1)]
        if place_among_new[row] >= 0:
            while settled < kept and days[settled] <= day[row] - unsettled:
                settled += 1
            judged[count], today[count], start[count], stop[count] = (
                place_among_new[row],
                day[row],
                first,
                settled,
            )
            count += 1
    return (
        remembered[:kept],
        days[:kept],
        left_out,
        judged[:count],
        today[:count],
        start[:count],
        stop[:count],
    )
