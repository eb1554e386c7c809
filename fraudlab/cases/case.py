"""One case of the queue in full: its payments and its reasons."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.cases.queue import Queue, Status
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, end_of_day, start_of_day
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import DECLINING, checks_in
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.findings import reasons
from fraudlab.store.cases import Note, Ruling, Snapshot


class Case:
    """Payments are given as positions in the queue's rows."""

    def __init__(self, queue: Queue, index: int) -> None:
        cases = queue.cases
        self.queue, self.index = queue, index
        self.number, self.card = int(cases.number[index]), int(cases.card[index])
        self.start, self.end = int(cases.start[index]), int(cases.end[index])
        self.risk, self.money = float(cases.risk[index]), float(cases.money[index])
        self.status = Status(cases.status[index])
        self.alert_count = int(cases.alerts[index])
        self.checks = checks_in(int(cases.checks[index]))
        self.declined = bool(cases.checks[index] & DECLINING)

    @property
    def card_name(self) -> str:
        return self.queue.decisions.rows.names["card"][self.card]

    @property
    def snapshot(self) -> Snapshot | None:
        return self.queue.book.cases.get(self.number)

    @property
    def ruling(self) -> Ruling | None:
        return self.queue.book.latest.get(self.number)

    @property
    def notes(self) -> list[Note]:
        return self.queue.book.notes_on(self.card, self.start, self.end)

    @cached_property
    def alerts(self) -> Alerts:
        """Those that today's settings raise. A decided case may have none."""
        return self.queue.alerts[np.flatnonzero(self.queue.case_of_alert == self.index)]

    @cached_property
    def covered(self) -> Array:
        return self.queue.covered[self.queue.case_of_covered == self.index]

    @cached_property
    def payments(self) -> Array:
        """The card's rows on the case's days, but for those of another decided case."""
        rows, known = self.queue.decisions.rows, self.queue.known
        part = rows.rows_of(self.card)
        days = np.searchsorted(rows.time[part], [start_of_day(self.start), end_of_day(self.end) + 1])
        positions = np.arange(*(part.start + days))
        positions = positions[self.queue.book.case_of(rows.row[positions]) == self.number]
        return known.arrived(positions) if known else positions

    @cached_property
    def suspected(self) -> Array:
        """What a verdict of fraud labels: the payments alerted by themselves, or else the riskiest one.

        Most payments of an odd day or week are honest, even when the day holds a fraud.
        """
        rows = self.queue.decisions.rows
        if self.snapshot:
            return self.payments[np.isin(rows.row[self.payments], self.snapshot.suspected)]
        own = self.alerts.position[self.alerts.scope == Scope.TRANSACTION]
        return own if own.size else riskiest(self.queue.decisions, self.covered)

    @cached_property
    def suspected_first(self) -> Array:
        """Its payments in the order to look at them: the suspected, those under an alert, then the rest."""
        interest = np.isin(self.payments, self.suspected).astype(int) + np.isin(self.payments, self.covered)
        return self.payments[np.argsort(-interest, kind="stable")]

    @cached_property
    def lead(self) -> "Lead | None":
        """The alert to look at first."""
        if not len(self.alerts):
            return None
        at = lead_alerts(self.queue.decisions, self.alerts, np.zeros(len(self.alerts), int))[0]
        return Lead(int(self.alerts.position[at]), Scope(self.alerts.scope[at]))

    @property
    def focus(self) -> int | None:
        """The payment to show when the case is opened. None once its import has been undone."""
        if self.lead:
            return self.lead.position
        return next(map(int, riskiest(self.queue.decisions, self.covered)), None)

    @property
    def reason(self) -> str:
        return reason_of(self.queue, self.index, self.lead)


@dataclass(frozen=True)
class Lead:
    position: int
    scope: Scope


def case_at(
    queue: Queue, card: int, week: tuple[int, int], time: int | None, opened: Case | None
) -> int | None:
    """Of the card's cases that touch the week: one that holds the day of `time`, then the one last opened."""
    cases = queue.cases
    found = np.flatnonzero((cases.card == card) & (cases.start <= week[1]) & (cases.end >= week[0])).tolist()
    last = queue.find(opened.card, opened.start, opened.end, opened.number) if opened else None

    def fit(index: int) -> tuple[bool, bool, bool]:
        holds = time is not None and cases.start[index] // DAY <= time // DAY <= cases.end[index] // DAY
        return holds, index == last, cases.status[index] == Status.OPEN

    return max(found, key=fit, default=None)


def reason_of(queue: Queue, index: int, lead: Lead | None) -> str:
    """A decided case keeps the reason that it was decided on, once a replay has shown all of it."""
    snapshot = queue.book.cases.get(int(queue.cases.number[index]))
    if snapshot and not (queue.known and queue.known.cursor.time <= snapshot.end):
        return snapshot.reason
    return "; ".join(reasons(queue.decisions, lead.position, lead.scope)) if lead else ""


def lead_alerts(decisions: Decisions, alerts: Alerts, case_of_alert: Array) -> Array:
    """For each case that has alerts, in order: a payment's before a day's, a decline first, then by risk."""
    risk = np.nan_to_num(decisions.values["risk"][alerts.position])
    order = np.lexsort((-risk, -decisions.decision[alerts.position], alerts.scope, case_of_alert))
    return order[np.unique(case_of_alert[order], return_index=True)[1]]


def riskiest(decisions: Decisions, positions: Array) -> Array:
    """The one position with the highest risk, or none of none."""
    return positions[np.argsort(-np.nan_to_num(decisions.values["risk"][positions]), kind="stable")[:1]]
