"""The rows that are yet to be scored, among their cards' earlier ones. After an import they are the new days' alone.

A detector works on these, and looks up what it needs of the past: single rows by their positions, and its own state in
the evidence that it gave for each card's previous row.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.runs import run_starts
from fraudlab.domain.transactions import Array, Transactions


@dataclass(frozen=True, eq=False)
class NewRows:
    """`Context.new_rows` makes one.

    >>> from fraudlab.detectors.contract import Context
    >>> rows = Transactions.build(time=[10, 30, 70, 60], card=["a", "a", "a", "b"])
    >>> new = Context(None, {}, {}, {}, {}, since=50).new_rows(rows)
    >>> new.at.tolist(), new.first.tolist(), new.gaps.tolist(), new.resumed.tolist()
    ([2, 3], [0, 3], [40.0, nan], [0])
    """

    every: Transactions
    """The cards' rows, the earlier ones included."""
    at: Array
    """The positions of the new ones. The arrays below have an entry for each."""
    evidence_at: Callable[[str, Array], Array]
    """As `Context.evidence_at`."""

    @property
    def are_all(self) -> bool:
        return len(self.at) == len(self.every)

    @cached_property
    def rows(self) -> Transactions:
        return self.every if self.are_all else self.every[self.at]

    def of(self, column: Array) -> Array:
        """The new rows' part of a column of every row."""
        return column if self.are_all else column[self.at]

    @cached_property
    def first(self) -> Array:
        """The position of the card's first row."""
        cards = np.searchsorted(self.every.cards, self.rows.cards)
        return np.repeat(self.every.bounds[cards], np.diff(self.rows.bounds))

    @cached_property
    def gaps(self) -> Array:
        """Seconds since the card's previous row; NaN at its first."""
        return np.where(self.at > self.first, self.rows.time - self.every.time[self.at - 1], np.nan)

    @cached_property
    def resumed(self) -> Array:
        """Which of the new rows come just after an earlier one of their card."""
        return np.flatnonzero(run_starts(self.rows.card) & (self.at > self.first))

    def previous(self, name: str) -> Array:
        """The detector's own evidence at the row before each of `resumed`."""
        return self.evidence_at(name, self.at[self.resumed] - 1)
