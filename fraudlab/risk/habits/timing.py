"""Surprise at when a payment is made: its hour, a burst, or the end of a long silence."""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.runs import card_index, gaps
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.habits.histories import OVERNIGHT, Histories
from fraudlab.risk.memory import Memory
from fraudlab.risk.sampling import DailyValues, daily_sample, hour_of_day, keys_of

BURST = 2 * HOUR
_MOST_PACE = 12
_KNOWN_HOURS = 50
"""A card with so many payments behind it no longer leans on the portfolio's hours."""


def share_hours(rows: Transactions) -> Arrays:
    return daily_sample(rows, _keys, hour_of_day).arrays("surprise_hours")


def hour_surprise(histories: Histories, shared: Mapping[str, Array]) -> Array:
    rows = histories.rows
    hour = hour_of_day(rows)
    habit = histories.memory(rows.timed).recall(hour, 192, 0.8, period=24)
    # The last few days count at once, or a new routine would stay suspect for weeks.
    lately = histories.memory(rows.timed, settling=OVERNIGHT).recall(hour, 24, 1.5, period=24)
    newness = np.maximum(1 - habit.weight / _KNOWN_HOURS, 0)
    table = DailyValues.read("surprise_hours", shared)
    portfolio = table.recall(_keys(rows), np.where(newness > 0, hour, np.nan), 256, 1, period=24)
    prior = 1 + 0.7 * newness * portfolio.confidence(40) * (24 * portfolio.density - 1)
    slow, fast = (prior + each.confidence(10) * (24 * each.density - prior) for each in (habit, lately))
    commonness = 0.75 * slow + 0.25 * fast
    return np.where(rows.timed, 2.5 * np.log(0.45 + 0.57 / (commonness + 0.04)), np.nan)


def payments_within(rows: Transactions, seconds: int) -> Array:
    """How many payments the card made in so long, up to and including each."""
    key = (card_index(rows.bounds) << 40) + rows.time
    return np.arange(len(rows)) + 1 - np.searchsorted(key, key - seconds, "right")


def pace_surprise(rows: Transactions, memory: Memory) -> Array:
    def deviations(seconds: int, usual: float) -> Array:
        # The square root gives counts about the same spread at every rate.
        root = np.sqrt(payments_within(rows, seconds))
        past = memory.only(root > 1).recall(root, 256)
        sure, mean = past.confidence(10), past.share(usual, 10)
        return (root - mean) / np.sqrt(sure * past.spread**2 + (1 - sure) * 0.5 + 0.01)

    day, burst = deviations(DAY, 1.6), deviations(BURST, 1.2)
    by_day = np.where(rows.timed, 0.9 * np.maximum(day - 2.3, 0), 2 * np.maximum(day - 1.7, 0))
    by_burst = 2.3 * np.maximum(burst - 1.5, 0) * rows.timed
    return _MOST_PACE * np.tanh((by_day + by_burst) / _MOST_PACE)


def silence_surprise(rows: Transactions, memory: Memory) -> Array:
    root = np.sqrt(np.nan_to_num(gaps(rows.time, rows.card)) / DAY)
    past = memory.only(root > 1.5).recall(root, 128)
    deviations = (root - past.mean) / np.sqrt(past.spread**2 + 0.25)
    return past.confidence(5) * 3 * np.tanh(np.maximum(deviations - 3, 0) / 6)


def _keys(rows: Transactions) -> Array:
    return keys_of(0, rows.day)
