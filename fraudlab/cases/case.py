"""One case of the queue in full: its payments and its reasons."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.cases.attacks import attack_marks, attack_reason, fitting, reach_of
from fraudlab.cases.grouping import GAP_DAYS
from fraudlab.cases.queue import Queue, Status
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, NEVER, end_of_day, start_of_day
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import Party, party_kind
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import DECLINING, checks_in
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.findings import reasons
from fraudlab.store.cases import Note, Ruling, Snapshot

USUAL_RISK = 0.9
"""A payment before a case counts as weaker evidence if its risk is above this quantile of the card's earlier ones."""
FEWEST_RISKS = 10
"""With fewer earlier payments than this, nothing is usual for the card."""


class Case:
    """Payments are given as positions in the queue's rows."""

    def __init__(self, queue: Queue, index: int) -> None:
        cases = queue.cases
        self.queue, self.index = queue, index
        self.number, self.subject = int(cases.number[index]), queue.subjects[cases.subject[index]]
        self.cards = int(cases.cards[index])
        self.start, self.end = int(cases.start[index]), int(cases.end[index])
        self.risk, self.money = float(cases.risk[index]), queue.money(index)
        self.status = Status(cases.status[index])
        self.alert_count = int(cases.alerts[index])
        self.checks = checks_in(int(cases.checks[index]))
        self.would_decline = bool(cases.checks[index] & DECLINING)

    @cached_property
    def card(self) -> int:
        """For an attack, the card of the payment to look at first."""
        focus = None if self.subject.is_card else self.focus
        return int(
            self.queue.cases.card[self.index] if focus is None else self.queue.decisions.rows.card[focus]
        )

    @cached_property
    def party(self) -> Party | None:
        return self.subject.party_in(self.queue.decisions.rows)

    def title(self, card_name: Callable[[int], str] | None = None) -> str:
        """Its card's name, or words such as "device D-12"."""
        return self.subject.title(card_name or self.queue.decisions.rows.names["card"].__getitem__)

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
        return self.queue.book.notes_on(self.subject, self.start, self.end)

    @cached_property
    def alerts(self) -> Alerts:
        """Those that today's settings raise. A closed case may have none."""
        return self.queue.alerts[np.flatnonzero(self.queue.case_of_alert == self.index)]

    @cached_property
    def covered(self) -> Array:
        return self.queue.covered[self.queue.case_of_covered == self.index]

    @cached_property
    def party_rows(self) -> Array:
        """Every row of its subject that has arrived, at whatever time."""
        rows = self.queue.decisions.rows
        if self.subject.is_card:
            part = rows.rows_of(self.card)
            return self._arrived(np.arange(part.start, part.stop))
        if self.party is None:
            return np.zeros(0, np.int64)
        return self._arrived(np.flatnonzero(party_kind(rows, self.party.kind).codes == self.party.code))

    @cached_property
    def payments(self) -> Array:
        """The rows that a verdict closes, none of which another closed case or an attack holds.

        For a card they are all its rows on the case's days. For an attack they are those alerted or marked as
        part of it, and not the honest payments that its merchant or BIN had meanwhile.
        """
        queue, rows = self.queue, self.queue.decisions.rows
        if self.subject.is_card:
            own = self._between(start_of_day(self.start), end_of_day(self.end))
            if not self.number and queue.subjects.parties:
                own = own[~np.isin(own, queue.covered[queue.is_attack[queue.case_of_covered]])]
            return own[queue.book.case_of(rows.row[own]) == self.number]
        if self.snapshot:
            return self._arrived(np.flatnonzero(np.isin(rows.row, self.snapshot.seen)))
        reach = reach_of(rows, self.covered, self.subject.kind)
        near = self._in_no_case(self._between(self.start - reach, self.end + reach))
        return np.union1d(self.covered, near[attack_marks(queue.decisions)[near] > 0])

    @cached_property
    def weaker(self) -> Array:
        """Payments that raised no alert but may be part of the same fraud, and have no verdict yet.

        For a card they lie in the days before its first suspected payment, and were declined, riskier than is
        usual for it, or made at a suspected merchant that is new to it. For an attack they are its rows with
        no alert, and those during it or just before that fit it.
        """
        decisions, rows = self.queue.decisions, self.queue.decisions.rows
        if not self.suspected.size:
            return self.suspected
        if self.subject.is_card:
            first = int(self.suspected.min())
            since = start_of_day(int(rows.time[first])) - GAP_DAYS * DAY
            near, earlier = self._between(since, int(rows.time[first])), self._between(-NEVER, since - 1)
            near, risks = near[(near < first) & (rows.amount[near] >= 0)], decisions.values["risk"][earlier]
            risks = risks[~np.isnan(risks)]
            usual = np.quantile(risks, USUAL_RISK) if len(risks) >= FEWEST_RISKS else -np.inf
            new = np.setdiff1d(rows.merchant[self.suspected], [UNKNOWN, *np.unique(rows.merchant[earlier])])
            odd = (decisions.values["risk"][near] > usual) | np.isin(rows.merchant[near], new)
            found = near[odd | (rows.declined[near] == 1)]
        else:
            near = self._between(self.start - reach_of(rows, self.suspected, self.subject.kind), self.end)
            found = np.union1d(self.payments, near[fitting(rows, near, self.suspected, self.subject.kind)])
        found = np.union1d(self._in_no_case(found), np.intersect1d(found, self.payments))
        judged = np.isin(rows.row[found], list(self.queue.book.labels))
        return np.setdiff1d(found[~judged], self.suspected)

    def _between(self, start: int, end: int) -> Array:
        time = self.queue.decisions.rows.time[self.party_rows]
        return self.party_rows[(time >= start) & (time <= end)]

    def _arrived(self, positions: Array) -> Array:
        return self.queue.known.arrived(positions) if self.queue.known else positions

    def _in_no_case(self, positions: Array) -> Array:
        queue = self.queue
        closed = queue.book.case_of(queue.decisions.rows.row[positions]) > 0
        return positions[~closed & ~np.isin(positions, queue.covered)]

    @cached_property
    def suspected(self) -> Array:
        """What a verdict of fraud labels: the payments alerted by themselves, or else the riskiest one.

        Most payments of an odd day or week are honest, even when the day holds a fraud.
        """
        rows = self.queue.decisions.rows
        if self.snapshot:
            return self.payments[np.isin(rows.row[self.payments], self.snapshot.suspected)]
        own = self.alerts.position[self.alerts.scope == Scope.TRANSACTION]
        return np.unique(own) if own.size else riskiest(self.queue.decisions, self.covered)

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
    def reasons(self) -> list[str]:
        return reasons_of(self.queue, self.index, self.lead)

    @property
    def reason(self) -> str:
        """The reasons in one line."""
        return "; ".join(self.reasons)


@dataclass(frozen=True)
class Lead:
    position: int
    scope: Scope


def case_at(
    queue: Queue, card: int, week: tuple[int, int], time: int | None, opened: Case | None
) -> int | None:
    """Of the card's cases and attacks that touch the week: one that holds the day of `time`, then the last opened."""
    cases, own = queue.cases, queue.about(Subject(card)) | queue.attacks_on(card)
    last = queue.find(opened.subject, opened.start, opened.end, opened.number) if opened else None
    if opened and last is not None and not opened.subject.is_card:
        own[last] |= card in opened.queue.decisions.rows.card[np.append(opened.payments, opened.weaker)]
    found = np.flatnonzero(own & queue.overlapping(*week)).tolist()

    def fit(index: int) -> tuple[bool, bool, bool]:
        holds = time is not None and cases.start[index] // DAY <= time // DAY <= cases.end[index] // DAY
        return holds, index == last, cases.status[index] == Status.OPEN

    return max(found, key=fit, default=None)


def reasons_of(queue: Queue, index: int, lead: Lead | None) -> list[str]:
    """A closed case keeps the reasons that it was closed on, once a replay has shown all of it."""
    snapshot = queue.book.cases.get(int(queue.cases.number[index]))
    if snapshot and not (queue.known and queue.known.cursor.time <= snapshot.end):
        # Format 1 kept them in one line.
        return re.split(r"\n|; (?=[A-Z])", snapshot.reason)
    found = reasons(queue.decisions, lead.position, lead.scope) if lead else []
    subject = queue.subjects[queue.cases.subject[index]]
    if subject.is_card:
        return found
    # The leading payment may tell of the attack as it stood then, which differs only in its figures.
    first = attack_reason(queue.decisions, queue.covered[queue.case_of_covered == index], subject.kind)
    told = [re.sub(r"\d.*", "", text) for text in first]
    return first + [text for text in found if re.sub(r"\d.*", "", text) not in told]


def lead_alerts(decisions: Decisions, alerts: Alerts, case_of_alert: Array) -> Array:
    """For each case that has alerts, in order: a payment's before a day's, an attack's, a decline, then by risk."""
    risk = np.nan_to_num(decisions.values["risk"][alerts.position])
    unmarked = np.isnan(attack_marks(decisions)[alerts.position])
    order = np.lexsort((-risk, -decisions.decision[alerts.position], unmarked, alerts.scope, case_of_alert))
    return order[np.unique(case_of_alert[order], return_index=True)[1]]


def riskiest(decisions: Decisions, positions: Array) -> Array:
    """The one position with the highest risk, or none of none."""
    return positions[np.argsort(-np.nan_to_num(decisions.values["risk"][positions]), kind="stable")[:1]]
