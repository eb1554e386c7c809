"""Which training payments the risk learns from, and which it is calibrated on."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.batches import batches_of, count_by_card, count_where, positions_where
from fraudlab.domain.clock import DAY
from fraudlab.domain.labels import Outcomes
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.risk.sampling import scrambled

MOST_ROWS = 2_000_000
"""Gathering evidence costs a pass over the chosen cards, so a larger portfolio is sampled by card."""
MOST_RECENT = 100_000
MOST_GENUINE = 50_000
MOST_FRAUDS = 15_000
_PLENTY = 20_000
_FORMING = 60 * DAY
"""For so long after the data begin, the cards' habits are still forming."""
_FORMED_BY = 20
"""A card with so many payments has half of its habits."""


@dataclass(frozen=True)
class Examples:
    """Payments in the order of their draw, which no other card's rows and no later rows can change."""

    position: Array
    card: Array
    recent: Array
    """True for a fair sample of the last stretch of training, whatever the labels."""
    youth: Array
    """From 1 to 0: how much of its card's profile was yet to form, because the data had only just begun."""
    fraud: Array
    weight: Array
    """How many labelled payments each stands for; 0 if it is not one to learn from."""
    frauds: int
    genuine: int
    """The numbers in the whole of training, not only those drawn."""
    presumed: bool
    """Whether payments with no label were taken as genuine."""


def draw_examples(rows: Transactions, until: int) -> Examples:
    def tried(batch: Transactions) -> Array:
        return batch.attempts & (batch.time <= until)

    outcomes = Outcomes.of(rows, until, training=True)
    is_fraud, is_genuine, presumed = outcomes.is_fraud, outcomes.is_genuine, outcomes.presumed is not None
    frauds, genuines = count_where(rows, is_fraud), count_where(rows, is_genuine)

    starts = rows.bounds[:-1]
    prints = scrambled(rows.time[starts], rows.amount[starts].astype(float).view(np.int64))
    counts = count_by_card(rows, tried)
    sampled = _share_of(prints) < MOST_ROWS / max(counts.sum(), 1)
    cards = rows.cards[sampled] if counts[sampled].any() else rows.cards

    def may_be_drawn(batch: Transactions) -> Array:
        return tried(batch) & np.isin(batch.card, cards)

    position = positions_where(rows, may_be_drawn)
    fraud, genuine = (
        np.concatenate([is_kind(batch)[may_be_drawn(batch)] for batch in batches_of(rows)])
        for is_kind in (is_fraud, is_genuine)
    )
    card, time = np.searchsorted(starts, position, "right") - 1, rows.time[position]
    lot = _share_of(
        scrambled(
            prints[card], position - starts[card], time, rows.amount[position].astype(float).view(np.int64)
        )
    )

    # The earlier half is left out because the profiles were still forming, but a small file needs more of its rows.
    forming = 0.5 if len(time) > _PLENTY else 0.2
    recent = time >= (max(np.quantile(time, forming), time.max() - 365 * DAY) if len(time) else 0)
    recent &= lot < MOST_RECENT / max(recent.sum(), 1)
    weight = np.zeros(len(position))
    for kind, most, total in ((fraud, MOST_FRAUDS, frauds), (genuine, MOST_GENUINE, genuines)):
        drawn = kind & (lot < most / max(kind.sum(), 1))
        weight[drawn] = total / max(drawn.sum(), 1)
    if fraud.any() and not is_absent(rows.reported):
        reports = rows[position[fraud]].filed_at
        weight[
            genuine
            & (_share_of(scrambled(position - starts[card], time)) > _matured(time, fraud, reports, until))
        ] = 0
    if not frauds:
        weight[:] = 0
    kept = np.flatnonzero(recent | (weight > 0))
    kept = kept[np.argsort(lot[kept], kind="stable")]
    early = np.maximum(1 - np.maximum(time[kept] - rows.usual_span[0], 0) / _FORMING, 0)
    position = position[kept]
    youth = early * _FORMED_BY / (_FORMED_BY + position - starts[card[kept]])
    return Examples(
        position, card[kept], recent[kept], youth, fraud[kept], weight[kept], frauds, genuines, presumed
    )


def _matured(time: Array, fraud: Array, reports: Array, until: int) -> Array:
    """For each payment, the chance that it would have been reported by `until` if it were fraud.

    Reports take weeks, so recent frauds are missing from the labels. Recent genuine payments are thinned out alike,
    or the probability of fraud would come out too low. The delays are those of the older half of the frauds.
    """
    older = time[fraud] <= np.median(time[fraud])
    delays = np.sort((reports - time[fraud])[older])
    return np.searchsorted(delays, until - time, "right") / len(delays)


def _share_of(hashes: Array) -> Array:
    return hashes / 2.0**64
