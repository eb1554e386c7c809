"""The verdict buttons in the card's header."""

from functools import partial

from fraudlab.cases.queue import Status
from fraudlab.domain.words import counted
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, button, row, set_colour
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.words import MARKS, status_colour
from fraudlab.store.verdicts import Verdict


class VerdictBar(Panel):
    follows = Change.QUEUE | Change.SELECTION

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._caseload, judging = desk.caseload, desk.judging
        self.subject = Text()
        self.buttons = {
            verdict: button(f"{verdict.capitalize()} ({verdict[0].upper()})", partial(judging.give, verdict))
            for verdict in Verdict
        }
        self.setLayout(row(self.subject, *self.buttons.values(), spacing=4))

    def refresh(self, change: Change) -> None:
        """The text says what the buttons would act on."""
        case, chosen = self._caseload.current, self._caseload.chosen
        gathered = self._caseload.gathered
        narrowed = bool(chosen or gathered or self._caseload.weaker_added)
        status = case.status if case and not narrowed else Status.OPEN
        if chosen:
            text = f"{counted(len(chosen), 'payment')} (Esc: the case):"
        elif gathered:
            text = f"{len(gathered):,} cases (Esc: one):"
        elif case and self._caseload.weaker_added:
            text = f"This case and {len(case.weaker):,} weaker:"
        elif case:
            text = "This case:" if status is Status.OPEN else f"{MARKS[status]} {status.word.capitalize()}"
        else:
            text = "This payment:"
        self.subject.setText(text)
        set_colour(self.subject, status_colour(status if status or narrowed else Status.SNOOZED))
        self.setEnabled(
            self._caseload.queue is not None and bool(case or self.desk.selection.payment is not None)
        )
