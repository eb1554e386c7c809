"""Finding again the very payments that a case or a verdict was about."""

from typing import NamedTuple

import numpy as np

from fraudlab.domain.batches import positions_where
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Transactions

_SAME_AMOUNT = 1e-6


class Paid(NamedTuple):
    """Some payments as they were when a record was made of them."""

    row: Array
    time: Array
    amount: Array

    @classmethod
    def at(cls, rows: Transactions, positions: Array) -> "Paid":
        return cls(rows.row[positions], rows.time[positions], rows.amount[positions])

    def positions_in(self, rows: Transactions) -> Array:
        """Each one's position, or -1 if it is gone or its row now holds another amount or a time over a day away.

        A corrected file can bring another payment under the same id. The day allows for a change of time zone.
        """
        if not len(self.row) or not len(at := self._among(rows)):
            return np.full(len(self.row), -1)
        at = at[np.argsort(rows.row[at])]
        at = at[np.minimum(np.searchsorted(rows.row[at], self.row), len(at) - 1)]
        same = (rows.row[at] == self.row) & (np.abs(rows.time[at] - self.time) <= DAY)
        return np.where(same & (np.abs(rows.amount[at] - self.amount) < _SAME_AMOUNT), at, -1)

    def _among(self, rows: Transactions) -> Array:
        """The positions of the rows that have one of these numbers, and perhaps of a few more."""
        named = np.zeros(min(int(self.row.max(initial=0)), int(rows.row.max(initial=0))) + 2, bool)
        named[self.row.clip(0, len(named) - 1)] = True
        return positions_where(rows, lambda batch: named.take(batch.row, mode="clip"))
