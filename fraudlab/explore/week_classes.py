"""How near each week of a card came to being a habit, and a week's class in words."""

import numpy as np

from fraudlab.detectors.trend import TOLERANCE
from fraudlab.detectors.trend.profile import TrendClass, relative_spreads
from fraudlab.domain.clock import DAY, period_of
from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView
from fraudlab.explore.glossary import CLASSES


def spreads_at(view: CardView, time: int) -> Array:
    """The card's `relative_spreads` in the training that judges this time."""
    scored = view.decisions.scored
    until = scored.model.judging(time).learned_until
    if (key := ("spreads", view.card, until)) not in scored.notes:
        scored.notes[key] = relative_spreads(scored.seen, until)
    return scored.notes[key]


def nearness(view: CardView, starts: Array) -> Array:
    """For the periods that start then: 1 where their years were alike within the tolerance, 0.5 at twice that."""
    periods, _, last_days = period_of(starts // DAY)
    ends = np.minimum(last_days * DAY, view.cursor.time).tolist()
    least = np.array(
        [spreads_at(view, end)[:, period].min() for end, period in zip(ends, periods, strict=True)]
    )
    return np.minimum(view.decisions.settings[TOLERANCE.key] / np.maximum(least, 1e-9), 1)


def class_words(view: CardView, start: int, kind: TrendClass) -> str:
    period, _, last_day = (int(each[0]) for each in period_of(np.array([start // DAY])))
    plain, permuted = spreads_at(view, min(last_day * DAY, view.cursor.time))[:, period]
    words, tolerance = CLASSES[kind.name.lower()], view.decisions.settings[TOLERANCE.key]
    if kind > TrendClass.UNPREDICTABLE or np.isnan(plain):
        return words
    return (
        f"{words}\nIts years differ by {plain:.0%} day by day, and by {permuted:.0%} with the days in their best "
        f"order. It takes {tolerance:.0%} or less to be stable or permuted."
    )
