"""Which training payments the risk learns from, and which it is calibrated on."""

from dataclasses import dataclass

import numpy as np

from fraudlab.clock import DAY, WEEK
from fraudlab.detectors.sampling import scrambled
from fraudlab.transactions import Array, Transactions

FOLDS = 3
MOST_ROWS = 2_000_000
"""Gathering evidence costs a pass over the chosen cards, so a larger portfolio is sampled by card."""
MOST_RECENT = 100_000
MOST_GENUINE = 120_000
MOST_FRAUDS = 15_000
_SPELL = 8 * WEEK
_FORMING = 60 * DAY


@dataclass(frozen=True)
class Examples:
    """Payments in the order of their draw, which no other card's rows and no later rows can change."""

    position: Array
    fold: Array
    """A card's payments of one spell of weeks share a fold, so that a fraud is not split across folds."""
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
    trained = rows.spending & (rows.time <= until)
    fraud, genuine, presumed = _outcomes(rows, until, trained)
    frauds, genuines = int(fraud.sum()), int(genuine.sum())

    starts = rows.bounds[:-1]
    prints = scrambled(rows.time[starts], rows.amount[starts].astype(float).view(np.int64))
    cards = _share_of(prints) < MOST_ROWS / max(trained.sum(), 1)
    if len(starts) and not (trained & np.repeat(cards, np.diff(rows.bounds))).any():
        cards[:] = True
    position = np.flatnonzero(trained & np.repeat(cards, np.diff(rows.bounds)))
    card, time = np.searchsorted(starts, position, "right") - 1, rows.time[position]
    lot = _share_of(
        scrambled(
            prints[card], position - starts[card], time, rows.amount[position].astype(float).view(np.int64)
        )
    )

    # The earlier half is left out because the profiles were still forming.
    recent = time >= (max(np.median(time), time.max() - 365 * DAY) if len(time) else 0)
    recent &= lot < MOST_RECENT / max(recent.sum(), 1)
    weight = np.zeros(len(position))
    for kind, most, total in ((fraud, MOST_FRAUDS, frauds), (genuine, MOST_GENUINE, genuines)):
        drawn = kind[position] & (lot < most / max(kind[position].sum(), 1))
        weight[drawn] = total / max(drawn.sum(), 1)
    if not frauds:
        weight[:] = 0
    kept = np.flatnonzero(recent | (weight > 0))
    kept = kept[np.argsort(lot[kept], kind="stable")]
    fold = (scrambled(prints[card[kept]], time[kept] // _SPELL) % np.uint64(FOLDS)).astype(np.int64)
    early = np.maximum(1 - (time[kept] - time.min(initial=until)) / _FORMING, 0)
    position = position[kept]
    youth = early * 20 / (20 + position - starts[card[kept]])
    return Examples(
        position, fold, recent[kept], youth, fraud[position], weight[kept], frauds, genuines, presumed
    )


def _outcomes(rows: Transactions, until: int, trained: Array) -> tuple[Array, Array, bool]:
    """Which payments were known as fraud, which count as genuine, and whether blank ones are among those.

    A list of chargebacks, or analysts' verdicts, name the frauds and few of the genuine payments. The blank
    ones then count as genuine, from the first fraud to the last, once they have had time to be disputed.
    """
    label = rows.labels_known_by(until)
    fraud, genuine = trained & (label == 1), trained & (label == 0)
    if not fraud.any() or (genuine & (rows.fraud == 0)).sum() >= 10 * fraud.sum():
        return fraud, genuine, False
    times = rows.time[fraud]
    last = min(times.max(), until - rows.label_delay)
    blank = trained & (label < 0) & (rows.time >= times.min()) & (rows.time <= last)
    if blank.sum() < 10 * fraud.sum():
        return fraud, genuine, False
    return fraud, genuine | blank, True


def _share_of(hashes: Array) -> Array:
    return hashes / 2.0**64
