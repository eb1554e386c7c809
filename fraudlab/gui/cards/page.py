"""The selected card: its heading, the reasons for the selected payment's alert, and its years."""

from fraudlab.domain.reasons import reason_words
from fraudlab.domain.words import counted, risk_words
from fraudlab.engine.findings import reasons_by
from fraudlab.gui.cards.year import YearPanel
from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Line, column, row, set_colour
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.theme import colours
from fraudlab.gui.widgets.words import RISK_HELP


def card_actions(desk: Desk) -> list[Panel]:
    """For the right of a heading. A projector has no room for them."""
    return [resolve(name)(desk) for name in catalogue.CARD_ACTIONS if not desk.presenting]


class CardPage(Panel):
    pace = 200

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.name, self.standing, self.reason = Line(bold=True, scale=1.35), Line(), Line()
        self.standing.setAccessibleDescription(RISK_HELP)
        header = column(
            row(self.name, self.standing, *card_actions(desk), spacing=10, grow=self.standing),
            self.reason,
            spacing=0,
        )
        header.setContentsMargins(2, 2, 0, 0)
        year = YearPanel(desk)
        self.setLayout(column(header, year, spacing=2, grow=year))

    def refresh(self, change: Change) -> None:
        view, payment = self.desk.view, self.desk.selection.payment
        alerts, riskiest = len(view.alerts), view.riskiest
        self.name.setText(self.desk.card_name(view.card))
        if riskiest is None:
            self.standing.setText("no payment under review")
        else:
            in_all = f"{counted(alerts, 'alert')} in all" if alerts else "no alerts"
            self.standing.setText(f"highest risk {risk_words(view.values('risk')[riskiest])}  ·  {in_all}")
        reasons = [] if payment is None else reasons_by(view.decisions, payment, view.cursor.time)
        if reasons:
            self.reason.setText(reason_words(reasons))
        else:
            self.reason.setText(
                "No payment in this week" if payment is None else "No alert on the selected payment"
            )
        set_colour(self.reason, colours().alert if reasons else colours().faint)
