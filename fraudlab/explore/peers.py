"""Comparing a card with its peers: the cards that mostly have the same value in some column, such as a department."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.transactions import Array, is_absent
from fraudlab.explore.dimensions import Dimension
from fraudlab.explore.visible import Visible

LOOK_BACK = 365 * DAY
FEWEST_PEERS = 5
SHORTEST_USE = 4 * WEEK
"""A card's weekly spending is spread over at least so long, or a card that was used once would lead."""


class Rank(NamedTuple):
    own: float
    usual: float
    """The peers' median."""
    percentile: float
    """The share of the peers with a lower value. Those with the same one count as half."""

    @classmethod
    def among(cls, values: Array, place: int) -> "Rank":
        own, others = values[place], np.delete(values, place)
        same = np.isclose(others, own)
        return cls(float(own), float(np.median(others)), float(np.mean(np.where(same, 0.5, others < own))))


@dataclass(frozen=True, eq=False)
class PeerComparison:
    group: str
    peers: int
    start: int
    end: int
    currency: str
    weekly_spending: Rank
    payment_size: Rank
    """The median payment."""
    mix: Rank | None
    """The share of a card's spending that would have to change category to match the others' average mix."""
    categories: list[tuple[str, float, float]]
    """Each with its share of the card's spending and of the average peer's, the largest difference first."""


def compare_with_peers(visible: Visible, card: int, by: Dimension | None, until: int) -> PeerComparison | str:
    """Over the year up to a time. Where there is too little to compare, a sentence says so."""
    rows, exchange = visible.rows, Exchange.of(visible.rows, visible.decisions.settings)
    at = np.flatnonzero(
        visible.arrived & rows.spending & (rows.time > until - LOOK_BACK) & (rows.time <= until)
    )
    spent = exchange.spent(rows, at)
    at, spent = at[spent > 0], spent[spent > 0]
    if card not in rows.card[at]:
        return "This card spent nothing in the year up to then, or nothing that has an exchange rate."
    group = "All cards"
    if by:
        codes, group_of = by.split(at)
        usual = _most_common(rows.card[at], codes)
        if (own := int(usual[rows.card[at] == card][0])) < 0:
            return f'This card\'s payments leave "{by.title}" blank.'
        at, spent, group = at[usual == own], spent[usual == own], by.words(group_of(own))
    cards, first, which, counts = np.unique(rows.card[at], True, True, True)
    if len(cards) <= FEWEST_PEERS:
        return f"{group}: fewer than {FEWEST_PEERS} other cards were in use. Choose another column."
    place, times = int(np.searchsorted(cards, card)), rows.time[at]
    in_use = np.maximum(times[first + counts - 1] - times[first], SHORTEST_USE)
    ordered = spent[np.lexsort((spent, which))]
    size = (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2
    ranks = (Rank.among(each, place) for each in (np.bincount(which, spent) * WEEK / in_use, size))
    about = group, len(cards) - 1, int(times.min()), int(times.max()), exchange.currency
    if is_absent(rows.category) or not np.ptp(rows.category[at]):
        return PeerComparison(*about, next(ranks), next(ranks), None, [])

    kinds, kind = np.unique(rows.category[at], return_inverse=True)
    shares = np.bincount(which * len(kinds) + kind, spent, len(cards) * len(kinds)).reshape(len(cards), -1)
    shares = shares / shares.sum(axis=1, keepdims=True)
    others = (shares.sum(axis=0) - shares) / (len(cards) - 1)
    apart = np.abs(shares - others)
    names = [rows.names["category"][code] if code >= 0 else "No category" for code in kinds.tolist()]
    categories = [(names[k], shares[place, k], others[place, k]) for k in np.argsort(-apart[place]).tolist()]
    return PeerComparison(
        *about, next(ranks), next(ranks), Rank.among(apart.sum(axis=1) / 2, place), categories
    )


def _most_common(cards: Array, codes: Array) -> Array:
    """For each row, the code that its card has most often. A blank wins only if the card has no other."""
    width = int(codes.max()) + 2
    pairs, counts = np.unique(cards.astype(np.int64) * width + codes + 1, return_counts=True)
    pairs = pairs[np.lexsort((-counts, pairs % width == 0, pairs // width))]
    return pairs[np.searchsorted(pairs // width, cards)] % width - 1
