"""The link graph of a case: cards and the parties that they share, and the shortest path to known fraud.

A step goes from a card through a party to another card. Sharing a supermarket says nothing, so a busy party is
folded into one node and is no step, unless fraud gathers there.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from fraudlab.domain.parties import BIN, CARD, MERCHANT, Party, party_keys, party_kind
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted
from fraudlab.explore.totals import Rates
from fraudlab.explore.visible import Visible

BUSY = 30
"""A party with more cards than this is folded."""
GATHERING = 3
"""Fraud gathers at a party whose share of known fraud is surely so many times that of the workspace."""
PATH_STEPS = 3
"""How far known fraud is looked for, however few steps are drawn."""
COMMON_SHARE = 0.1
"""Around a party, another one is drawn even at one step if this share of the cards used both in the same payments."""
MOST_NODES = 500
MOST_PARTIES = 20
"""In each step."""


@dataclass(frozen=True)
class Node:
    party: Party
    parent: int | None
    """The place of the node through which it was reached."""
    depth: int
    cards: int
    frauds: int
    alerts: int
    """Both count payments."""
    folded: bool


@dataclass(frozen=True, eq=False)
class LinkGraph:
    nodes: list[Node]
    """The centre first, and every other node after its parent."""
    crossings: list[tuple[int, int]]
    """Further ties between a card and a party at neighbouring depths, by their places."""
    path: list[int]
    """From the centre to the nearest card outside the case that has known fraud. Empty if there is none."""
    left_out: int
    """The cards and parties within reach for which there was no room."""
    any_fraud: bool
    """Whether any fraud is known in the workspace."""

    @cached_property
    def children(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.nodes]
        for place, node in enumerate(self.nodes):
            if node.parent is not None:
                found[node.parent].append(place)
        return found

    @property
    def columns(self) -> int:
        return 1 + max(node.depth for node in self.nodes)

    def titles(self, title: Callable[[Party], str]) -> list[str]:
        """Among other parties, a bare number would not be taken for a card."""
        return [
            f"Card {name}" if name.isdecimal() else name
            for name in (title(node.party) for node in self.nodes)
        ]

    def finding(self, title: Callable[[Party], str]) -> str:
        if self.path:
            route = " → ".join(map(self.titles(title).__getitem__, self.path))
            return f"Shortest path to known fraud on another card: {route}."
        if len(self.nodes) == 1:
            return "No payment here names a merchant, a BIN or a link."
        if not self.any_fraud:
            return "No fraud is known so far, so there is no path to look for."
        return f"No other card within {PATH_STEPS} steps has known fraud. Folded parties do not count."

    @property
    def size_words(self) -> str:
        cards = sum(node.party.kind == CARD for node in self.nodes)
        parties = len(self.nodes) - cards
        words = f"{counted(cards, 'card')} and {parties:,} {'party' if parties == 1 else 'parties'}"
        return words + (f", with no room for {self.left_out:,} more" if self.left_out else "")


class _Ties:
    """Who has paid where, and what is known of each."""

    def __init__(self, visible: Visible) -> None:
        rows = visible.rows
        self.kinds = party_keys(rows)[1:]
        self._of_card = {kind: visible.ties(kind) for kind in self.kinds}
        self._of_party = {kind: ties.tocsc() for kind, ties in self._of_card.items()}
        self.cards = {kind: np.diff(ties.indptr) for kind, ties in self._of_party.items()}
        self.frauds, self.alerts = (
            {CARD: visible.by_card(visible.fraud)},
            {CARD: visible.by_card(visible.alerted)},
        )
        self.gathers = {}
        share = np.count_nonzero(visible.fraud) / max(visible.cursor.arrived, 1)
        for kind in self.kinds:
            codes, size = party_kind(rows, kind).codes, len(self.cards[kind])
            for counts, marked in ((self.frauds, visible.fraud), (self.alerts, visible.alerted)):
                counts[kind] = np.bincount(codes[marked] + 1, minlength=size + 1)[1:]
            rates = Rates(self.frauds[kind], self._of_party[kind].sum(axis=0))
            self.gathers[kind] = (rates.interval[0] > GATHERING * share) & (rates.hits > 1)

    def parties_of(self, card: int, kind: str) -> Array:
        ties = self._of_card[kind]
        return ties.indices[ties.indptr[card] : ties.indptr[card + 1]]

    def cards_of(self, party: Party) -> Array:
        """Those with known fraud first, and then those with alerts."""
        ties = self._of_party[party.kind]
        cards = ties.indices[ties.indptr[party.code] : ties.indptr[party.code + 1]]
        return cards[np.lexsort((self.alerts[CARD][cards] == 0, self.frauds[CARD][cards] == 0))]


class _Search:
    """Breadth first, so that each node's parent lies on a shortest path to the centre."""

    def __init__(
        self, visible: Visible, centre: Party, positions: Array, unfolded: Collection[Party]
    ) -> None:
        self.ties, self._unfolded = _Ties(visible), set(unfolded)
        self.parents: dict[Party, Party | None] = {centre: None}
        self.rings = [[centre]]
        rows = visible.rows
        self.own = {Party(CARD, card) for card in np.unique(rows.card[positions]).tolist()}
        self.common: set[Party] = set()
        """The parties that several cards share in the very payments at the centre."""
        if centre.kind == CARD:
            self.own.add(centre)
            self._add(
                dict.fromkeys(
                    sorted(self._parties_around(centre, rows[positions]), key=self._interest), centre
                )
            )
            return
        self._unfolded |= set() if self.own else {centre}
        cards = (Party(CARD, card) for card in self.ties.cards_of(centre).tolist())
        # A busy party keeps its other cards folded, but never those of the case.
        self._add({card: centre for card in cards if card in self.own or not self.folded(centre)})
        paid = rows[positions if self.own else visible.rows_of(centre)]
        for kind in self.ties.kinds:
            codes, cards_each = np.unique(
                np.unique([party_kind(paid, kind).codes, paid.card], axis=1)[0], return_counts=True
            )
            least = max(len(paid.cards) * COMMON_SHARE, 2)
            self.common |= {
                Party(kind, code) for code in codes[(cards_each >= least) & (codes >= 0)].tolist()
            }

    def _parties_around(self, card: Party, paid: Transactions) -> Iterator[Party]:
        """Those of the case, and the links that the card has ever shared. Its other merchants may be hundreds."""
        for kind in self.ties.kinds:
            codes = party_kind(paid, kind).codes
            if kind != MERCHANT:
                ever = self.ties.parties_of(card.code, kind)
                codes = np.append(codes, ever[self.ties.cards[kind][ever] > 1])
            yield from (Party(kind, code) for code in np.unique(codes[codes >= 0]).tolist())

    def _interest(self, party: Party) -> tuple[int, ...]:
        """Sorts the more telling first. A card hangs from the first of its parties in this order."""
        (kind, code), ties = party, self.ties
        quiet = not ties.frauds[kind][code], not ties.alerts[kind][code]
        return kind == BIN, party not in self.common, kind == MERCHANT, *quiet, int(ties.cards[kind][code])

    def folded(self, party: Party) -> bool:
        kind, code = party
        busy = kind != CARD and self.ties.cards[kind][code] > BUSY
        return bool(busy and party not in self._unfolded and not self.ties.gathers[kind][code])

    def widen(self) -> None:
        ring: dict[Party, Party] = {}
        for node in self.rings[-1]:
            for other in self._beyond(node):
                if other not in self.parents:
                    ring.setdefault(other, node)
        of_parties = any(each.kind != CARD for each in islice(ring, 1))
        self._add({each: ring[each] for each in sorted(ring, key=self._interest)} if of_parties else ring)

    def nearest_fraud(self) -> Party | None:
        cards = (each for ring in self.rings for each in ring if each.kind == CARD and each not in self.own)
        return next((card for card in cards if self.ties.frauds[CARD][card.code]), None)

    def _beyond(self, node: Party) -> Iterator[Party]:
        if node.kind != CARD:
            if not self.folded(node):
                yield from (Party(CARD, card) for card in self.ties.cards_of(node).tolist())
            return
        for kind in self.ties.kinds:
            codes = self.ties.parties_of(node.code, kind)
            cards = self.ties.cards[kind][codes]
            # Beyond the case, a busy merchant or BIN would only be clutter.
            telling = (cards > 1) & ((cards <= BUSY) | (kind not in (MERCHANT, BIN)))
            yield from (Party(kind, code) for code in codes[telling].tolist())
            yield from (each for each in self.common if each.kind == kind and each.code in codes)

    def _add(self, ring: dict[Party, Party]) -> None:
        self.parents.update(ring)
        self.rings.append(list(ring))


def link_graph(
    visible: Visible, centre: Party, positions: Array, steps: int = 2, unfolded: Collection[Party] = ()
) -> LinkGraph:
    """Around a case's card or party, given its payments. With no payments, around all of a party's cards."""
    search = _Search(visible, centre, np.sort(positions[visible.arrived[positions]]), unfolded)
    ties, any_fraud = search.ties, bool(visible.fraud.any())
    # Rings alternate between cards and parties, and every step ends on cards.
    last_drawn, last_searched = (2 * count - (centre.kind != CARD) for count in (steps, PATH_STEPS))
    while len(search.rings) <= max(last_drawn, 2) or (
        any_fraud and len(search.rings) <= last_searched and not search.nearest_fraud()
    ):
        search.widen()
    path, at = list[Party](), search.nearest_fraud()
    while at:
        path.insert(0, at)
        at = search.parents[at]
    drawn, left_out = _drawn(search, path, last_drawn)
    places = {party: place for place, party in enumerate(drawn)}
    nodes = [
        Node(
            party,
            places[parent] if (parent := search.parents[party]) else None,
            depth,
            1 if party.kind == CARD else int(ties.cards[party.kind][party.code]),
            int(ties.frauds[party.kind][party.code]),
            int(ties.alerts[party.kind][party.code]),
            search.folded(party),
        )
        for party, depth in drawn.items()
    ]
    crossings = [
        (place, places[party])
        for card, place in places.items()
        if card.kind == CARD
        for party in (
            Party(kind, code) for kind in ties.kinds for code in ties.parties_of(card.code, kind).tolist()
        )
        if party in places
        and (party in search.common or not nodes[places[party]].folded)
        and abs(drawn[card] - drawn[party]) == 1
        and nodes[place].parent != places[party]
        and nodes[places[party]].parent != place
    ]
    return LinkGraph(nodes, crossings, [places[each] for each in path], left_out, any_fraud)


def _drawn(search: _Search, path: list[Party], last: int) -> tuple[dict[Party, int], int]:
    """The nodes for which there is room, each with its depth, and how many others there are."""
    drawn = {party: depth for depth, party in enumerate(path or search.rings[0])}
    wanted = 0
    leading = {search.parents[each] for ring in search.rings[1 : last + 1] for each in ring}
    for depth, whole in enumerate(search.rings[1 : max(last, 2) + 1], 1):
        # Further out, a party is worth its room if it leads on to other cards.
        ring = [
            each
            for each in whole
            if each in search.common
            or (depth <= last and (each.kind == CARD or depth == 1 or each in leading or search.folded(each)))
        ]
        wanted += sum(each not in drawn for each in ring)
        ring = [each for each in ring if each not in drawn and search.parents[each] in drawn]
        ring = _in_turns(ring, search.parents) if ring and ring[0].kind == CARD else ring[:MOST_PARTIES]
        room = MOST_NODES - len(drawn) - len(search.common - {*drawn, *ring})
        drawn |= dict.fromkeys(ring[: max(room, 0)], depth)
    return drawn, wanted - (len(drawn) - max(len(path), 1))


def _in_turns(cards: list[Party], parents: dict[Party, Party | None]) -> list[Party]:
    """Each party's first card, then each one's second, so that no party takes all the room."""
    taken = Counter[Party | None]()

    def turn(card: Party) -> int:
        taken[parents[card]] += 1
        return taken[parents[card]]

    return sorted(cards, key=turn)
