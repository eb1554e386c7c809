"""Which training payments the risk learns from, and which it is calibrated on."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.batches import batches_of, count_by_card, count_where, positions_where
from fraudlab.domain.clock import DAY
from fraudlab.domain.labels import Outcomes, report_delays
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.risk.sampling import scrambled

MOST_ROWS = 2_000_000
"""Gathering evidence costs a pass over the chosen cards, so a larger portfolio is sampled by card."""
MOST_RECENT = 60_000
MOST_GENUINE = 50_000
_GENUINE_TO_A_FRAUD = 100
"""More genuine payments than this for each fraud teach little, unless that leaves fewer than `_PLENTY`."""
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
    recent: Array
    """True for a fair sample of the last stretch of training, whatever the labels."""
    youth: Array
    """From 1 to 0: how much of its card's profile was yet to form, because the data had only just begun."""
    fraud: Array
    weight: Array
    """How many labelled payments each stands for; 0 if it is not one to learn from."""
    frauds: int
    genuine: int
    payments: int
    """The numbers in the whole of training, not only those drawn."""


def draw_examples(rows: Transactions, outcomes: Outcomes) -> Examples:
    until = outcomes.until

    def tried(batch: Transactions) -> Array:
        return batch.attempts & (batch.time <= until)

    is_fraud, is_genuine = outcomes.is_fraud, outcomes.is_genuine
    frauds, genuines = count_where(rows, is_fraud), count_where(rows, is_genuine)

    starts = rows.bounds[:-1]
    prints = scrambled(rows.time[starts], rows.amount[starts].astype(float).view(np.int64))
    counts = count_by_card(rows, tried)
    sampled = _share_of(prints) < MOST_ROWS / max(counts.sum(), 1)
    cards = rows.cards[sampled] if counts[sampled].any() else rows.cards

    def may_be_drawn(batch: Transactions) -> Array:
        return tried(batch) & (np.isin(batch.card, cards) | (batch.verdict >= 0))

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
    matured = _matured(rows, position[fraud], time, outcomes)
    # Where reports have dates, the quick ones are known for days whose other labels are not.
    pending = (
        (time > until - rows.label_delay) & (matured < 1) & (time <= time[fraud].max(initial=0)) & ~fraud
    )
    genuine |= pending & (rows.declined[position] != 1)
    genuine &= (_share_of(scrambled(position - starts[card], time)) <= matured) | (
        rows.verdict[position] == 0
    )
    weight, unseen = np.zeros(len(position)), counts.sum() / max(len(position), 1)
    most_genuine = min(max(_GENUINE_TO_A_FRAUD * frauds, _PLENTY), MOST_GENUINE)
    for kind, most in ((fraud, MOST_FRAUDS), (genuine, most_genuine)):
        drawn = kind & (lot < most / max(kind.sum(), 1))
        weight[drawn] = unseen * kind.sum() / max(drawn.sum(), 1)
    kept = np.flatnonzero(recent | (weight > 0))
    kept = kept[np.argsort(lot[kept], kind="stable")]
    early = np.maximum(1 - np.maximum(time[kept] - rows.usual_span[0], 0) / _FORMING, 0)
    position = position[kept]
    youth = early * _FORMED_BY / (_FORMED_BY + position - starts[card[kept]])
    return Examples(
        position, recent[kept], youth, fraud[kept], weight[kept], frauds, genuines, int(counts.sum())
    )


def _matured(rows: Transactions, frauds: Array, time: Array, outcomes: Outcomes) -> Array:
    """For payments at these times, the chance that a fraud would have been reported by the end of training.

    Reports take weeks, so recent frauds are missing from the labels. Recent genuine payments are thinned out alike,
    or the probability of fraud would come out too low.
    """
    delays = report_delays(rows[frauds[rows.verdict[frauds] < 0]], outcomes.until)
    return (
        np.searchsorted(delays, outcomes.until - time, "right") / len(delays)
        if len(delays)
        else np.ones(len(time))
    )


def _share_of(hashes: Array) -> Array:
    return hashes / 2.0**64
