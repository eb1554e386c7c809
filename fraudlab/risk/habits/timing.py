"""Surprise at when a payment is made: its hour, or a burst."""

from typing import NamedTuple

import numpy as np

from fraudlab.detectors.arrivals import Arrivals
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.transactions import Array
from fraudlab.risk.habits.histories import OVERNIGHT, Histories
from fraudlab.risk.memory import Kernel
from fraudlab.risk.sampling import hour_of_day

BURST = 2 * HOUR
_HABITUAL_HOURS = Kernel(span=192, width=0.8, period=24)
_LATEST_HOURS = Kernel(span=24, width=1.5, period=24)
_LATEST_WEIGHT = 0.25
_LIKE_THE_OWNER, _AT_ANY_HOUR, _RAREST_HOUR = 0.45, 0.57, 0.04
"""Some fraud keeps the cardholder's hours and the rest is spread evenly. No hour is taken to be never used."""
_HOUR_WEIGHT = 2.5


class _Pace(NamedTuple):
    """Points for a count that is so many deviations above the card's usual."""

    free: float
    points_a_deviation: float

    def points(self, deviations: Array) -> Array:
        return self.points_a_deviation * np.maximum(deviations - self.free, 0)


_BY_DAY, _BY_DAY_WITH_NO_TIMES, _BY_BURST = _Pace(2.3, 0.9), _Pace(1.7, 2), _Pace(1.5, 2.3)
_USUAL_IN_A_DAY, _USUAL_IN_A_BURST, _NEW_CARD_VARIANCE, _LEAST_VARIANCE = 1.6, 1.2, 0.5, 0.01
"""These are means and variances of the square root of a count of payments."""
_MOST_PACE = 12


def hour_surprise(histories: Histories) -> Array:
    rows, hours = histories.rows, hour_of_day(histories.rows)
    hour = histories.new.of(hours)
    habit = histories.memory(rows.timed).recall(hour, _HABITUAL_HOURS, hours)
    # The last few days count at once, or a new routine would stay suspect for weeks.
    lately = histories.memory(rows.timed, settling=OVERNIGHT).recall(hour, _LATEST_HOURS, hours)
    slow, fast = (1 + each.confidence(doubt=10) * (24 * each.density - 1) for each in (habit, lately))
    commonness = (1 - _LATEST_WEIGHT) * slow + _LATEST_WEIGHT * fast
    likelier_in_fraud = _LIKE_THE_OWNER + _AT_ANY_HOUR / (commonness + _RAREST_HOUR)
    return np.where(histories.new.rows.timed, _HOUR_WEIGHT * np.log(likelier_in_fraud), np.nan)


def pace_surprise(histories: Histories) -> Array:
    rows, by_card = histories.new.rows, Arrivals.by_card(histories.rows)

    def deviations(seconds: int, usual: float) -> Array:
        # The square root gives counts about the same spread at every rate.
        roots = np.sqrt(by_card.count(by_card.window(seconds)))
        root = histories.new.of(roots)
        past = histories.of_all.only(root > 1).recall(root, Kernel(span=256), roots)
        sure, mean = past.confidence(doubt=10), past.share(usual, doubt=10)
        return (root - mean) / np.sqrt(
            sure * past.spread**2 + (1 - sure) * _NEW_CARD_VARIANCE + _LEAST_VARIANCE
        )

    day, burst = deviations(DAY, _USUAL_IN_A_DAY), deviations(BURST, _USUAL_IN_A_BURST)
    by_day = np.where(rows.timed, _BY_DAY.points(day), _BY_DAY_WITH_NO_TIMES.points(day))
    by_burst = _BY_BURST.points(burst) * rows.timed
    return _MOST_PACE * np.tanh((by_day + by_burst) / _MOST_PACE)
