"""From evidence to flags, decisions and alerts. It is pure and quick, and runs at each move of a slider."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fraudlab.detectors.contract import Check, Decision, Detector, Reading, Scope
from fraudlab.domain.clock import DAY, end_of_day, period_of, start_of_day
from fraudlab.domain.errors import fault_words
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions, absent, is_absent
from fraudlab.engine.faults import fault_notes
from fraudlab.engine.registry import CHECKS, DETECTORS
from fraudlab.engine.scoring import Scored
from fraudlab.system.cautions import caution


@dataclass(frozen=True, eq=False)
class Alerts:
    """Alerted transactions, days and periods: by scope, and within each in the order of the rows."""

    scope: Array
    position: Array
    """The payment, or the last payment of the day or period."""
    card: Array
    start: Array
    end: Array
    """Which is also when the alert is raised."""

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, which: Array | slice) -> Self:
        return type(self)(*(a[which] for a in (self.scope, self.position, self.card, self.start, self.end)))


@dataclass(frozen=True, eq=False)
class Decisions:
    scored: Scored
    settings: Settings
    values: Arrays
    """The evidence, and over it the measures under these settings. Each check's measure has its name."""
    flags: Arrays
    """For each check, true at the rows that fail it. A day or period is flagged at its last payment."""

    @property
    def rows(self) -> Transactions:
        return self.scored.rows

    @cached_property
    def alerting(self) -> list[Check]:
        in_use = (detector for detector in DETECTORS if detector.in_use(self.settings))
        return [check for each in in_use for check in each.checks if self.settings[check.switch.key]]

    @cached_property
    def decision(self) -> Array:
        """A `Decision` for each row. Days and periods are judged later, so they have no part in it."""
        declined = self._any(Scope.TRANSACTION, Decision.DECLINE)
        return (declined | self._reviewed(Scope.TRANSACTION)).view(np.int8) + declined.view(np.int8)

    @cached_property
    def alerted(self) -> Array:
        """True for the rows that raise an alert of their own. Those that training saw raise none."""
        return (self.decision > 0) & self.scored.may_alert

    @cached_property
    def alerts(self) -> Alerts:
        """Rows that training saw raise none, and nor does a period that has not ended."""
        parts = [self.raised(Scope.TRANSACTION, self.decision > 0)]
        later = sorted({check.scope for check in self.alerting} - {Scope.TRANSACTION})
        parts += [self.raised(scope, self._reviewed(scope)) for scope in later]
        return Alerts(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def raised(self, scope: Scope, marked: Array) -> Alerts:
        """The alerts that flags of one scope at the marked rows would raise."""
        position = np.flatnonzero(marked & self.scored.may_alert)
        start, end = extent(scope, self.rows.time[position])
        alerts = Alerts(
            np.full(len(position), scope, np.int8), position, self.rows.card[position], start, end
        )
        return alerts[end <= self.scored.horizon] if scope is Scope.PERIOD else alerts

    def alerting_at(self, position: int, scope: Scope = Scope.TRANSACTION) -> list[Check]:
        """The checks behind a decision or an alert, the gravest first and then the risk."""
        least = Decision.DECLINE if self.scored.trusted[position] else Decision.REVIEW
        found = [
            c
            for c in self.alerting
            if c.scope == scope and c.decision >= least and self.flags[c.name][position]
        ]
        return sorted(found, key=lambda check: (-check.decision, check.name != "risk"))

    def reading(self, position: int) -> Reading:
        time = int(self.rows.time[position])
        learned, settings = self.scored.model.judging(time).learned, self.settings.at(time)
        return Reading(self.rows, position, self.values, settings, learned, self.scored.notes)

    def of_card(self, card: int, scored: Scored | None = None) -> "Decisions":
        """One card's part, without copying. `scored` is its part of the evidence, if that is at hand."""
        part, scored, whole = (
            self.rows.rows_of(card),
            scored or self.scored.of_card(card),
            self.scored.evidence,
        )
        values = {n: scored.evidence[n] if a is whole.get(n) else a[part] for n, a in self.values.items()}
        return Decisions(scored, self.settings, values, {name: a[part] for name, a in self.flags.items()})

    def _reviewed(self, scope: Scope) -> Array:
        marked = self._any(scope, Decision.REVIEW)
        return marked & ~self.scored.trusted if self.scored.lists else marked

    def _any(self, scope: Scope, decision: Decision) -> Array:
        marked = np.zeros(len(self.rows), bool)
        for check in self.alerting:
            if (check.scope, check.decision) == (scope, decision) and not is_absent(self.flags[check.name]):
                marked |= self.flags[check.name]
        return marked


def decide(scored: Scored, settings: Settings | None = None, previous: Decisions | None = None) -> Decisions:
    """With settings that need rescoring, this is a preview: the old evidence against the new thresholds.

    `previous` saves the work for the measures and flags whose settings have not changed since.
    """
    settings = settings or scored.settings
    reusable = previous if previous and previous.scored is scored else None
    values, flags = (
        dict(reusable.values if reusable else scored.evidence),
        dict(reusable.flags if reusable else {}),
    )
    changed = settings.differences(reusable.settings if reusable else {})
    changed -= {check.switch.key for check in CHECKS.values()}
    by_row = settings.at(scored.rows.time)
    for detector in DETECTORS:
        if not reusable or any(setting.key in changed for setting in detector.settings):
            unchanged = [m for m in detector.measures if not any(s.key in changed for s in m.settings)]
            cached = {name: values[name] for measure in unchanged for name in measure.names if name in values}
            measures = _measures(detector, scored, by_row, cached if reusable else {})
            for check in detector.checks:
                same = reusable and measures[check.name] is values[check.name]
                if not same or (check.threshold and check.threshold.key in changed):
                    flags[check.name] = _flags(check, measures, scored.rows, by_row)
            values |= measures
    # A detector can also fail in its measures, or in scores that were not made from a workspace.
    caution(*fault_notes(scored.faults))
    decisions = Decisions(scored, settings, values, flags)
    if reusable and _alert_alike(decisions, reusable):
        vars(decisions).update(decision=reusable.decision, alerts=reusable.alerts)
    return decisions


def decide_alerts(scored: Scored) -> Decisions:
    """As `decide`, with the measures and flags of just the checks that raise alerts. It reads far fewer columns."""
    decisions = Decisions(scored, scored.settings, dict(scored.evidence), {})
    by_row = scored.settings.at(scored.rows.time)
    for detector in DETECTORS:
        if checks := [check for check in detector.checks if check in decisions.alerting]:
            wanted = {name for check in checks for name in (check.name, check.failing)}
            others = [measure for measure in detector.measures if wanted.isdisjoint(measure.names)]
            if any(measure.sums_up for measure in detector.measures if measure not in others):
                others = []
            blank = absent(np.float32, np.nan, len(scored.rows))
            measures = _measures(
                detector, scored, by_row, {name: blank for each in others for name in each.names}
            )
            decisions.values.update({name: each for name, each in measures.items() if each is not blank})
            decisions.flags.update(
                {check.name: _flags(check, measures, scored.rows, by_row) for check in checks}
            )
    caution(*fault_notes(scored.faults))
    return decisions


def _alert_alike(new: Decisions, old: Decisions) -> bool:
    """True where only checks that raise no alerts have moved."""
    return new.alerting == old.alerting and all(new.flags[c.name] is old.flags[c.name] for c in new.alerting)


def _measures(detector: Detector, scored: Scored, settings: Settings, cached: Arrays) -> Arrays:
    evidence = {name: scored.evidence[name] for name in detector.evidence_for(scored.rows)}
    try:
        return detector.measure(evidence, scored.rows.bounds, settings, cached)
    except Exception as error:
        scored.faults[detector.name] = fault_words(error)
        names = (
            *evidence,
            *(each.name for each in detector.checks),
            *(each.name for each in detector.columns),
        )
        return dict.fromkeys(names, absent(np.float32, np.nan, len(scored.rows)))


def _flags(check: Check, values: Mapping[str, Array], rows: Transactions, settings: Settings) -> Array:
    if is_absent(values[check.name]):
        return absent(np.bool_, False, len(rows))
    flags = values[check.failing] if check.failing in values else check.flags(values[check.name], settings)
    return flags if check.scope is Scope.TRANSACTION else flags & judged_rows(check.scope, rows)


def judged_rows(scope: Scope, rows: Transactions) -> Array:
    """True at the rows by whose measure a transaction, day or period is judged."""
    if scope is Scope.TRANSACTION:
        return rows.attempts
    return rows.ends_day if scope is Scope.DAY else rows.ends_period


def extent(scope: Scope, time: Array) -> tuple[Array, Array]:
    """The first and last second of the transactions, days or periods at these times."""
    if scope is Scope.TRANSACTION:
        return time, time
    if scope is Scope.DAY:
        return start_of_day(time), end_of_day(time)
    _, first, last = period_of(time // DAY)
    return first * DAY, end_of_day(last * DAY)
