"""One period of one card, ready to draw against its profile and limit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.trend import PERIOD_LIMIT, PERMUTED_LIMIT, STABLE_LIMIT
from fraudlab.detectors.trend.distance import align
from fraudlab.detectors.trend.profile import TrendClass, in_own_currency
from fraudlab.detectors.trend.weeks import DAYS, lay_out
from fraudlab.domain.clock import DAY, period_around
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Transactions


@dataclass(frozen=True)
class WeekView:
    """Seven days in date order. NaN marks a day that is still to come, or a value that does not exist."""

    first_day: int
    length: int
    kind: TrendClass
    spent: Array
    usual: Array
    """The profile, which for a permuted period is in its best alignment with the days so far."""
    limit: Array
    """The most that each day could hold without a flag, given the days before it."""
    stable_days: Array


def week_view(
    card: Transactions, profile: Mapping[str, Array], time: int, now: int, settings: Settings
) -> WeekView:
    """The period around `time`. `card` holds one card's rows up to `now`, and `profile` is a stack of one."""
    start, end = period_around(time)
    settings = settings.at(min(end, now))
    payments = card[card.spending & (card.time <= end)]
    if not len(payments) or payments.time[-1] < start:
        # A payment of nothing gives a period without payments its entry.
        code = card.card[:1] if len(card) else np.zeros(1)
        nothing = {"time": np.array([start]), "card": code, "amount": np.zeros(1)}
        payments = payments.merged_with(Transactions.from_columns(nothing, card.names))
    entry = np.zeros(len(payments), np.int64)
    weeks = lay_out(in_own_currency(payments, profile, entry), profile, entry)
    kind, floor = TrendClass(weeks.classes[-1]), weeks.floor[-1]
    exists = ~np.isnan(weeks.totals[-1])
    spent = np.where(start + DAYS * DAY <= now, weeks.totals[-1], np.nan)
    usual = np.where(exists, weeks.usual[-1], np.nan)
    stable_days = np.zeros(7, bool)

    if kind is TrendClass.STABLE:
        limit = settings[STABLE_LIMIT.key] * np.maximum(usual, floor)
    elif kind is TrendClass.PERMUTED:
        threshold = settings[PERMUTED_LIMIT.key]
        kept = np.where(np.isnan(spent), np.nan, weeks.with_flagged_days_replaced(threshold)[-1])
        # Days to come are paired as days of nothing, which hands them what is left of the profile.
        usual = np.where(
            exists, align(np.nan_to_num(spent, nan=-1), weeks.ranked[-1], weeks.pins[-1]), np.nan
        )
        stable_days = exists & (weeks.pins[-1] >= 0)
        low, high = np.zeros(7), np.full(7, (1 + threshold) * (np.linalg.norm(weeks.ranked[-1]) + floor))
        for _ in range(16):
            middle = (low + high) / 2
            trial = np.where(DAYS[:, None] > DAYS, kept, np.where(DAYS[:, None] == DAYS, middle, np.nan))
            over = weeks.permuted_overspend(np.full(7, -1), trial) > threshold
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        limit = np.where(np.isnan(spent), np.nan, low)
    else:
        allowed = settings[PERIOD_LIMIT.key] * max(float(np.linalg.norm(np.nan_to_num(usual))), floor)
        excess = np.fmax(spent - usual, 0) ** 2
        limit = usual + np.sqrt(np.maximum(allowed**2 - (np.cumsum(excess) - excess), 0))
        before = np.nancumsum(spent) - np.nan_to_num(spent)
        limit = np.maximum(limit, np.nansum(usual) - before)
    return WeekView(start // DAY, int(exists.sum()), kind, spent, usual, limit, stable_days)
