"""Replay: a cursor over rows that are already scored. Moving it computes nothing, in either direction."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import NEVER
from fraudlab.domain.parties import Party, party_rows
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.decisions import Alerts


@dataclass(frozen=True)
class Cursor:
    time: int
    arrived: int
    """How many of all the rows have arrived. It tells apart rows that share a time."""

    @property
    def replaying(self) -> bool:
        return self.time < NEVER - 1


@dataclass(frozen=True, eq=False)
class Timeline:
    """The order in which all rows arrive."""

    order: Array
    rank: Array
    """For each position, its place in `order`."""
    times: Array

    @staticmethod
    def arrays(rows: Transactions) -> Arrays:
        order = arrival_order(rows)
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        return {"order": order, "rank": rank, "times": rows.time[order]}

    @classmethod
    def of(cls, rows: Transactions) -> Self:
        return cls(**cls.arrays(rows))

    @property
    def end(self) -> Cursor:
        """Not replaying: every row and every label is known."""
        return Cursor(NEVER - 1, len(self.order))

    def at_time(self, time: int) -> Cursor:
        return Cursor(time, int(np.searchsorted(self.times, time, "right")))

    def before_time(self, time: int) -> Cursor:
        return Cursor(time, int(np.searchsorted(self.times, time)))

    def nearest(self, cursor: Cursor) -> Cursor:
        """A cursor from rows that may have changed since: its time holds, and its count as far as it can."""
        least, most = self.before_time(cursor.time).arrived, self.at_time(cursor.time).arrived
        return Cursor(cursor.time, min(max(cursor.arrived, least), most))

    def at_rank(self, rank: int) -> Cursor:
        """Just as that row arrives."""
        return Cursor(int(self.times[rank]), int(rank) + 1)

    def at_alert(self, alerts: Alerts, index: int) -> Cursor:
        if alerts.scope[index] == Scope.TRANSACTION:
            return self.at_rank(self.rank[alerts.position[index]])
        return self.at_time(int(alerts.end[index]))

    def arrived(self, positions: Array, cursor: Cursor) -> Array:
        return positions[self.rank[positions] < cursor.arrived] if cursor.replaying else positions

    def latest_first(self, positions: Array) -> Array:
        return self.order[np.sort(self.rank[positions])[::-1]]

    def raised(self, alerts: Alerts, cursor: Cursor) -> Array:
        """True for the alerts that have been raised by the cursor."""
        return (alerts.end <= cursor.time) & (self.rank[alerts.position] < cursor.arrived)


@dataclass(frozen=True, eq=False)
class Chosen:
    """Any payments, such as a ring's or an investigation's, which are replayed as a party's are."""

    title: str
    numbers: Array
    """Those of their rows."""


@dataclass(frozen=True, eq=False)
class Replay:
    """The part of the timeline that is being played: all cards, one card or one party, from `start` to `end`."""

    timeline: Timeline
    start: int
    end: int
    card: int | None
    ranks: Array | range
    party: Party | Chosen | None = None

    @classmethod
    def over(
        cls,
        timeline: Timeline,
        rows: Transactions,
        start: int,
        end: int,
        card: int | None = None,
        party: Party | Chosen | None = None,
    ) -> Self:
        first, last = timeline.before_time(start).arrived, timeline.at_time(end).arrived
        if party:
            own = np.isin(rows.row, party.numbers) if isinstance(party, Chosen) else party_rows(rows, party)
            ranks = np.sort(timeline.rank[own])
        elif card is not None:
            ranks = timeline.rank[rows.rows_of(card)]
        else:
            return cls(timeline, start, end, card, range(first, last))
        return cls(timeline, start, end, card, ranks[(ranks >= first) & (ranks < last)], party)

    def __len__(self) -> int:
        return len(self.ranks)

    def played(self, cursor: Cursor) -> int:
        """How many of its rows have arrived."""
        if isinstance(self.ranks, range):
            return min(max(cursor.arrived - self.ranks.start, 0), len(self))
        return int(np.searchsorted(self.ranks, cursor.arrived))

    def positions(self) -> Array:
        ranks = self.ranks
        return self.timeline.order[slice(ranks.start, ranks.stop) if isinstance(ranks, range) else ranks]

    def after(self, count: int) -> Cursor:
        """When so many of its rows have arrived. One more than all is its end, when the last day is judged."""
        if count <= 0:
            return self.timeline.before_time(self.start)
        return (
            self.timeline.at_time(self.end)
            if count > len(self)
            else self.timeline.at_rank(self.ranks[count - 1])
        )

    def finished(self, cursor: Cursor) -> bool:
        return cursor.time >= self.end and self.played(cursor) == len(self)

    def step(self, cursor: Cursor, count: int) -> Cursor:
        return self.after(self.played(cursor) + self.finished(cursor) + count)

    def next_alert(self, alerts: Alerts, cursor: Cursor, backwards: bool = False) -> int | None:
        """Which of the alerts is the first after the cursor, or the last before it."""
        rank = self.timeline.rank[alerts.position]
        chosen = (alerts.end >= self.start) & (alerts.end <= self.end)
        if self.card is not None:
            chosen &= alerts.card == self.card
        if self.party:
            chosen &= np.isin(rank, self.ranks)
        if backwards:
            at_once = (alerts.scope == Scope.TRANSACTION) & (rank < cursor.arrived - 1)
            chosen &= (alerts.end < cursor.time) | (at_once & (alerts.end == cursor.time))
        else:
            chosen &= ~self.timeline.raised(alerts, cursor)
        if not chosen.any():
            return None
        pick = np.argmax if backwards else np.argmin
        candidates = np.flatnonzero(chosen)
        candidates = candidates[
            alerts.end[candidates] == alerts.end[candidates[pick(alerts.end[candidates])]]
        ]
        return int(candidates[pick(rank[candidates])])
