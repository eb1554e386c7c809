"""The eight rules for the selected payment, and the card score that led up to it."""

import numpy as np
from PySide6.QtWidgets import QSizePolicy

from fraudlab.detectors.rules.checks import CARD_SCORE, LOWEST_SCORE, RULES
from fraudlab.domain.transactions import Array
from fraudlab.engine.findings import finding
from fraudlab.gui.detectors.findings_view import FindingsView, in_order
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, column, describe, row
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import DASHED, Plot, short_number

PAYMENTS = 40
"""The card score is drawn over so many of the latest payments."""


class RulesPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.findings, self.plot = FindingsView("The rules"), CardScorePlot()
        # A label that wraps by itself would make the layout ignore the plot's least height.
        title = Text("Card\nscore", faint=True, scale=0.92)
        title.setFixedWidth(theme.px(66))
        describe(
            title, "Card score", "The rule results added up over time. The dashed line is its threshold."
        )
        layout = column(self.findings, row(title, self.plot, spacing=0, grow=self.plot), margin=5, spacing=2)
        layout.setStretch(0, 2 if desk.presenting else 5)
        layout.setStretch(1, 2)
        self.setLayout(layout)

    def refresh(self, change: Change) -> None:
        view, at = self.desk.view, self.desk.selection.payment
        found = [] if at is None else [finding(view.decisions, check, at) for check in (*RULES, CARD_SCORE)]
        self.findings.show_findings(in_order(found, self.desk.abstaining))
        scores = view.values(CARD_SCORE.name)[: 0 if at is None else at + 1]
        self.plot.draw(scores[~np.isnan(scores)][-PAYMENTS:], view.decisions.settings[LOWEST_SCORE.key])


class CardScorePlot(Plot):
    def __init__(self) -> None:
        super().__init__("Card score")
        self.setXRange(0.4 - PAYMENTS, 0.6, padding=0)
        self.getAxis("left").setStyle(hideOverlappingLabels=False)
        self.getPlotItem().layout.setContentsMargins(0, theme.px(6), theme.px(10), 0)
        bottom = self.getAxis("bottom")
        bottom.setTicks([[(-30, "30 payments before"), (-15, "15 before"), (0, "this")]])
        bottom.setStyle(hideOverlappingLabels=False, tickLength=0)
        bottom.setHeight(theme.px(18))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(theme.px(66))
        self.setMaximumHeight(theme.px(110))
        colours = theme.colours()
        self._limit, self._score = self.line(colours.alert, 1, DASHED), self.line(colours.accent)

    def draw(self, scores: Array, limit: float) -> None:
        """The last score is the selected payment's. Only the two ends of the scale are labelled."""
        self._score.setData(np.arange(1 - len(scores), 1), scores)
        self._limit.setData([-PAYMENTS, 1], [limit, limit])
        ends = float(scores.min(initial=limit)), float(scores.max(initial=limit + 1))
        self.setYRange(*ends, padding=0.06)
        self.getAxis("left").setTicks([[(end, short_number(end)) for end in ends]])
