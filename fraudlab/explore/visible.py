"""The rows as they may be seen: as far as the cursor, and with the labels that were known by then."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.labels import Outcomes
from fraudlab.domain.parties import CARD, Party, party_kind, party_rows
from fraudlab.domain.personal_links import personal_links
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.replay import Cursor, Timeline

if TYPE_CHECKING:
    from scipy.sparse import csr_array

BUSY, MOST_CARDS = 30, 1000
"""A link with more cards than the first may be shared by strangers, and one with more than the second always is."""


@dataclass(frozen=True, eq=False)
class Visible:
    """It keeps what it has worked out, so one of these should serve until the cursor or the decisions change."""

    decisions: Decisions
    timeline: Timeline
    cursor: Cursor
    labels_hidden: bool = False
    _ties: dict[str, "csr_array"] = field(default_factory=dict, init=False)
    _cards: Arrays = field(default_factory=dict, init=False)

    @property
    def rows(self) -> Transactions:
        return self.decisions.rows

    @cached_property
    def arrived(self) -> Array:
        if not self.cursor.replaying:
            return np.ones(len(self.rows), bool)
        return self.timeline.rank < self.cursor.arrived

    @cached_property
    def labels(self) -> Array:
        """Those that a file or an analyst gave."""
        if self.labels_hidden:
            return np.full(len(self.rows), UNKNOWN, np.int8)
        return self.rows.labels_known_by(self.cursor.time)

    @cached_property
    def outcomes(self) -> Outcomes:
        """For rates, which also count the payments that are presumed genuine."""
        until = self.cursor.time
        return Outcomes(until, None) if self.labels_hidden else Outcomes.of(self.rows, until)

    @cached_property
    def settled(self) -> Array:
        """True for the rows that are known as fraud, or known or presumed to be genuine."""
        return (self.outcomes.labels(self.rows) if self.outcomes.presumed else self.labels) >= 0

    @cached_property
    def fraud(self) -> Array:
        return self.arrived & (self.labels == 1)

    @cached_property
    def alerted(self) -> Array:
        return self.arrived & self.decisions.alerted

    def by_card(self, marked: Array) -> Array:
        """For each card's code, how many of its rows are marked."""
        return np.bincount(self.rows.card[marked], minlength=len(self.rows.names[CARD]))

    def rows_of(self, party: Party) -> Array:
        """Their positions, which ascend."""
        own = party_rows(self.rows, party)
        return own[self.arrived[own]]

    def ties(self, kind: str) -> "csr_array":
        """A row for each card and a column for each party of this kind, with their transactions together."""
        from scipy.sparse import csr_array

        if kind not in self._ties:
            parties = party_kind(self.rows, kind)
            at = np.flatnonzero(self.arrived & (parties.codes >= 0))
            shape = len(self.rows.names[CARD]), len(parties.names)
            pairs = self.rows.card[at], parties.codes[at]
            self._ties[kind] = csr_array((np.ones(len(at), np.int32), pairs), shape)
        return self._ties[kind]

    def cards_of(self, kind: str) -> Array:
        """For each party of this kind, how many cards it has had."""
        if kind not in self._cards:
            self._cards[kind] = np.bincount(self.ties(kind).indices, minlength=self.ties(kind).shape[1])
        return self._cards[kind]

    @cached_property
    def personal(self) -> Arrays:
        """For each personal kind of link, True at the parties that stand for one person or gang.

        A busy one does not if most of its cards use another of its kind too, as those at an office's IP address do.
        """
        found = {}
        for kind in personal_links(self.rows):
            ties, cards = self.ties(kind), self.cards_of(kind)
            visitors = (ties > 0).T @ (np.diff(ties.indptr) > 1).astype(np.int64)
            found[kind] = (cards <= BUSY) | ((2 * visitors <= cards) & (cards <= MOST_CARDS))
        return found
