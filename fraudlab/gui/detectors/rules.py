"""The eight rules for the selected payment, and the card score that led up to it."""

from fraudlab.detectors.rules.checks import CARD_SCORE, LOWEST_SCORE, RULES
from fraudlab.engine.findings import finding
from fraudlab.gui.detectors.findings_view import FindingsView, in_order
from fraudlab.gui.detectors.strip import PAYMENTS, Strip, latest, titled
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import DASHED, short_number


class RulesPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        colours = theme.colours()
        self.findings, self.plot = FindingsView("The rules"), Strip("Card score", with_axis=True)
        self.plot.setMaximumHeight(theme.px(110))
        self.plot.setMinimumHeight(theme.px(66))
        self._limit, self._score = self.plot.line(colours.alert, 1, DASHED), self.plot.line(colours.accent)
        about = "The rule results added up over time. The dashed line is its threshold."
        layout = column(self.findings, titled("Card score", about, self.plot), margin=5, spacing=2)
        layout.setStretch(0, 2 if desk.presenting else 5)
        layout.setStretch(1, 2)
        self.setLayout(layout)

    def refresh(self, change: Change) -> None:
        view, at = self.desk.view, self.desk.selection.payment
        found = [] if at is None else [finding(view.decisions, check, at) for check in (*RULES, CARD_SCORE)]
        self.findings.show_findings(in_order(found, self.desk.abstaining))
        positions, x = latest(view, at, CARD_SCORE.name)
        scores, limit = view.values(CARD_SCORE.name)[positions], view.decisions.settings[LOWEST_SCORE.key]
        self._score.setData(x, scores)
        self._limit.setData([-PAYMENTS, 1], [limit, limit])
        ends = float(scores.min(initial=limit)), float(scores.max(initial=limit + 1))
        self.plot.scale({end: short_number(end) for end in ends})
