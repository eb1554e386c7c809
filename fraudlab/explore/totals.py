"""Counts, money and rates for groups of rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.domain.exchange import Exchange
from fraudlab.domain.money import Money, most_used_first
from fraudlab.domain.transactions import Array, is_absent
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

    codes: Array
    """They ascend. -1 is the group of the rows that do not say."""
    counts: Array
    alerts: Rates
    """Out of the rows under review, since only those can alert."""
    frauds: Rates
    """Out of the rows whose outcome is known."""
    currencies: list[str]
    """The reporting currency, and then those that have no rate."""
    amounts: Array
    """By group and currency, without their sign. Declined attempts add nothing."""

    def __len__(self) -> int:
        return len(self.codes)

    def money(self, group: int) -> Money:
        totals = dict(zip(self.currencies, self.amounts[group].round(4).tolist(), strict=True))
        return Money({name: total for name, total in totals.items() if total}, named=len(totals) > 1)


def totals_of(visible: Visible, positions: Array, codes: Array, convert: bool = True) -> Totals:
    """`codes` gives the group of each of the rows at `positions`, which ascend.

    Without `convert`, every amount stays in its own currency.
    """
    rows, group = visible.rows, np.add(codes, 1, dtype=np.intp)
    counts = np.bincount(group, minlength=1)
    present = np.flatnonzero(counts)

    def among(marked: Array) -> Array:
        marked = marked if len(positions) == len(rows) else marked[positions]
        # Counting the fewer of the two kinds is quicker.
        if np.count_nonzero(marked) * 2 > len(marked):
            return counts[present] - np.bincount(group[~marked], minlength=len(counts))[present]
        return np.bincount(group[marked], minlength=len(counts))[present]

    amounts = np.abs(rows.settled_amount if len(positions) == len(rows) else rows.settled_amount[positions])
    if not is_absent(rows.declined):
        amounts[rows.declined[positions] == 1] = 0
    exchange = Exchange.of(rows, visible.decisions.settings)
    converted = exchange.converted(rows, positions, amounts) if convert else np.full(len(amounts), np.nan)
    apart = np.flatnonzero(np.isnan(converted))
    own = rows.currency[positions[apart]]
    sums = {exchange.currency: np.bincount(group, np.nan_to_num(converted), len(counts))} if convert else {}
    for code in most_used_first(own).tolist():
        at = apart[own == code]
        sums[rows.names["currency"][code] if code >= 0 else ""] = np.bincount(
            group[at], amounts[at], len(counts)
        )
    by_currency = np.column_stack([each[present] for each in sums.values()] or [present * 0])
    alerts = Rates(among(visible.alerted), among(visible.decisions.scored.live))
    frauds = Rates(among(visible.fraud), among(visible.settled))
    return Totals(present - 1, counts[present], alerts, frauds, list(sums) or [""], by_currency)
