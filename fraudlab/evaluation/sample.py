"""The payments of a range of dates, with their labels, arranged for counting."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.contract import Scope
from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import DAY, NEVER, end_of_day, period_of
from fraudlab.domain.labels import Outcomes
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
    """The payments from `start` through `end`. Refunds are no part of it. Labels are those known `now`."""

    def __init__(self, rows: Transactions, start: int, end: int, now: int = LATEST) -> None:
        self.start, self.end = start, end
        self.positions = np.flatnonzero((rows.time >= start) & (rows.time <= end) & (rows.amount > 0))
        self.card, self.time = rows.card[self.positions], rows.time[self.positions]
        outcomes = Outcomes.of(rows, now)
        label = outcomes.labels(rows)[self.positions]
        self.presumed = int(outcomes.is_presumed(rows)[self.positions].sum()) if outcomes.presumed else 0
        """How many of the genuine payments have no label, and are only presumed to be so."""
        self.note = outcomes.note if self.presumed else ""
        self.is_fraud, self.is_genuine = label == 1, label == 0
        self.frauds = np.flatnonzero(self.is_fraud)
        self.genuine = int(self.is_genuine.sum())

        self.fraud_card, self.fraud_time = self.card[self.frauds], self.time[self.frauds]
        self.fraud_amount = rows.amount[self.positions[self.frauds]]
        opens = run_starts(self.fraud_card) | (np.diff(self.fraud_time, prepend=0) > EPISODE_GAP)
        self.episode_starts = np.flatnonzero(opens)
        self.episode = opens.cumsum() - 1

        self.units = {
            Scope.TRANSACTION: self._units(np.ones(len(self), bool), self.time),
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

    def judged(self, scope: Scope, measure: Array) -> Array:
        """Each unit's measure, from all rows' measures. A period that ends after the range has none."""
        units = self.units[scope]
        values = measure[units.last].astype(np.promote_types(measure.dtype, np.float32), copy=False)
        return values if scope == Scope.TRANSACTION else np.where(units.raised_at <= self.end, values, np.nan)

    def _units_ending(self, ends: Array) -> Units:
        return self._units(run_starts(self.card, ends), ends)

    def _units(self, starts: Array, ends: Array) -> Units:
        first = np.flatnonzero(starts)
        size = np.diff(first, append=len(self))
        last = first + size - 1
        return Units(self.positions[last], size, ends[last], np.searchsorted(last, self.frauds))
