"""The other cards' rows that a tried or injected payment is judged beside."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.detectors.runs import positions_between
from fraudlab.domain.clock import NEVER, WEEK
from fraudlab.domain.transactions import Array, Transactions, absent, is_absent
from fraudlab.engine.evidence import parties_and_traits
from fraudlab.engine.scoring import Scored, visible_to


class Company:
    """Some cards' rows from the first changed one on, with the other cards' of that time and all within `reach` before.

    They are in the order of their arrival. With `whole`, every row of these cards counts as changed. With `lean`,
    only the columns of `parties_and_traits` are there.
    """

    def __init__(self, portfolio: Scored, cards: Transactions, reach: int, whole: bool, lean: bool) -> None:
        self.portfolio, every = portfolio, portfolio.rows
        stored = every.positions_of(cards.cards)
        self.since = int(cards.time.min()) if whole else _first_change(every[stored], cards)
        self.unchanged = stored[every.time[stored] < self.since]
        """The portfolio's positions of the cards' rows before `since`."""
        self._own = np.flatnonzero(cards.time >= self.since)
        if not len(self._own):
            return
        self._stretch, self._history, self._others = _Stretch.none(), slice(0), np.arange(0)
        if reach:
            self._stretch = _Stretch.around(every, self.since - reach, cards.span[1])
            bounds = [self.since - reach, self.since, cards.span[1] + 1]
            start, middle, stop = np.searchsorted(self._stretch.column(every.time), bounds)
            others = ~np.isin(self._stretch.column(every.card)[middle:stop], cards.cards)
            self._history, self._others = slice(start, middle), middle + np.flatnonzero(others)
        cards = replace(cards, kept=every.kept)
        later = {key: self._later(cards.column(key), every.column(key)) for key in ("time", "row")}
        self._order = arrival_order(Transactions.from_columns(later, {}))
        keys = {
            key for each in (every, cards) for key in (parties_and_traits(each) if lean else each).columns()
        }
        columns = {key: self._mixed(cards.column(key), every.column(key)) for key in keys}
        self.rows = visible_to(portfolio.model, every.with_columns(columns, cards.names))

    def among_cards(self, positions: Array) -> Array:
        """For positions of `rows` from `since` on: those among the cards' rows, or -1 for another card's."""
        own = np.append(np.full(len(self._others), -1), self._own)
        return own[self._order[positions - (len(self.rows) - len(own))]]

    def evidence(self, name: str, own: Array) -> Array:
        """From that of the cards' rows. A tried payment may fill a column, and bring evidence, that others lack."""
        others = self.portfolio.evidence.get(name, absent(own.dtype.type, np.nan, len(self.portfolio.rows)))
        if is_absent(own) and is_absent(others):
            return absent(own.dtype.type, np.nan, len(self.rows))
        return self._mixed(own, others)

    def _later(self, own: Array, others: Array) -> Array:
        return np.append(self._stretch.column(others)[self._others], own[self._own])

    def _mixed(self, own: Array, others: Array) -> Array:
        return np.append(self._stretch.column(others)[self._history], self._later(own, others)[self._order])


def _first_change(stored: Transactions, cards: Transactions) -> int:
    added, removed = ~np.isin(cards.row, stored.row), ~np.isin(stored.row, cards.row)
    return int(min(cards.time[added].min(initial=NEVER), stored.time[removed].min(initial=NEVER)))


class _Stretch(NamedTuple):
    """A portfolio's rows of some weeks, in the order of their arrival.

    Putting them in that order is most of the work, and the next try is mostly near the last. So one is kept.
    """

    first: int
    last: int
    positions: Array
    columns: dict[int, tuple[Array, Array]]
    """By the identity of a column: the column, which keeps that identity its own, and its values here."""

    @classmethod
    def none(cls) -> "_Stretch":
        return cls(0, 0, np.arange(0), {})

    @classmethod
    def around(cls, rows: Transactions, first: int, last: int) -> "_Stretch":
        kept = _KEPT.get(rows)
        if kept is None or first < kept.first or last > kept.last or len(kept.columns) > _MOST_COLUMNS:
            positions = arrival_order(rows, positions_between(rows, first - WEEK, last + WEEK))
            positions.flags.writeable = False
            kept = _KEPT[rows] = cls(first - WEEK, last + WEEK, positions, {})
        return kept

    def column(self, whole: Array) -> Array:
        if is_absent(whole):
            return whole[: len(self.positions)]
        if not len(self.positions):
            return np.zeros(0, whole.dtype)
        if id(whole) not in self.columns:
            self.columns[id(whole)] = whole, whole[self.positions]
        return self.columns[id(whole)][1]


_KEPT = WeakKeyDictionary[Transactions, _Stretch]()
_MOST_COLUMNS = 64
"""Evidence that has been replaced stays among the columns, so they are not left to grow."""
