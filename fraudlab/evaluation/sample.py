"""The payments of a range of dates, with their labels, arranged for counting."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fraudlab.detectors.contract import Scope
from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import DAY, NEVER, end_of_day, period_of
from fraudlab.domain.costs import Earnings
from fraudlab.domain.labels import Outcomes
from fraudlab.domain.money import Money, most_used_first
from fraudlab.domain.pricing import Pricing
from fraudlab.domain.transactions import Array, Transactions

LATEST = NEVER - 1
"""The time by which every row and label is known. A replay gives an earlier one."""

EPISODE_GAP = 14 * DAY
"""Frauds on one card belong to one episode unless more than this lies between them."""


@dataclass(frozen=True, eq=False)
class Units:
    """What the checks of one scope judge: each payment, or each card's days or periods with payments."""

    last: Array
    """The position, among all rows, of the payment whose measure stands for the unit."""
    size: Array
    raised_at: Array
    of_fraud: Array
    """For each fraud, the unit that holds it."""

    def spread(self, values: Array) -> Array:
        """One value a unit, as one value a payment."""
        return values if len(values) == self.payments else np.repeat(values, self.size)

    @cached_property
    def payments(self) -> int:
        return int(self.size.sum())


class Sample:
    """The payments from `start` through `end`. Labels are those known `now`.

    Declined attempts are among them, with no money. Refunds are too, but only where one is labelled as fraud.
    """

    def __init__(
        self,
        rows: Transactions,
        start: int,
        end: int,
        now: int = LATEST,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        """The `settings` give the costs and the reporting currency."""
        self.start, self.end, self.pricing = start, end, Pricing.of(rows, settings or {})
        outcomes = Outcomes.of(rows, now)
        within, labels = (rows.time >= start) & (rows.time <= end), outcomes.labels(rows)
        refunds = np.flatnonzero(within & ~rows.attempts)
        with_refunds = bool((labels[refunds] == 1).any())
        self.positions = np.flatnonzero(within if with_refunds else within & rows.attempts)
        self.refunds_left_out = refunds[:0] if with_refunds else refunds
        self.genuine_refunds_left_out = self.refunds_left_out[labels[self.refunds_left_out] == 0]
        self.card, self.time = rows.card[self.positions], rows.time[self.positions]
        self._rows, label = rows, labels[self.positions]
        self.presumed = int(outcomes.is_presumed(rows)[self.positions].sum()) if outcomes.presumed else 0
        """How many of the genuine payments have no label, and are only presumed to be so."""
        self.note = outcomes.note if self.presumed else ""
        self.is_fraud, self.is_genuine = label == 1, label == 0
        self.frauds = np.flatnonzero(self.is_fraud)
        self.genuine = int(self.is_genuine.sum())

        self.fraud_card, self.fraud_time = self.card[self.frauds], self.time[self.frauds]
        opens = run_starts(self.fraud_card) | (np.diff(self.fraud_time, prepend=0) > EPISODE_GAP)
        self.episode_starts = np.flatnonzero(opens)
        self.episode = opens.cumsum() - 1

        self.units = {
            Scope.TRANSACTION: Units(self.positions, np.ones(len(self), np.int64), self.time, self.frauds),
            Scope.DAY: self._units_ending(end_of_day(self.time)),
            Scope.PERIOD: self._units_ending(end_of_day(period_of(self.time // DAY)[2] * DAY)),
        }

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def days(self) -> int:
        return self.end // DAY - self.start // DAY + 1

    @property
    def labels_in_words(self) -> str:
        said = f"{len(self.frauds):,} labelled fraud and {self.genuine - self.presumed:,} labelled genuine"
        return f"{said}, with {self.presumed:,} unreported and presumed genuine" if self.presumed else said

    @cached_property
    def cards(self) -> int:
        return int(run_starts(self.card).sum())

    @cached_property
    def currency(self) -> str:
        """The one that most of its payments are in, or "" where none is given."""
        codes = most_used_first(self._rows.currency[self.positions])
        return self._rows.names["currency"][codes[0]] if codes.size and codes[0] >= 0 else ""

    @cached_property
    def spent(self) -> Array:
        """What each payment spent in the reporting currency, with NaN where there is no rate."""
        return self.pricing.exchange.spent(self._rows, self.positions)

    def earnings(self, covered: Array) -> Earnings:
        """Of alerts that cover the marked payments."""
        fraud, caught = self.spent[self.frauds], covered[self.frauds]
        return self.pricing.earnings(fraud[caught], fraud[~caught], self.spent[covered & self.is_genuine])

    def money_of(self, which: Array | slice) -> Money:
        """What some of the frauds spent."""
        return Money.spent(self._rows, self.positions[self.frauds[which]])

    def judged(self, scope: Scope, measure: Array) -> Array:
        """Each unit's measure, from all rows' measures. A period that ends after the range has none."""
        units = self.units[scope]
        values = measure[units.last].astype(np.promote_types(measure.dtype, np.float32), copy=False)
        if scope == Scope.TRANSACTION:
            return values
        spent = (self._rows.amount[units.last] >= 0) & (self._rows.declined[units.last] != 1)
        return np.where(spent & (units.raised_at <= self.end), values, np.nan)

    def _units_ending(self, ends: Array) -> Units:
        starts = run_starts(self.card, ends)
        first = np.flatnonzero(starts)
        # A day or period is judged at its last payment that went through, if it has one.
        spending = self._rows.spending[self.positions]
        last = np.maximum.reduceat(np.where(spending | starts, np.arange(len(self)), 0), first)
        of_fraud = np.searchsorted(first, self.frauds, "right") - 1
        return Units(self.positions[last], np.diff(first, append=len(self)), ends[first], of_fraud)
