"""Counts, sums and distinct counts over a party's recent rows. The risk, own rules and the window all use it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import NEVER
from fraudlab.domain.ordering import order_by
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.system.compiled import compiled

_THOUSANDTHS = 1000
"""Money is summed in whole numbers, so that rows outside a window leave no rounding in it."""


def arrival_order(rows: Transactions, positions: Array | None = None) -> Array:
    """Positions by time. Equal times keep the order in which they were read, and injected payments follow."""
    at = slice(None) if positions is None else positions
    number = rows.row[at]
    if number.min(initial=0) < 0:
        order = np.lexsort((np.where(number < 0, NEVER - number, number), rows.time[at]))
    else:
        order = order_by(rows.time[at], number)
    return order if positions is None else positions[order]


@dataclass(frozen=True, eq=False)
class Velocity:
    """The rows that have a party of one kind, by party and then in the order of their arrival.

    A row's window holds the row itself, and its party's earlier rows that are less than so many seconds older.
    Arguments and results have one entry for each of `positions`: `column[velocity.positions]` lays a column out
    so, and `spread` takes a result back.

    >>> rows = Transactions.build(time=[0, 50, 100], card=["a", "b", "a"], merchant="Inn", amount=5)
    >>> at_merchant = Velocity.of(rows, rows.merchant)
    >>> at_merchant.count(at_merchant.window(60)).tolist()
    [1, 2, 2]
    """

    positions: Array
    time: Array
    starts: Array
    """True at each party's first row."""
    size: int
    """The number of all rows, with a party or without."""

    @classmethod
    def of(cls, rows: Transactions, party: Array, arrivals: Array | None = None) -> Self:
        """`party` is each row's code, or -1. Give `arrival_order(rows)` if it is at hand, to save a sort."""
        positions = _grouped(arrival_order(rows) if arrivals is None else arrivals, party)
        return cls(positions, rows.time[positions], run_starts(party[positions]), len(rows))

    def window(self, seconds: int) -> Array:
        """Where each row's window begins."""
        return _window_starts(self.time, self.starts, int(seconds))

    def count(self, window: Array, counted: Array | None = None) -> Array:
        return np.arange(1, len(window) + 1) - window if counted is None else _sums(counted, window)

    def total(self, window: Array, amounts: Array, own: bool = True) -> Array:
        """With `own` false, each row's own amount is left out."""
        whole = np.rint(amounts * _THOUSANDTHS).astype(np.int64)
        return (_sums(whole, window) - (0 if own else whole)) / _THOUSANDTHS

    def distinct(self, window: Array, codes: Array) -> Array:
        """How many different codes each window holds. A code of -1 does not count."""
        return _distinct(window, codes.astype(np.int32, copy=False), int(codes.max(initial=0)) + 1)

    def spread(self, values: Array, blank: float = np.nan, dtype: type = np.float64) -> Array:
        """A result in the order of the rows, with `blank` at those that have no party."""
        if self._in_the_rows_order:
            return values.astype(dtype)
        found: Array = np.full(self.size, blank, dtype)
        found[self.positions] = values.astype(dtype, copy=False)
        return found

    @cached_property
    def _in_the_rows_order(self) -> bool:
        return len(self.positions) == self.size and bool((self.positions[1:] > self.positions[:-1]).all())


@compiled
def _sums(values: Array, window: Array) -> Array:
    # A running total may wrap around, and the difference of two is still right.
    running, found = np.zeros(len(values) + 1, np.int64), np.empty(len(values), np.int64)
    for i in range(len(values)):
        running[i + 1] = running[i] + values[i]
        found[i] = running[i + 1] - running[window[i]]
    return found


@compiled
def _grouped(arrivals: Array, party: Array) -> Array:
    """A counting sort of the arrivals by party, which keeps their order within each."""
    place = np.zeros((party.max() if len(party) else 0) + 3, np.int64)
    for at in arrivals:
        if party[at] >= 0:
            place[party[at] + 1] += 1
    place = np.cumsum(place)
    positions = np.empty(place[-1], np.int64)
    for at in arrivals:
        if party[at] >= 0:
            positions[place[party[at]]] = at
            place[party[at]] += 1
    return positions


@compiled
def _window_starts(time: Array, starts: Array, seconds: int) -> Array:
    window, first = np.empty(len(time), np.int64), 0
    for i in range(len(time)):
        if starts[i]:
            first = i
        while first < i and time[i] - time[first] >= seconds:
            first += 1
        window[i] = first
    return window


@compiled
def _distinct(window: Array, codes: Array, kinds: int) -> Array:
    found, inside = np.empty(len(codes), np.int64), np.zeros(kinds, np.int32)
    first = different = 0
    for i in range(len(codes)):
        if codes[i] >= 0:
            different += inside[codes[i]] == 0
            inside[codes[i]] += 1
        while first < window[i]:
            if codes[first] >= 0:
                inside[codes[first]] -= 1
                different -= inside[codes[first]] == 0
            first += 1
        found[i] = different
    return found
