"""What a case report is about: one card or attack, and the case and payment that it leads with."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fraudlab.cases.case import Case, riskiest
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.queue import Known, Queue, Status, build_queue
from fraudlab.cases.versions import name_of
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import date_words, end_of_day, period_around, start_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import CARD, PartyNames
from fraudlab.domain.settings import Settings
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import decide
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.explore.visible import Visible
from fraudlab.store.cases import case_settings
from fraudlab.store.notes import Note
from fraudlab.store.verdicts import Ruling
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.scoring import read_timeline, score_inputs

PRESSING = (Status.FRAUD, Status.OPEN, Status.UNSURE, Status.SNOOZED, Status.GENUINE, Status.WITHDRAWN)
"""Left to choose, a report leads with the riskiest case of the earliest of these."""


def urgency(case: Case) -> tuple[int, float]:
    """Sorts the most pressing first."""
    return PRESSING.index(case.status), -case.risk


@dataclass(frozen=True)
class Request:
    """From `day` to `labels_hidden`, it is for reporting what the window shows, rather than what is saved."""

    card: int
    day: int | None = None
    """A time on a day of the case to lead with. If the card has none then, the report is on that week."""
    case: tuple[Subject, int, int, int] | None = None
    """The subject, start, end and number of that case, which tell it from another on the same day."""
    settings: Settings | None = None
    cursor: Cursor | None = None
    alias: str = ""
    """Stands in for the card's name."""
    labels_hidden: bool = False
    author: str = ""
    """Without one, it is the user's login."""
    without: frozenset[str] = frozenset()
    """The keys of the `SECTIONS` to leave out."""


@dataclass(frozen=True, eq=False)
class CaseReport:
    """Payments are positions among all rows."""

    workspace: Path
    request: Request
    view: CardView
    timeline: Timeline
    queue: Queue
    cases: list[Case]
    """All of the card's, with the attacks that it is part of, the most pressing first."""
    case: Case | None
    settings_name: str
    raised_with: dict[str, Any]
    """The settings that raised the case, if it is stored."""
    author: str

    @property
    def card_name(self) -> str:
        return self.request.alias or self.view.rows.names["card"][self.view.card]

    @property
    def title(self) -> str:
        """The card's name, or for an attack its party's."""
        if self.names.hidden and self.case and self.case.party:
            return self.names.title(self.case.party)
        return self.case.title(lambda _: self.card_name) if self.case else self.card_name

    @property
    def subjects(self) -> set[Subject]:
        """The card, and the party of the attack that the report leads with."""
        return {Subject(self.view.card), *([self.case.subject] if self.case else [])}

    @cached_property
    def names(self) -> PartyNames:
        """Where the report's own card goes by an alias, so do the other cards and parties."""
        rows = self.queue.decisions.rows
        return PartyNames(rows, hidden=self.card_name != rows.names[CARD][self.view.card])

    def name_of(self, card: int) -> str:
        return self.card_name if card == self.view.card else self.names.of_kind(CARD)(card)

    @cached_property
    def visible(self) -> Visible:
        return Visible(self.queue.decisions, self.timeline, self.view.cursor, self.request.labels_hidden)

    @cached_property
    def labels(self) -> Array:
        """For the view's rows."""
        return self.labels_of(self.view.rows)

    def labels_of(self, rows: Transactions) -> Array:
        if self.request.labels_hidden:
            return np.full(len(rows), UNKNOWN)
        return rows.labels_known_by(self.view.cursor.time)

    @cached_property
    def focus(self) -> int | None:
        """The payment that the detectors' reasons are given for."""
        view, day = self.view, self.request.day
        if (case := self.case) and case.focus is not None:
            rows = self.queue.decisions.rows
            # The figures are of the report's card, which need not be the one that an attack leads with.
            own = riskiest(self.queue.decisions, case.payments[rows.card[case.payments] == view.card])
            if case.card == view.card or own.size:
                return case.focus if case.card == view.card else int(own[0])
        if day is not None:
            at = view.payment_between(start_of_day(day), end_of_day(day))
            at = view.payment_between(*period_around(day)) if at is None else at
        else:
            at = view.payment_between(*view.rows.span) if view.riskiest is None else view.riskiest
        return None if at is None else view.offset + at

    @cached_property
    def week(self) -> tuple[int, int]:
        if self.focus is not None:
            return period_around(int(self.queue.decisions.rows.time[self.focus]))
        return period_around(self.view.rows.span[1] if self.request.day is None else self.request.day)

    @cached_property
    def payments(self) -> Array:
        """The case's, the suspected and the riskiest first. With no case, the week's."""
        if (case := self.case) and len(every := case.payments):
            risk = np.nan_to_num(self.queue.decisions.values["risk"][every])
            return every[np.lexsort((-risk, ~np.isin(every, case.covered), ~np.isin(every, case.suspected)))]
        first, last = np.searchsorted(self.view.rows.time, [self.week[0], self.week[1] + 1])
        return self.view.offset + np.arange(first, last)

    @cached_property
    def history(self) -> list[Note | Ruling]:
        """Every note and standing verdict on the card and on the attack, in the order in which they were given."""
        book, view = self.queue.book, self.view
        subjects = self.subjects
        own = self.case.number if self.case else 0
        notes = [
            n for n in book.notes if (n.subject in subjects or n.case == own) and n.start <= view.cursor.time
        ]
        reached = {None, *(case.number for case in self.cases)}
        rulings = [each for each in book.rulings if each.subject in subjects and each.case in reached]
        entries: list[Note | Ruling] = [*rulings, *notes]
        return sorted(entries, key=lambda entry: entry.time)


def read_report(path: Path, request: Request, progress: Progress = silent) -> CaseReport:
    with Workspace.open(path) as workspace:
        inputs = read_inputs(workspace)
        decisions = decide(score_inputs(workspace, inputs, request.settings, progress))
        timeline = read_timeline(workspace, inputs)
        asked, part = request.cursor or timeline.end, decisions.rows.rows_of(request.card)
        # The window's count may include injected payments, which the workspace does not hold.
        cursor = Cursor(asked.time, min(asked.arrived, timeline.at_time(asked.time).arrived))
        arrived = int(np.searchsorted(timeline.rank[part], cursor.arrived))
        if not arrived:
            raise FraudLabError(
                f"This card has no transaction by {date_words(cursor.time)}. Move the replay on, or end it."
                if cursor.replaying
                else "This card's transactions have been removed. Import them again for a report."
            )
        view = CardView(request.card, decisions.of_card(request.card), part.start, arrived, cursor)
        _check_day(view, request.day)
        known = Known(timeline, cursor) if cursor.replaying else None
        queue = build_queue(decisions, read_casebook(workspace), known)
        own = queue.about(Subject(request.card)) | queue.attacks_on(request.card)
        if request.case and (asked_for := queue.find(*request.case)) is not None:
            own[asked_for] = True
        cases = [Case(queue, int(index)) for index in np.flatnonzero(own)]
        cases.sort(key=urgency)
        case = _asked_for(queue, cases, request)
        raised_with = case_settings(workspace, case.number) if case and case.number else {}
        author = scrub(request.author.strip()) or workspace.user
        name = name_of(workspace, decisions.settings, inputs.model)
    return CaseReport(path, request, view, timeline, queue, cases, case, name, raised_with, author)


def _check_day(view: CardView, day: int | None) -> None:
    first, last = view.rows.span[0], view.decisions.scored.horizon
    if day is not None and not period_around(first)[0] <= day <= period_around(last)[1]:
        raise FraudLabError(
            f"There is nothing to report for {date_words(day)}. "
            f"Choose a day from {date_words(first)} to {date_words(last)}."
        )


def _asked_for(queue: Queue, cases: list[Case], request: Request) -> Case | None:
    if request.case:
        index = queue.find(*request.case)
        cases = [case for case in cases if case.index == index]
    elif (day := request.day) is not None:
        cases = [case for case in cases if case.start <= end_of_day(day) and case.end >= start_of_day(day)]
    return next(iter(cases), None)
