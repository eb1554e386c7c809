"""Counts, money and rates for groups of rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.domain.money import Money, most_used_first
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.explore.visible import Visible

Z = 1.959964
"""The standard errors on either side of a 95% interval."""


@dataclass(frozen=True, eq=False)
class Rates:
    """For each group, so many `hits` out of so many `tried`.

    >>> one_of_one, half = Rates(np.array([1, 50]), np.array([1, 100])).interval[0]
    >>> print(f"{one_of_one:.0%} {half:.0%}")
    21% 40%
    """

    hits: Array
    tried: Array

    @cached_property
    def rate(self) -> Array:
        """NaN where nothing was tried."""
        return self.hits / np.where(self.tried > 0, self.tried, np.nan)

    @cached_property
    def interval(self) -> tuple[Array, Array]:
        """Wilson's, which stays sound for small groups and for rates near 0 or 1."""
        rate, tried = self.rate, np.maximum(self.tried, 1)
        middle = rate + Z**2 / (2 * tried)
        half = Z * np.sqrt(rate * (1 - rate) / tried + Z**2 / (4 * tried**2))
        low, high = ((middle + side * half) / (1 + Z**2 / tried) for side in (-1, 1))
        return np.where(rate == 0, 0, low), np.where(rate == 1, 1, high)

    @cached_property
    def overall(self) -> float:
        return float(self.hits.sum() / self.tried.sum()) if self.tried.any() else np.nan

    @cached_property
    def stands_out(self) -> Array:
        """True where the whole interval lies above the rate of all the groups together."""
        return self.interval[0] > self.overall

    @cached_property
    def excess(self) -> Array:
        """How many more hits a group surely has than the overall rate would give it."""
        return np.where(self.stands_out, (self.interval[0] - self.overall) * self.tried, 0)


@dataclass(frozen=True, eq=False)
class Totals:
    """Each array has a place for every group that has rows."""

    rows: Transactions
    codes: Array
    """They ascend. -1 is the group of the rows that do not say."""
    counts: Array
    alerts: Rates
    """Out of the rows under review, since only those can alert."""
    frauds: Rates
    """Out of the rows whose outcome is known."""
    currencies: Array
    """The most used first."""
    amounts: Array
    """By group and currency, without their sign. Declined attempts add nothing."""

    def __len__(self) -> int:
        return len(self.codes)

    def money(self, group: int) -> Money:
        return Money.of(self.rows, self.currencies, self.amounts[group])


def totals_of(visible: Visible, positions: Array, codes: Array) -> Totals:
    """`codes` gives the group of each of the rows at `positions`, which ascend."""
    rows, group = visible.rows, np.add(codes, 1, dtype=np.intp)
    counts = np.bincount(group, minlength=1)
    present = np.flatnonzero(counts)

    def among(marked: Array) -> Array:
        marked = marked if len(positions) == len(rows) else marked[positions]
        # Counting the fewer of the two kinds is quicker.
        if np.count_nonzero(marked) * 2 > len(marked):
            return counts[present] - np.bincount(group[~marked], minlength=len(counts))[present]
        return np.bincount(group[marked], minlength=len(counts))[present]

    amounts = np.abs(rows.amount if len(positions) == len(rows) else rows.amount[positions])
    if not is_absent(rows.declined):
        amounts[rows.declined[positions] == 1] = 0
    if is_absent(rows.currency) or not len(positions):
        currencies, sums = np.array([-1]), np.bincount(group, amounts, len(counts))[present, None]
    else:
        currencies, width = most_used_first(rows.currency[positions]), len(rows.names["currency"]) + 1
        cells = np.bincount(group * width + rows.currency[positions] + 1, amounts, len(counts) * width)
        sums = cells.reshape(-1, width)[present][:, currencies + 1]
    alerts = Rates(among(visible.alerted), among(visible.decisions.scored.live))
    frauds = Rates(among(visible.fraud), among(visible.settled))
    return Totals(rows, present - 1, counts[present], alerts, frauds, currencies, sums)


def percent(rate: float) -> str:
    """With about two digits that matter, and a dash for NaN.

    >>> [percent(rate) for rate in (0, 0.00002, 0.0042, 0.042, 0.42, 0.999)]
    ['0%', '<0.01%', '0.42%', '4.2%', '42%', '99.9%']
    """
    if np.isnan(rate):
        return "–"
    if 0 < rate < 0.0001:
        return "<0.01%"
    return f"{rate:.{2 if 0 < rate < 0.00995 else 1 if 0 < rate < 0.0995 or 0.99 < rate < 1 else 0}%}"
