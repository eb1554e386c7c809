"""The selected card: its name, what happened in a sentence, and the reasons for the selected payment's alert."""

from PySide6.QtWidgets import QSizePolicy

from fraudlab.cases.case import Case, case_at
from fraudlab.cases.summary import summary, what_happened
from fraudlab.domain.reasons import reason_words
from fraudlab.domain.words import counted, risk_words
from fraudlab.engine.findings import reasons_by
from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import ExplainedLine, Line, column, row, set_colour
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.theme import colours
from fraudlab.gui.widgets.words import RISK_HELP


def card_actions(desk: Desk) -> list[Panel]:
    """For the right of a heading. A projector has no room for them."""
    return [resolve(name)(desk) for name in catalogue.CARD_ACTIONS if not desk.presenting]


def case_in_view(desk: Desk) -> Case | None:
    """Also on a card that the window chose, on which no verdict can be given yet."""
    queue, selection = desk.caseload.queue, desk.selection
    if desk.caseload.begun or queue is None:
        return desk.caseload.current
    time = None if selection.payment is None else int(desk.view.rows.time[selection.payment])
    index = case_at(queue, selection.card, selection.week, time, None)
    return None if index is None else Case(queue, index)


class CardPage(Panel):
    follows = Change.CARD | Change.QUEUE
    pace = 200

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.name, self.totals, self.reason = Line(bold=True, scale=1.35), Line(faint=True), Line()
        self.lead = ExplainedLine(self._summary, bold=True, scale=1.1)
        self._told: object = None
        self.totals.setAccessibleDescription(RISK_HELP)
        header = column(
            row(self.name, self.totals, *card_actions(desk), spacing=10, grow=self.totals),
            row(self.lead, self.reason, spacing=10, grow=self.reason),
            spacing=0,
        )
        header.setContentsMargins(2, 2, 0, 0)
        # The reasons are in the Why tab too, so they give way to the sentence.
        self.reason.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(header)

    def refresh(self, change: Change) -> None:
        view, payment = self.desk.view, self.desk.selection.payment
        alerts, riskiest = len(view.alerts), view.riskiest
        self.name.setText(self.desk.card_name(view.card))
        if riskiest is None:
            self.totals.setText("no payment under review")
        else:
            total = f"{counted(alerts, 'alert')} in total" if alerts else "no alerts"
            self.totals.setText(f"highest risk {risk_words(view.values('risk')[riskiest])}  ·  {total}")
        reasons = [] if payment is None else reasons_by(view.decisions, payment, view.cursor.time)
        if reasons:
            self.reason.setText(reason_words(reasons))
        else:
            self.reason.setText(
                "No payment in this week" if payment is None else "No alert on the selected payment"
            )
        set_colour(self.reason, colours().alert if reasons else colours().faint)
        case = case_in_view(self.desk)
        told, self._told = self._told, case and (case.queue, case.index)
        if told != self._told:
            self.lead.setText(what_happened(case) if case else "")
        self.lead.setVisible(bool(case))

    def _summary(self) -> str:
        case = case_in_view(self.desk)
        return summary(case, not self.desk.labels_hidden) if case else ""
