"""Rings: the groups of cards that customers, devices and other personal links tie together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.parties import Party, party_kind
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.explore.visible import Visible

MOST_NAMED = 50
"""A ring's parties are named up to so many."""


@dataclass(frozen=True, eq=False)
class Ring:
    cards: Array
    parties: list[Party]
    """Those that tie two of its cards together, the one with most cards first."""
    positions: Array
    """Of all its cards' payments, the declined ones too."""
    frauds: int
    alerts: int
    money: float
    """What they spent, in the reporting currency. An amount that has no exchange rate is left out."""
    joined: Array
    """When each card first used one of the parties, in order."""

    @property
    def days(self) -> int:
        """From the first card's joining to the last one's."""
        return int(self.joined[-1] // DAY - self.joined[0] // DAY) + 1

    @property
    def fastest_week(self) -> int:
        """The most cards that joined within seven days."""
        return int((np.searchsorted(self.joined, self.joined + WEEK) - np.arange(len(self.joined))).max())

    @property
    def growth(self) -> str:
        return f"{counted(len(self.cards), 'card')} in {counted(self.days, 'day')}"

    def party_words(self, title: Callable[[Party], str], most: int = MOST_NAMED) -> str:
        more = [f"and {len(self.parties) - most:,} more"] if len(self.parties) > most else []
        return "; ".join([*map(title, self.parties[:most]), *more])


def find_rings(visible: Visible) -> list[Ring]:
    """The worst first: by known frauds, then by alerts, and then by how fast it grew."""
    from scipy.sparse import block_array, hstack
    from scipy.sparse.csgraph import connected_components

    rows = visible.rows
    shared = {
        kind: np.flatnonzero(own & (visible.cards_of(kind) > 1)) for kind, own in visible.personal.items()
    }
    if not (parties := [Party(kind, code) for kind, codes in shared.items() for code in codes.tolist()]):
        return []
    ties = hstack([visible.ties(kind)[:, codes] for kind, codes in shared.items()])
    component = connected_components(block_array([[None, ties], [ties.T, None]]), directed=False)[1]
    ring_of_card, ring_of_party = np.split(component, [ties.shape[0]])

    joined = np.full(ties.shape[0], np.inf)
    for kind, codes in shared.items():
        using = visible.arrived & np.isin(party_kind(rows, kind).codes, codes)
        np.minimum.at(joined, rows.card[using], rows.time[using])
    cards = np.flatnonzero(np.isfinite(joined))
    positions = np.flatnonzero(visible.arrived & rows.attempts & np.isfinite(joined)[rows.card])
    spent = np.nan_to_num(Exchange.of(rows, visible.decisions.settings).spent(rows, positions))
    by_size = np.argsort([-visible.cards_of(kind)[code] for kind, code in parties], kind="stable")

    def by_ring(values: Array, ring: Array) -> list[Array]:
        order = np.argsort(ring, kind="stable")
        return np.split(values[order], np.searchsorted(ring[order], np.unique(ring_of_party)[1:]))

    rings = [
        Ring(
            own,
            [parties[each] for each in tying.tolist()],
            positions[paid],
            int(visible.fraud[positions[paid]].sum()),
            int(visible.alerted[positions[paid]].sum()),
            float(spent[paid].sum()),
            np.sort(joined[own]).astype(np.int64),
        )
        for own, tying, paid in zip(
            by_ring(cards, ring_of_card[cards]),
            by_ring(by_size, ring_of_party[by_size]),
            by_ring(np.arange(len(positions)), ring_of_card[rows.card[positions]]),
            strict=True,
        )
    ]
    return sorted(rings, key=lambda ring: (-ring.frauds, -ring.alerts, -ring.fastest_week, -len(ring.cards)))
