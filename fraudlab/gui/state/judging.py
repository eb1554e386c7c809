"""What the analyst's keys and buttons do: move through the queue, give verdicts, snooze, and undo."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from fraudlab.cases import editing, snoozing, verdicts
from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue, Status
from fraudlab.cases.second_review import review_words
from fraudlab.domain.clock import days_words
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.gui.state.caseload import Caseload
from fraudlab.gui.state.changes import News
from fraudlab.gui.state.selection import Selection
from fraudlab.gui.state.showing import Showing
from fraudlab.gui.state.team import Team
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace

Undo = Callable[[Workspace], None]


class _Step(NamedTuple):
    words: str
    undo: Undo
    place: tuple[int, int, int | None]
    """The selection at the time."""


class Judging(QObject):
    judged = Signal()
    """There is something new to undo."""
    contradicted = Signal(str)
    """A warning that the verdict just given goes against a chargeback."""

    def __init__(
        self, showing: Showing, selection: Selection, caseload: Caseload, team: Team, news: News
    ) -> None:
        super().__init__(caseload)
        self._team = team
        self._showing, self._selection, self._caseload, self._news = showing, selection, caseload, news
        self._steps: dict[object, list[_Step]] = {}
        """For each workspace, what can be undone."""
        self._saving = False

    def step(self, count: int, gathering: bool = False) -> None:
        """Opens the next case of those shown, or the previous one. With `gathering`, they share the next verdict."""
        caseload = self._caseload
        if caseload.queue is None or not len(caseload.shown):
            self._news.say("The queue shows no case.")
            return
        if count > 0 and not gathering and self._team.takes_cases:
            self._take_next("")
            return
        before = caseload.place
        place = 0 if before is None else (before + count) % len(caseload.shown)
        places = {place, *np.flatnonzero(np.isin(caseload.shown, caseload.gathered)).tolist()}
        caseload.open(Case(caseload.queue, int(caseload.shown[place])))
        caseload.gather(sorted({*places, place if before is None else before}) if gathering else [])

    def give(self, verdict: Verdict) -> None:
        """Judges the chosen payments, or else the gathered cases or the one in view, or else the selected payment."""
        caseload, numbers = self._caseload, self._payments_in_hand()
        if (queue := caseload.queue) is None:
            return
        if numbers and not caseload.chosen and numbers[0] < 0:
            self._news.say("An injected payment takes no verdict. Select one of the card's own.")
        elif (case := caseload.current) and not caseload.chosen:
            self._judge_cases(queue, case, verdict)
        elif numbers:
            self._judge_payments(queue, np.flatnonzero(np.isin(queue.decisions.rows.row, numbers)), verdict)
        else:
            self._news.say("There is no case or payment in this week to give a verdict on.")

    def _payments_in_hand(self) -> list[int]:
        """The row numbers of the chosen payments, or else of the selected one. An injected one's is negative."""
        payment = self._selection.payment
        return self._caseload.chosen or (
            [] if payment is None else [int(self._selection.view.rows.row[payment])]
        )

    def _judge_cases(self, queue: Queue, case: Case, verdict: Verdict) -> None:
        cases = [Case(queue, index) for index in self._caseload.gathered] or [case]
        weaker = case.weaker if self._caseload.weaker_added else None
        what = counted(len(cases), "case") if len(cases) > 1 else self._words_for(case)
        what += "" if weaker is None else f", and {counted(len(weaker), 'weaker payment')}"
        change = partial(verdicts.give_verdict, cases=cases, verdict=verdict, also=weaker)
        judged = np.concatenate([each.covered for each in cases] + ([] if weaker is None else [weaker]))
        warning = self._contradiction(queue, judged, verdict)
        self.do(f"{verdict.capitalize()}: {what}", lambda ws: partial(_undo, change(ws)), warning=warning)

    def _judge_payments(self, queue: Queue, positions: Array, verdict: Verdict) -> None:
        cards = np.unique(queue.decisions.rows.card[positions]).tolist()
        whose = self._showing.card_name(cards[0]) if len(cards) == 1 else counted(len(cards), "card")
        self.do(
            f"{verdict.capitalize()}: {counted(len(positions), 'payment')} of {whose}",
            lambda ws: partial(_undo, verdicts.label_payments(ws, queue, positions, verdict)),
            stay=True,
            warning=self._contradiction(queue, positions, verdict),
        )

    def open_by_hand(self) -> None:
        """Opens a case on the chosen payments, or else on the selected one."""
        if (queue := self._caseload.queue) is None:
            return
        positions = np.flatnonzero(np.isin(queue.decisions.rows.row, self._payments_in_hand()))
        if not len(positions):
            self._news.say("Select the payments for the case first. Injected ones cannot be in a case.")
            return

        def opened(number: int) -> None:
            self._caseload.open_number(number)
            self._news.say(f"Opened case {number}, on {counted(len(positions), 'payment')}.")

        self._caseload.write(partial(editing.open_by_hand, queue=queue, positions=positions), opened)

    def _contradiction(self, queue: Queue, positions: Array, verdict: Verdict) -> str:
        hidden = self._showing.labels_hidden or queue.known
        return "" if hidden else verdicts.contradiction(queue.decisions.rows, positions, verdict)

    def snooze(self, subject: Subject, start: int, until: int, check: str | None) -> None:
        """`subject` is that of the case in view, or else the selected card."""

        def change(workspace: Workspace) -> Undo:
            return partial(snoozing.wake, number=snoozing.snooze(workspace, subject, start, until, check))

        self.do(
            f"Snoozed: {self._caseload.title}, {days_words(start, until)}",
            change,
            stay=True,
        )

    def undo(self) -> None:
        """Takes back the last verdict or snooze given in this window, and returns to its case."""
        steps = self._steps.get(self._showing.path)
        if not steps:
            self._news.say("There is no verdict to undo. Cases ▸ Reopen takes back an earlier day's.")
        elif self._begin():
            step = steps[-1]

            def undone(_: None) -> None:
                self._saving = False
                steps.remove(step)
                self._selection.choose(*step.place)
                self._news.say(f"Undone. {step.words}.")

            self._caseload.write(step.undo, undone)

    def reopen(self) -> None:
        if case := self._caseload.current:
            said = f"Reopened: {self._words_for(case)}."
            self._caseload.write(partial(verdicts.reopen, case=case), lambda _: self._news.say(said))

    def _words_for(self, case: Case) -> str:
        return f"{self._showing.case_title(case)}, {days_words(case.start, case.end)}"

    def _begin(self) -> bool:
        """A key pressed before the last one has shown its result would act on a case that nobody has seen."""
        if self._saving and self._caseload.saving:
            self._news.say("The last verdict is still being saved. Try again in a moment.")
            return False
        self._saving = True
        return True

    def do(
        self, words: str, change: Callable[[Workspace], Undo], stay: bool = False, warning: str = ""
    ) -> None:
        """Makes a change that Z undoes, and moves on. With `stay`, only if the case in view is no longer open."""
        if not self._begin():
            return
        caseload, path = self._caseload, self._showing.path
        case, place, following = caseload.current, self._selection.place(), self._following()

        def done(undo: Undo) -> None:
            self._saving = False
            self._steps.setdefault(path, []).append(_Step(words, undo, place))
            self.judged.emit()
            now, unmoved = caseload.current, self._selection.place() == place
            caseload.add_weaker(False)
            closed = case and case.status is Status.OPEN and not (now and now.status is Status.OPEN)
            reviewed = (
                review_words(caseload.queue.book, case.number) if case and caseload.queue and not stay else ""
            )
            self._news.say(said := f"{reviewed or words + '.'} Z undoes it.")
            if (closed or not stay) and unmoved:
                self._take_next(said) if self._team.takes_cases else self._move_on(following)
            if warning:
                self.contradicted.emit(f"{words}. {warning}")

        caseload.write(change, done)

    def _take_next(self, said: str) -> None:
        def taken(found: bool) -> None:
            self._saving = False
            if not found:
                self._news.say(f"{said} No other case is free. Click one to look at it.".strip())

        if self._begin():
            self._team.take_next(taken)

    def _following(self) -> list[Case]:
        """The next few cases to work on. A snooze may take several out of the queue at once."""
        caseload, queue, place = self._caseload, self._caseload.queue, self._caseload.place
        if queue is None:
            return []
        shown = caseload.shown
        ahead = shown if place is None else np.concatenate([shown[place + 1 :], shown[:place]])
        ahead = ahead[~np.isin(ahead, caseload.gathered)]
        if Status.OPEN in caseload.filter.statuses and not caseload.filter.alerted_since:
            ahead = ahead[queue.cases.status[ahead] == Status.OPEN]
        return [Case(queue, int(index)) for index in ahead[:50]]

    def _move_on(self, following: list[Case]) -> None:
        queue = self._caseload.queue
        for case in following:
            found = None if queue is None else queue.find(case.subject, case.start, case.end, case.number)
            if queue is not None and found is not None and queue.cases.status[found] == case.status:
                self._caseload.open(Case(queue, found))
                return


def _undo(numbers: list[int], workspace: Workspace) -> None:
    verdicts.undo(workspace, numbers)
