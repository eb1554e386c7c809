"""What some payments share with others: their merchants, BINs and links, and what is known of each."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.parties import CARD, Party, party_keys, party_kind, party_rows
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.registry import RISK
from fraudlab.engine.replay import Cursor, Timeline

MOST_OF_A_KIND = 8
"""Of a long case's merchants or devices, only those with most of its payments are looked up."""

DOUBT = 3
"""Parties are ranked as if each had so many more harmless payments, so that one fraud in one does not lead."""

FEW_DAYS = 4
"""A card that was used on fewer days than this has almost no history."""


@dataclass(frozen=True, eq=False)
class Shared:
    """One party. The counts are of all its payments as far as the cursor, those asked about included."""

    party: Party
    cards: int
    payments: int
    frauds: int
    genuine: int
    """Both by an analyst's verdict, or else by the file's label."""
    elsewhere: Array
    """The positions of its payments on other cards than those asked about, the latest first."""
    suspicion: float
    """About the share of those that are known fraud or were alerted."""


def related(
    decisions: Decisions, timeline: Timeline, cursor: Cursor, positions: Array, labels: Array
) -> list[Shared]:
    """The parties of the payments at `positions`, the most suspect first.

    `labels` has the label of every row as it may be shown.
    """
    rows, found = decisions.rows, []
    own_cards = np.unique(rows.card[positions])
    for key in party_keys(rows):
        if key == CARD:
            continue
        codes = party_kind(rows, key).codes
        named, uses = np.unique(codes[positions][codes[positions] >= 0], return_counts=True)
        for code in named[np.argsort(-uses, kind="stable")[:MOST_OF_A_KIND]].tolist():
            shared = timeline.arrived(party_rows(rows, Party(key, code)), cursor)
            elsewhere = timeline.latest_first(shared[~np.isin(rows.card[shared], own_cards)])
            alerted = decisions.alerted[elsewhere]
            suspect = np.where(labels[elsewhere] < 0, alerted, labels[elsewhere] == 1)
            # Positions are in the order of the cards.
            cards = np.count_nonzero(np.diff(rows.card[shared], prepend=-1))
            frauds, genuine = (int(np.count_nonzero(labels[shared] == label)) for label in (1, 0))
            suspicion = np.count_nonzero(suspect) / (len(elsewhere) + DOUBT)
            found.append(
                Shared(
                    Party(key, code), int(cards), len(shared), frauds, genuine, elsewhere, float(suspicion)
                )
            )
    return sorted(found, key=lambda each: (-each.suspicion, not len(each.elsewhere), each.payments))


def payments_of(party: Party, rows: Transactions, timeline: Timeline, cursor: Cursor) -> Array:
    """The positions of a party's rows that have arrived, the latest first."""
    own = party_rows(rows, party)
    return timeline.latest_first(timeline.arrived(own, cursor))


def has_little_history(card: Transactions) -> bool:
    return int(np.count_nonzero(np.diff(card.day))) + 1 < FEW_DAYS


def suspect_party(decisions: Decisions, timeline: Timeline, cursor: Cursor, position: int) -> Party | None:
    """The party that raised a payment's risk most, or else its least busy one. It must have other cards."""
    rows, busy = decisions.rows, {}
    for key in party_keys(rows):
        codes = party_kind(rows, key).codes
        if key != CARD and codes[position] >= 0:
            shared = timeline.arrived(party_rows(rows, Party(key, int(codes[position]))), cursor)
            if (rows.card[shared] != rows.card[position]).any():
                busy[key] = len(shared), Party(key, int(codes[position]))
    if len(busy) > 1 and not np.isnan(decisions.values["risk"][position]):
        columns = {each.aspect.title: each.column or CARD for each in RISK.inputs(rows) if each.aspect}
        for cause in RISK.causes(decisions.reading(position)):
            if cause.effect > 0 and columns[cause.title] in busy:
                return busy[columns[cause.title]][1]
    return min(busy.values())[1] if busy else None
