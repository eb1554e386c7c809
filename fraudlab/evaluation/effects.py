"""What the thresholds come to from the training date up to the cursor, in an analyst's terms."""

from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Check, Scope
from fraudlab.disputes.book import reported_through
from fraudlab.domain.clock import period_around, start_of_day
from fraudlab.domain.costs import Earnings
from fraudlab.domain.labels import Outcomes
from fraudlab.domain.money import Money
from fraudlab.domain.pricing import Pricing
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.engine.decisions import Alerts, Decisions, extent, judged_rows
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.engine.scoring import Scored
from fraudlab.evaluation.coverage import Coverage, Marks
from fraudlab.system.bits import ones, packed

BINS = 48
MOST_PLOTTED = 25_000


@dataclass(frozen=True)
class Tally:
    count: int
    days: int
    frauds: int
    """Those whose label was known at the cursor."""
    caught: int
    """Frauds that a flag covers: on the payment itself, its day or its period."""
    false_alarms: int
    earnings: Earnings
    blocked: int
    """The payments that went through under the flags."""

    @property
    def money_missed(self) -> Money:
        return Money({self.earnings.currency: self.earnings.fraud_missed})

    @property
    def a_day(self) -> float:
        return self.count / self.days


@dataclass(frozen=True, eq=False)
class Histogram:
    """Shares of the scores in equal steps along a slider."""

    everything: Array
    frauds: Array


@dataclass(frozen=True, eq=False)
class Effects:
    alerts: Tally
    flags: dict[str, Tally]
    """For each check, whether or not it raises alerts."""
    histograms: dict[str, Histogram]
    counted: int
    labelled: int
    """How many rows are counted, and how many of those had a label at the cursor."""
    span: tuple[int, int]
    """The first and the last time counted."""
    unconverted: bool
    """Whether some of the labelled money has no exchange rate, and so is left out."""
    coverage: Coverage
    marks: Marks
    """The alerts, for asking `coverage` about any payments."""
    card_risk: Array
    """The highest risk of each of the rows' cards. NaN for one with no payment since training."""
    card_alerts: Array
    card_arrived: Array
    """Whether any of the card's rows has arrived."""

    def dispute_rates(self, disputed: Array) -> tuple[float, float]:
        """Chargebacks a payment as they were, and had the alerts been blocked. `disputed` has each one's position."""
        disputed = self.coverage.places_of(disputed)
        left = np.count_nonzero(~self.coverage.covered(self.marks, disputed))
        return len(disputed) / max(self.coverage.size, 1), left / max(
            self.coverage.size - self.alerts.blocked, 1
        )


def _judged_at(rows: Transactions, scope: Scope, judged: Array, frauds: Array) -> Array:
    """The row whose flag covers each fraud. On a day with no spending it is the fraud itself, which has none."""
    positions, found = np.flatnonzero(judged), frauds
    if scope is Scope.TRANSACTION or not positions.size:
        return found
    start, end = extent(scope, rows.time[frauds])
    # A declined attempt may come after the last payment of its day.
    for step in (-1, 0):
        near = positions[np.clip(np.searchsorted(positions, frauds) + step, 0, len(positions) - 1)]
        same = (rows.card[near] == rows.card[frauds]) & (rows.time[near] >= start) & (rows.time[near] <= end)
        found = np.where(same, near, found)
    return found


class Ledger:
    """The part of the counting that no slider changes, done once for each place of the cursor."""

    def __init__(
        self, scored: Scored, timeline: Timeline, cursor: Cursor, pricing: Pricing | None = None
    ) -> None:
        pricing = pricing or Pricing.of(scored.rows, scored.settings)
        self.scored, self.cursor, self.pricing = scored, cursor, pricing
        rows, now = scored.rows, min(cursor.time, scored.horizon)
        counted = scored.live & (timeline.rank < cursor.arrived)
        self._days = scored.days_under_review(cursor.time)
        self._card_risk = np.fmax.reduceat(
            np.where(counted, scored.evidence["risk"], np.nan), rows.bounds[:-1]
        )
        self._card_arrived = timeline.rank[rows.bounds[:-1]] < cursor.arrived

        labels = Outcomes.of(rows, cursor.time).labels(rows)
        self._rows, self._labelled = (
            int(np.count_nonzero(each)) for each in (counted, counted & (labels >= 0))
        )
        self._frauds = frauds = np.flatnonzero(counted & (labels == 1))
        genuine = labels == 0
        unended = {Scope.DAY: start_of_day(now + 1), Scope.PERIOD: period_around(now + 1)[0]}
        self._span = min(max(scored.model.until + 1, scored.outset), now), now
        made = np.flatnonzero(counted & rows.spending)
        fraud_money, good = pricing.exchange.spent(rows, frauds), pricing.exchange.spent(rows, made)
        good[~genuine[made]] = 0
        self._unconverted = bool(np.isnan(good).any() or np.isnan(fraud_money).any())
        self._fraud_money, self._charged = np.nan_to_num(fraud_money), fraud_money != 0
        through = min(reported_through(rows), now)
        self._coverage = Coverage(rows, made, np.nan_to_num(good, copy=False), unended, through)
        self._counted, self._bits, self._of_fraud, self._plotted = {}, {}, {}, {}
        for scope in Scope:
            judged = judged_rows(scope, rows)
            self._counted[scope] = counted & (rows.time < unended.get(scope, now + 1))
            if scope is not Scope.TRANSACTION:
                self._counted[scope] &= judged
            self._of_fraud[scope] = _judged_at(rows, scope, judged, frauds)
            false = self._counted[scope] & genuine
            false[self._of_fraud[scope]] = False
            self._bits[scope] = packed(self._counted[scope]), packed(false)
            positions = np.flatnonzero(self._counted[scope] & judged)
            fraudulent = np.unique(self._of_fraud[scope])
            self._plotted[scope] = (
                positions[:: len(positions) // MOST_PLOTTED + 1].copy(),
                fraudulent[self._counted[scope][fraudulent]],
            )
        self._alerted: tuple[Alerts, Tally, Array, Marks] | None = None
        self._tallies: dict[str, tuple[Array, Tally]] = {}
        self._histograms: dict[str, tuple[Array, Histogram]] = {}

    def effects(self, decisions: Decisions) -> Effects:
        if self._alerted is None or self._alerted[0] is not decisions.alerts:
            self._alerted = decisions.alerts, *self._count(decisions.alerts)
        _, alerts, card_alerts, marks = self._alerted
        return Effects(
            alerts=alerts,
            flags={name: self._flag_tally(check, decisions.flags[name]) for name, check in CHECKS.items()},
            histograms={
                name: self._histogram(check, decisions) for name, check in CHECKS.items() if check.threshold
            },
            counted=self._rows,
            labelled=self._labelled,
            span=self._span,
            unconverted=self._unconverted,
            coverage=self._coverage,
            marks=marks,
            card_risk=self._card_risk,
            card_alerts=card_alerts,
            card_arrived=self._card_arrived,
        )

    def _count(self, alerts: Alerts) -> tuple[Tally, Array, Marks]:
        """All the alerts, how many each card has, and where they stand."""
        rows, marks = self.scored.rows, {}
        card_alerts = np.zeros(len(rows.cards), np.int64)
        for scope in Scope:
            if len(positions := alerts.position[alerts.scope == scope]):
                marks[scope] = np.zeros(len(rows), bool)
                marks[scope][positions] = True
                counted = positions[self._counted[scope][positions]]
                card_alerts += np.diff(np.searchsorted(counted, rows.bounds))
        return self._tally(marks), card_alerts, marks

    def _tally(self, marks: Marks) -> Tally:
        count, false_alarms, caught = 0, 0, np.zeros(len(self._frauds), bool)
        for scope, marked in marks.items():
            if not is_absent(marked):
                bits, (counted, false), at = packed(marked), self._bits[scope], self._of_fraud[scope]
                count += int(ones(bits & counted))
                false_alarms += int(ones(bits & false))
                caught |= marked[at] & self._counted[scope][at]
        refused, blocked = self._coverage.totals(marks)
        stopped, missed = float(self._fraud_money @ caught), float(self._fraud_money @ ~caught)
        fees = int(np.count_nonzero(caught & self._charged))
        earnings = Earnings(self.pricing.costs, self.pricing.currency, stopped, missed, refused, fees)
        return Tally(count, self._days, len(caught), int(caught.sum()), false_alarms, earnings, blocked)

    def _flag_tally(self, check: Check, flags: Array) -> Tally:
        kept = self._tallies.get(check.name)
        if kept is None or kept[0] is not flags:
            kept = self._tallies[check.name] = flags, self._tally({check.scope: flags})
        return kept[1]

    def _histogram(self, check: Check, decisions: Decisions) -> Histogram:
        def shares(positions: Array, of: int) -> Array:
            values = measure[positions]
            places = check.threshold.place_of(values[~np.isnan(values)]) if check.threshold else values
            return np.bincount(np.minimum(places * BINS, BINS - 1).astype(int), minlength=BINS) / max(of, 1)

        measure, kept = decisions.values[check.name], self._histograms.get(check.name)
        if kept is None or kept[0] is not measure:
            plotted, frauds = self._plotted[check.scope]
            counted = int(ones(self._bits[check.scope][0]))
            found = Histogram(shares(plotted, len(plotted)), shares(frauds, counted))
            kept = self._histograms[check.name] = measure, found
        return kept[1]
