"""The good money and the number of payments under some flags, quickly enough to follow a slider."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.contract import Scope
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.engine.decisions import judged_rows

Marks = Mapping[Scope, Array]
"""For some scopes, true at the rows by which a payment, day or period is flagged."""


class _Units(NamedTuple):
    """A scope's counted payments, days or periods."""

    last: Array
    """The position of the row that bears each one's flag."""
    good: Array
    payments: Array
    of_payment: Array
    """For each counted payment, the place of its unit, or -1 if that has not ended."""


class Coverage:
    """It holds only the counted payments that went through, since nothing else has any money."""

    def __init__(
        self, rows: Transactions, positions: Array, good: Array, unended: Mapping[Scope, int], through: int
    ) -> None:
        """`good` is what the payments at `positions` spent if they are genuine, and otherwise 0.

        `unended` gives the start of the day and of the period that are still running. Payments after `through` are
        not among the number, since no file says whether they were disputed.
        """
        self._rows, self._positions, self._unended, self.through = rows, positions, unended, through
        self._good, self._numbered = good, rows.time[positions] <= through
        self._units: dict[Scope, _Units] = {}
        self.size = int(np.count_nonzero(self._numbered))

    def places_of(self, positions: Array) -> Array:
        """Where those of some rows stand that are among the number."""
        positions = positions[positions <= (self._positions[-1] if self.size else -1)]
        places = np.searchsorted(self._positions, positions)
        return places[(self._positions[places] == positions) & self._numbered[places]]

    def covered(self, marks: Marks, places: Array | slice = slice(None)) -> Array:
        """Whether a flag covers each of the payments, or those at some places."""
        positions = self._positions[places]
        covered = np.zeros(len(positions), bool)
        for scope, marked in marks.items():
            if scope is Scope.TRANSACTION:
                covered |= marked.take(positions)
            else:
                units = self._units_of(scope)
                covered |= np.append(marked.take(units.last), False).take(units.of_payment[places])
        return covered

    def totals(self, marks: Marks) -> tuple[float, int]:
        """The good money and the payments under the flags. A payment under several counts once."""
        marks = {scope: marked for scope, marked in marks.items() if not is_absent(marked)}
        if len(marks) == 1 and Scope.TRANSACTION not in marks:
            ((scope, marked),) = marks.items()
            units = self._units_of(scope)
            at = np.flatnonzero(marked.take(units.last))
            return float(units.good.take(at).sum()), int(units.payments.take(at).sum())
        at = np.flatnonzero(self.covered(marks)) if marks else np.zeros(0, int)
        return float(self._good.take(at).sum()), int(np.count_nonzero(self._numbered.take(at)))

    def _units_of(self, scope: Scope) -> _Units:
        """A day or period is flagged at its last payment, so a payment belongs to the next such row."""
        if scope not in self._units:
            ended = self._rows.time[self._positions] < self._unended[scope]
            ends = judged_rows(scope, self._rows).take(self._positions) & ended
            unit, last = np.where(ended, ends.cumsum(dtype=np.int32) - ends, -1), self._positions[ends]
            good, payments = (
                np.bincount(unit + 1, each, len(last) + 1)[1:] for each in (self._good, self._numbered)
            )
            self._units[scope] = _Units(last, good, payments, unit)
        return self._units[scope]
