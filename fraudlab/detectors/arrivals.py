"""Rows in the order in which they arrived, and the windows of time that end at each."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from fraudlab.detectors.runs import run_starts
from fraudlab.domain.ordering import order_by
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.system.compiled import compiled


def arrival_order(rows: Transactions, positions: Array | None = None) -> Array:
    """Positions by time. Equal times keep the order in which they were read, and injected payments follow."""
    at = slice(None) if positions is None else positions
    number = rows.row[at]
    if number.min(initial=0) < 0:
        injected, number = np.flatnonzero(number < 0), number.copy()
        number[injected] = number.max(initial=0) - number[injected]
    order = order_by(rows.time[at], number)
    return order if positions is None else positions[order]


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Rows laid out in time. Those from `first` on are judged, and the earlier ones are only their history.

    `column[arrivals.positions]` lays a column out so. Results have an entry for each judged row, and `spread` takes
    one back to the order of the rows.
    """

    positions: Array | slice
    time: Array
    starts: Array
    """True where time starts anew. No window reaches back past such a row."""
    first: int = 0
    _windows: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Transactions) -> Self:
        order = arrival_order(rows)
        return cls(order, rows.time.take(order), np.zeros(len(rows), bool))

    @classmethod
    def in_order(cls, rows: Transactions, since: int) -> Self:
        """For rows that are in the order of their arrival already. Those from `since` on are judged."""
        return cls(slice(None), rows.time, np.zeros(len(rows), bool), int(np.searchsorted(rows.time, since)))

    @classmethod
    def by_card(cls, rows: Transactions) -> Self:
        """One card after another, which needs no sorting. It suits counts that stay within a card."""
        return cls(slice(None), rows.time, run_starts(rows.card))

    @property
    def judged(self) -> slice:
        return slice(self.first, None)

    def window(self, seconds: int) -> Array:
        """Where each row's window begins. It holds the row, and the earlier ones that are less than so much older."""
        if seconds not in self._windows:
            self._windows[seconds] = _window_starts(self.time, self.starts, self.first, int(seconds))
        return self._windows[seconds]

    def count(self, window: Array, counted: Array | None = None) -> Array:
        """How many rows each window holds, or how many of the `counted` ones."""
        if counted is None or counted.all():
            return np.arange(self.first + 1, len(self.time) + 1, dtype=np.int32) - window
        running = np.append(np.int32(0), np.cumsum(counted, dtype=np.int32))
        return running[self.first + 1 :] - running[window]

    def spread(self, values: Array) -> Array:
        """A result in the order of the rows."""
        if isinstance(self.positions, slice):
            return values
        found = np.empty_like(values)
        found[self.positions] = values
        return found


@compiled
def _window_starts(time: Array, starts: Array, first: int, seconds: int) -> Array:
    window, oldest = np.empty(len(time) - first, np.int32), 0
    for i in range(first, len(time)):
        if starts[i]:
            oldest = i
        while oldest < i and time[i] - time[oldest] >= seconds:
            oldest += 1
        window[i - first] = oldest
    return window
