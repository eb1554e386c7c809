"""One case of the queue in full: its payments and its reasons."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fraudlab.cases.queue import Queue, Status
from fraudlab.cases.reasons import leading_alerts, reason_sentence, reasons_of_cases
from fraudlab.cases.ties import GAP_DAYS, attack_marks, fitting, reach_of
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, NEVER, end_of_day, start_of_day
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import Party, party_rows
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import DECLINING, checks_in
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.registry import CHECKS
from fraudlab.store.cases import CaseRecord, Part
from fraudlab.store.notes import Note
from fraudlab.store.verdicts import Ruling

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
        self.closed = self.status.closed
        self.alert_count = int(cases.alerts[index])
        self.checks = checks_in(int(cases.checks[index]))
        self.would_decline = bool(cases.checks[index] & DECLINING)

    @cached_property
    def card(self) -> int:
        """For a case about another party, the card of the payment to look at first."""
        focus = None if self.subject.is_card else self.focus
        return int(
            self.queue.cases.card[self.index] if focus is None else self.queue.decisions.rows.card[focus]
        )

    @property
    def check_titles(self) -> list[str]:
        """The checks that raised it, those of a plug-in that is not loaded included."""
        recorded = self.record.figures.checks if self.record else []
        return [*(CHECKS[name].title for name in self.checks), *(n for n in recorded if n not in CHECKS)]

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
    def record(self) -> CaseRecord | None:
        """None for a case that only a what-if raises."""
        return self.queue.book.cases.get(self.number)

    @property
    def ruling(self) -> Ruling | None:
        """The verdict that closed it."""
        return self.queue.book.closing.get(self.number)

    @property
    def notes(self) -> list[Note]:
        """Its own, and any that were written on its days before it was raised."""
        by_case, rows = self.queue.book.notes_by_case, self.queue.decisions.rows
        earlier = [
            note
            for note in by_case.get(None, [])
            if note.start <= self.end
            and note.end >= self.start
            and (note.subject == self.subject or note.subject.card in rows.card[self.covered])
        ]
        return sorted(earlier + by_case.get(self.number, []))

    @cached_property
    def alerts(self) -> Alerts:
        """Those that today's settings raise. A closed or touched case may have none."""
        return self.queue.alerts_of(self.index)

    @cached_property
    def covered(self) -> Array:
        return self.queue.payments_of(self.index)

    @cached_property
    def party_rows(self) -> Array:
        """Every row of its subject that has arrived, at whatever time, and its own payments."""
        own = party_rows(self.queue.decisions.rows, self.party) if self.party else self.covered
        return self._arrived(np.union1d(own, self.covered))

    @cached_property
    def payments(self) -> Array:
        """The rows that a verdict closes, none of which another case holds.

        For a card they are all its rows on the case's days. For another party they are those alerted or marked as
        part of an attack, and not the honest payments that its merchant or BIN had meanwhile.
        """
        queue = self.queue
        if self.closed:
            return self._arrived(self._held(Part.SEEN))
        if self.subject.is_card:
            near = self._between(start_of_day(self.start), end_of_day(self.end))
            return np.union1d(self.covered, self._in_no_case(near))
        if not len(self.covered):
            return self.covered
        reach = reach_of(queue.decisions.rows, self.covered, self.subject.kind)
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
        judged = np.isin(found, list(self.queue.book.placed(rows).labels))
        return np.setdiff1d(found[~judged], self.suspected)

    def _between(self, start: int, end: int) -> Array:
        time = self.queue.decisions.rows.time[self.party_rows]
        return self.party_rows[(time >= start) & (time <= end)]

    def _arrived(self, positions: Array) -> Array:
        return self.queue.known.arrived(positions) if self.queue.known else positions

    def _in_no_case(self, positions: Array) -> Array:
        queue = self.queue
        holder = queue.book.placed(queue.decisions.rows).held.case_of(positions)
        closed = np.array([number in queue.book.closing for number in holder.tolist()], bool)
        return positions[~closed & ~np.isin(positions, queue.covered)]

    def _held(self, least: Part) -> Array:
        held = self.queue.book.placed(self.queue.decisions.rows).held
        return held.position[(held.case == self.number) & (held.part >= least)]

    @cached_property
    def suspected(self) -> Array:
        """What a verdict of fraud labels: the payments alerted by themselves, or else the riskiest one.

        Most payments of an odd day or week are honest, even when the day holds a fraud.
        """
        own = np.intersect1d(self._held(Part.SUSPECTED), self.covered)
        if not self.closed:
            own = np.union1d(own, self.alerts.position[self.alerts.scope == Scope.TRANSACTION])
        return own if own.size else riskiest(self.queue.decisions, self.covered)

    @cached_property
    def lead(self) -> tuple[int, Scope] | None:
        """The position and scope of the alert to look at first."""
        return next(iter(leading_alerts(self.queue.decisions, self.alerts)), None)

    @property
    def focus(self) -> int | None:
        """The payment to show when the case is opened. None once its import has been undone."""
        if self.lead:
            return self.lead[0]
        return next(map(int, riskiest(self.queue.decisions, self.covered)), None)

    @cached_property
    def reasons(self) -> list[str]:
        return [reason_sentence(each) for each in reasons_of_cases(self.queue, [self.index])[0]]

    @property
    def reason(self) -> str:
        """The reasons in one line."""
        return "; ".join(self.reasons)


def case_at(
    queue: Queue, card: int, week: tuple[int, int], time: int | None, opened: Case | None
) -> int | None:
    """Of the card's cases and attacks that touch the week: one that holds the day of `time`, then the last opened."""
    cases, own = queue.cases, queue.about(Subject(card)) | queue.attacks_on(card)
    last = queue.find(opened.subject, opened.start, opened.end, opened.number) if opened else None
    if opened and last is not None:
        own[last] |= (
            card == opened.card
            or card in opened.queue.decisions.rows.card[np.append(opened.payments, opened.weaker)]
        )
    found = np.flatnonzero(own & queue.overlapping(*week)).tolist()

    def fit(index: int) -> tuple[bool, bool, bool]:
        holds = time is not None and cases.start[index] // DAY <= time // DAY <= cases.end[index] // DAY
        return holds, index == last, cases.status[index] == Status.OPEN

    return max(found, key=fit, default=None)


def riskiest(decisions: Decisions, positions: Array) -> Array:
    """The one position with the highest risk, or none of none."""
    return positions[np.argsort(-np.nan_to_num(decisions.values["risk"][positions]), kind="stable")[:1]]
