"""Counts, sums and distinct counts over a party's recent rows. The risk, own rules and the window all use it.

Each is one pass through time. A row is added to its party's tally when it arrives, and taken off when it leaves the
window.
"""

from functools import cached_property

import numpy as np

from fraudlab.detectors.arrivals import Arrivals
from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled
from fraudlab.system.dense_codes import dense_codes

_THOUSANDTHS = 1000
"""Money is summed in whole numbers, so that rows outside a window leave no rounding in it."""


class Velocity:
    """The rows of one kind of party. Arguments and results are laid out as `Arrivals` says.

    >>> from fraudlab.domain.transactions import Transactions
    >>> rows = Transactions.build(time=[0, 50, 100], card=["a", "b", "a"], merchant="Inn", amount=5)
    >>> arrivals = Arrivals.of(rows)
    >>> Velocity(arrivals, rows.merchant).count(arrivals.window(60)).tolist()
    [1, 2, 2]
    """

    def __init__(self, arrivals: Arrivals, party: Array) -> None:
        """`party` is each row's code or -1, in the order of the rows."""
        self.arrivals = arrivals
        self._party = np.add(party[arrivals.positions], 1, dtype=np.int32, casting="unsafe").view(np.uint32)
        self._parties = int(self._party.max(initial=0)) + 1
        self._paired: tuple[Array, Array] | None = None

    @cached_property
    def has_party(self) -> Array:
        """For the judged rows. Results mean nothing where it is false."""
        return self._party[self.arrivals.judged] > 0

    def count(self, window: Array, counted: Array | None = None) -> Array:
        counted = np.ones(len(self._party), bool) if counted is None else counted
        return _sums(self._party, counted, window, np.zeros(self._parties, np.int32))

    def total(self, window: Array, amounts: Array, own: bool = True) -> Array:
        """With `own` false, each row's own amount is left out."""
        whole = _thousandths(amounts.astype(float, copy=False), int(window[0]) if len(window) else 0)
        sums = _sums(self._party, whole, window, np.zeros(self._parties, np.int64))
        return (sums if own else sums - whole[self.arrivals.judged]) / _THOUSANDTHS

    def distinct(self, window: Array, codes: Array, counted: Array, own: bool = True) -> Array:
        """How many different codes the `counted` rows of each window have. A code of -1 does not count."""
        if self._paired is None or self._paired[0] is not codes:
            self._paired = codes, self._pairs(codes)
        return _distinct(self._party, self._paired[1], counted & (codes >= 0), window, self._parties, own)

    def lasted(self, window: Array) -> Array:
        """The seconds from the party's first row in each window to the row itself."""
        return _lasted(self._party, self.arrivals.time, window, self._parties)

    def spread(self, values: Array, blank: float = np.nan, dtype: type = np.float64) -> Array:
        """A result in the order of the rows, with `blank` at those that have no party."""
        shown = values if self.has_party.all() else np.where(self.has_party, values, blank)
        return self.arrivals.spread(shown.astype(dtype, copy=False))

    def _pairs(self, codes: Array) -> Array:
        """A number for each pair of a party and a code. Parties with no judged row all get 0."""
        matters = np.zeros(self._parties, bool)
        matters[self._party[self.arrivals.judged]], matters[0] = True, False
        at, pairs = np.flatnonzero(matters.take(self._party)), np.zeros(len(codes), np.uint32)
        pairs[at] = dense_codes((self._party[at].astype(np.int64) << 32) + codes[at]) + 1
        return pairs


@compiled
def _thousandths(amounts: Array, first: int) -> Array:
    """Those before `first` are in no window, and are left unset."""
    whole = np.empty(len(amounts), np.int64)
    for i in range(np.uint64(first), len(amounts)):
        whole[i] = np.floor(amounts[i] * _THOUSANDTHS + 0.5)
    return whole


@compiled
def _sums(party: Array, values: Array, window: Array, tally: Array) -> Array:
    # A tally may wrap around on the way, and is still right once the rows have been taken off.
    found, first = np.empty(len(window), tally.dtype), len(party) - len(window)
    oldest = np.uint32(window[0] if len(window) else first)
    for i in range(oldest, first):
        tally[party[i]] += values[i]
    for place in range(len(window)):
        while oldest < window[place]:
            tally[party[oldest]] -= values[oldest]
            oldest = np.uint32(oldest + 1)
        row = np.uint32(first + place)
        tally[party[row]] += values[row]
        found[place] = tally[party[row]]
    return found


@compiled
def _distinct(party: Array, pair: Array, counted: Array, window: Array, parties: int, own: bool) -> Array:
    found, first = np.empty(len(window), np.int32), len(party) - len(window)
    if not len(window):
        return found
    inside, different = np.zeros(pair.max() + 1, np.int32), np.zeros(parties, np.int32)
    oldest = window[0]
    for i in range(oldest, len(party)):
        while i >= first and oldest < window[i - first]:
            inside[pair[oldest]] -= counted[oldest]
            different[party[oldest]] -= counted[oldest] & (inside[pair[oldest]] == 0)
            oldest += 1
        new = counted[i] & (inside[pair[i]] == 0)
        inside[pair[i]] += counted[i]
        different[party[i]] += new
        if i >= first:
            found[i - first] = different[party[i]] - (new & (not own))
    return found


@compiled
def _lasted(party: Array, time: Array, window: Array, parties: int) -> Array:
    found, first = np.empty(len(window), np.int64), len(party) - len(window)
    if not len(window):
        return found
    # From the end back, each row learns its party's next one. That leaves each party's first row in `earliest`.
    following, earliest = np.empty(len(party), np.uint32), np.zeros(parties, np.uint32)
    oldest = window[0]
    for i in range(len(party) - 1, oldest - 1, -1):
        following[i], earliest[party[i]] = earliest[party[i]], i
    for place in range(len(window)):
        while oldest < window[place]:
            earliest[party[oldest]] = following[oldest]
            oldest += 1
        found[place] = time[first + place] - time[earliest[party[first + place]]]
    return found
