"""The link graph of a case: cards and the parties that they share, and the shortest path to known fraud.

A step goes from a card through a party to another card. A personal link, such as a customer or a device, is always a
step. Strangers share a merchant or a BIN by chance, so such a party is folded into one node. It leads on only if other
cards had more fraud there around that time than chance explains, and then only to those cards. One that most cards
use ties nobody to anybody.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.parties import CARD, Party, party_keys, party_kind
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.explore.visible import Visible

PATH_STEPS = 3
"""How far known fraud is looked for, however few steps are drawn."""
NEAR_DAYS = 90
"""A fraud ends a path if it was made within so many days of the case, or at any time through a personal link."""
CHANCE = 0.05
"""Fraud gathers at a public party if chance gives so much of it, at any of the case's parties, less often than this."""
COMMON_SHARE = 0.1
"""Around a party, a public one is drawn if this share of the cards used both in the same payments."""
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
    strangers: int
    """The cards that are not drawn because they share only a folded party."""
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
        return f"Within {PATH_STEPS} steps, no tie that chance does not explain leads to known fraud on another card."

    @property
    def size_words(self) -> str:
        cards = sum(node.party.kind == CARD for node in self.nodes)
        words = f"{counted(cards, 'card')} and {counted(len(self.nodes) - cards, 'party')}"
        return words + (f", with no room for {self.left_out:,} more" if self.left_out else "")

    @property
    def left_out_words(self) -> str:
        cards = counted(self.strangers, "card")
        return f"Left out: {cards} with nothing in common but a folded party." if self.strangers else ""


class _Search:
    """Breadth first, and in each level the rarest tie first. A card hangs from the first party that reaches it."""

    def __init__(
        self, visible: Visible, centre: Party, positions: Array, unfolded: Collection[Party]
    ) -> None:
        rows = visible.rows
        self.visible, self.kinds = visible, party_keys(rows)[1:]
        self._by_party = {kind: visible.ties(kind).tocsc() for kind in self.kinds}
        self._own = np.unique(rows.card[positions]) if centre.kind != CARD else np.array([centre.code])
        self._unfolded = {*unfolded, *([] if len(self._own) else [centre])}
        self._frauds = np.flatnonzero(visible.fraud & ~np.isin(rows.card, self._own))
        paid = rows[positions if len(self._own) else visible.rows_of(centre)]
        self._at_centre = self._own if len(self._own) else paid.cards
        start, end = (paid if len(paid) else rows[visible.rows_of(centre)]).span
        near = np.abs(rows.time[self._frauds] - (start + end) / 2) <= NEAR_DAYS * DAY + (end - start) / 2
        self._near = near
        self._defrauded_lately = set(rows.card[self._frauds[near]].tolist())
        self.of_the_case = set() if centre.kind == CARD else {centre}
        """The parties that the case's card paid through, or that several cards at the centre did."""
        least = 1 if centre.kind == CARD else max(len(paid.cards) * COMMON_SHARE, 2)
        for kind in self.kinds:
            codes, cards = np.unique(
                np.unique([party_kind(paid, kind).codes, paid.card], axis=1)[0], return_counts=True
            )
            self.of_the_case |= {
                Party(kind, code) for code in codes[(cards >= least) & (codes >= 0)].tolist()
            }
        self.parents: dict[Party, Party | None] = {centre: None}
        self.levels = [[centre]]
        self._leading = {centre}
        """The nodes that are reached by ties which chance does not explain."""
        self.nearest_fraud: Party | None = None

    def is_personal(self, party: Party) -> bool:
        return party.kind in self.visible.personal and bool(self.visible.personal[party.kind][party.code])

    def folded(self, party: Party) -> bool:
        public = party.kind != CARD and not self.is_personal(party)
        return public and party not in self._unfolded and len(self.cards_of(party)) > 1

    def cards_of(self, party: Party) -> Array:
        ties = self._by_party[party.kind]
        return ties.indices[ties.indptr[party.code] : ties.indptr[party.code + 1]]

    def parties_of(self, card: int) -> Iterator[Party]:
        """Those of the case, and the personal links that the card shares with another."""
        for kind in self.kinds:
            ties = self.visible.ties(kind)
            codes = ties.indices[ties.indptr[card] : ties.indptr[card + 1]]
            named = [code for each, code in self.of_the_case if each == kind]
            shared = self.visible.personal[kind][codes] if kind in self.visible.personal else False
            wanted = np.isin(codes, named) | (shared & (self.visible.cards_of(kind)[codes] > 1))
            yield from (Party(kind, code) for code in codes[wanted].tolist())

    def widen(self) -> None:
        level: dict[Party, Party] = {}
        steps = [(node, *step) for node in self.levels[-1] for step in self._beyond(node)]
        # A tie that chance explains gets only the nodes that no other tie reaches.
        for leading in (True, False):
            for node, other, telling, at_fraud in steps:
                if (
                    leading == (telling and node in self._leading)
                    and other not in self.parents
                    and other not in level
                ):
                    level[other] = node
                    self._leading |= {other} if leading else set()
                    self.nearest_fraud = self.nearest_fraud or (other if leading and at_fraud else None)
        self.parents.update(level)
        self.levels.append(sorted(level, key=self._rarity))

    def _beyond(self, node: Party) -> Iterator[tuple[Party, bool, bool]]:
        """Each neighbour, whether the tie to it tells anything, and whether a path may end there."""
        if node.kind == CARD:
            yield from ((party, True, False) for party in self.parties_of(node.code))
            return
        cards, defrauded_here = self.cards_of(node), self._victims[node.kind].get(node.code, set())
        personal, gathers = self.is_personal(node), node in self._gathering
        ends = defrauded_here | (self._defrauded_lately if personal else set())
        own = set(self._own.tolist())
        for card in sorted(cards.tolist(), key=self._interest):
            telling = personal or card in own or (gathers and card in defrauded_here)
            if telling or node in self._unfolded:
                yield Party(CARD, card), telling, card in ends

    def _rarity(self, party: Party) -> tuple[bool, int]:
        return (False, 0) if party.kind == CARD else (not self.is_personal(party), len(self.cards_of(party)))

    def _interest(self, card: int) -> tuple[bool, bool]:
        return not self.counts[CARD][0][card], not self.counts[CARD][1][card]

    @cached_property
    def counts(self) -> dict[str, list[Array]]:
        """For each kind, how many known frauds and how many alerts each party has."""
        visible, found = self.visible, {}
        for kind in (party_kind(visible.rows, key) for key in (CARD, *self.kinds)):
            marked = (kind.codes[each] + 1 for each in (visible.fraud, visible.alerted))
            found[kind.key] = [np.bincount(codes, minlength=len(kind.names) + 1)[1:] for codes in marked]
        return found

    @cached_property
    def _victims(self) -> dict[str, dict[int, set[int]]]:
        """By kind and party, the cards outside the case that had known fraud there."""
        frauds = self.visible.rows[self._frauds]
        found: dict[str, dict[int, set[int]]] = {kind: {} for kind in self.kinds}
        for kind in self.kinds:
            codes = party_kind(frauds, kind).codes.tolist()
            for code, card, near in zip(codes, frauds.card.tolist(), self._near.tolist(), strict=True):
                if code >= 0 and (near or self.is_personal(Party(kind, code))):
                    found[kind].setdefault(code, set()).add(card)
        return found

    @cached_property
    def _gathering(self) -> set[Party]:
        """A binomial test of each public party's victims, against the share of victims at all parties of its kind."""
        from scipy.special import bdtrc

        public = [each for each in self.of_the_case if not self.is_personal(each)]

        def chance(party: Party) -> float:
            victims, others = self._victims[party.kind], np.setdiff1d(self.cards_of(party), self._at_centre)
            usual = sum(map(len, victims.values())) / max(self._by_party[party.kind].nnz, 1)
            hits = len(victims.get(party.code, set()).intersection(others.tolist()))
            return float(bdtrc(hits - 1, len(others), usual)) if hits else 1

        most = np.count_nonzero(np.bincount(self.visible.rows.card[self.visible.arrived])) / 2
        rare = [each for each in public if len(self.cards_of(each)) <= most]
        return {each for each in rare if chance(each) < CHANCE / len(public)}


def link_graph(
    visible: Visible, centre: Party, positions: Array, steps: int = 2, unfolded: Collection[Party] = ()
) -> LinkGraph:
    """Around a case's card or party, given its payments. With no payments, around all of a party's cards."""
    search = _Search(visible, centre, np.sort(positions[visible.arrived[positions]]), unfolded)
    any_fraud = bool(visible.fraud.any())
    # Levels alternate between cards and parties, and every step ends on cards.
    last_drawn, last_searched = (2 * count - (centre.kind != CARD) for count in (steps, PATH_STEPS))
    while len(search.levels) <= last_drawn + 1 or (
        any_fraud and len(search.levels) <= last_searched and not search.nearest_fraud
    ):
        search.widen()
    path, at = list[Party](), search.nearest_fraud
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
            1 if party.kind == CARD else len(search.cards_of(party)),
            int(search.counts[party.kind][0][party.code]),
            int(search.counts[party.kind][1][party.code]),
            search.folded(party),
        )
        for party, depth in drawn.items()
    ]
    cards = [each for each in drawn if each.kind == CARD]
    crossings = [
        (places[card], places[party])
        for card in cards
        for party in search.parties_of(card.code)
        if party in places
        and abs(drawn[card] - drawn[party]) == 1
        and search.parents[card] != party
        and search.parents[party] != card
    ]
    folded = [search.cards_of(node.party) for node in nodes if node.folded]
    reached = [each.code for each in search.parents if each.kind == CARD]
    strangers = len(np.setdiff1d(np.concatenate(folded), reached)) if folded else 0
    return LinkGraph(nodes, crossings, [places[each] for each in path], left_out, strangers, any_fraud)


def _drawn(search: _Search, path: list[Party], last: int) -> tuple[dict[Party, int], int]:
    """The nodes for which there is room, each with its depth, and how many others there are.

    One level after the last cards, a party is still drawn if it ties two of the drawn cards together.
    """
    drawn = {party: depth for depth, party in enumerate(path or search.levels[0])}
    left_out = 0
    for depth, level in enumerate(search.levels[1 : last + 2], 1):
        level = [each for each in level if each not in drawn]
        if depth > last:
            cards = [each.code for each in drawn if each.kind == CARD]
            level = [each for each in level if np.isin(search.cards_of(each), cards).sum() > 1]
        wanted = len(level)
        level = [each for each in level if search.parents[each] in drawn]
        if level and level[0].kind == CARD:
            level = _in_turns(level, search.parents)[: max(MOST_NODES - MOST_PARTIES - len(drawn), 0)]
        else:
            level = level[: min(MOST_PARTIES, MOST_NODES - len(drawn))]
        drawn |= dict.fromkeys(level, depth)
        left_out += wanted - len(level)
    return drawn, left_out


def _in_turns(cards: list[Party], parents: dict[Party, Party | None]) -> list[Party]:
    """Each party's first card, then each one's second, so that no party takes all the room."""
    taken = Counter[Party | None]()

    def turn(card: Party) -> int:
        taken[parents[card]] += 1
        return taken[parents[card]]

    return sorted(cards, key=turn)
