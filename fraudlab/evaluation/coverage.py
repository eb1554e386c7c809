"""The good money and the number of payments under some flags, quickly enough to follow a slider."""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.contract import Scope
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.engine.decisions import judged_rows

Marks = Mapping[Scope, Array]
"""For some scopes, true at the rows by which a payment, day or period is flagged."""


class Coverage:
    """A day or period is flagged at its last payment, so a payment belongs to the next such row of its scope."""

    def __init__(self, rows: Transactions, counted: Marks, good: Array) -> None:
        """`counted` marks the rows whose flags count, and `good` is what each counted genuine row spent."""
        self._rows, self._counted = rows, counted
        self._weights = {Scope.TRANSACTION: (good, counted[Scope.TRANSACTION] & rows.spending)}
        self._ends: dict[Scope, Array] = {}
        self.size = int(np.count_nonzero(self.payments))

    @property
    def payments(self) -> Array:
        """True at the counted payments that went through."""
        return self._weights[Scope.TRANSACTION][1]

    def covers(self, marks: Marks, positions: Array) -> Array:
        """Whether a flag covers each of some payments that went through."""
        covered = np.zeros(len(positions), bool)
        for scope, marked in marks.items():
            at = positions
            if scope is not Scope.TRANSACTION and len(ends := self._ends_of(scope)):
                at = ends[np.minimum(np.searchsorted(ends, positions), len(ends) - 1)]
            covered |= marked[at] & self._counted[scope][at]
        return covered

    def totals(self, marks: Marks) -> tuple[float, int]:
        """The good money and the payments under the flags. A payment under several counts once."""
        money, payments, wider = 0.0, 0, dict[Scope, Array]()
        for scope in (Scope.PERIOD, Scope.DAY, Scope.TRANSACTION):
            if scope in marks and not is_absent(marks[scope]):
                at = np.flatnonzero(marks[scope])
                at = at[self._counted[scope][at] & ~self.covers(wider, at)]
                at = at if scope is Scope.TRANSACTION else np.searchsorted(self._ends_of(scope), at)
                if len(at):
                    good, made = self._weights[scope]
                    money, payments = money + float(good[at].sum()), payments + int(made[at].sum())
                    wider[scope] = marks[scope]
        return money, payments

    def _ends_of(self, scope: Scope) -> Array:
        if scope not in self._ends:
            ends = np.flatnonzero(judged_rows(scope, self._rows))
            starts, (good, made) = np.append(0, ends[:-1] + 1), self._weights[Scope.TRANSACTION]
            self._weights[scope] = (
                np.add.reduceat(good, starts),
                np.add.reduceat(made, starts, dtype=np.int32),
            )
            self._ends[scope] = ends
        return self._ends[scope]
