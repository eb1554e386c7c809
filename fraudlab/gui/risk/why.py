"""What raised and lowered the selected payment's risk, and what every check found."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fraudlab.detectors.contract import Decision, Outcome
from fraudlab.domain.words import risk_words
from fraudlab.engine.findings import findings
from fraudlab.engine.registry import RISK
from fraudlab.gui.detectors.findings_view import FindingsView, in_order
from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, column, describe, link_button, row, set_colour
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.words import OVERLAP, decision_colour, merchant_words, money_in_full, when
from fraudlab.risk.reasons import Cause

MOST_CAUSES = 4
FULL_WIDTH = 0.2
"""The least effect that fills the chart, so that a small one does not look large."""

ABOUT_BARS = f"Each bar is how far the risk would fall without that one thing. {OVERLAP}"


class Why(Panel):
    """Its words cost more than a plot, so it lets a slider come to rest first."""

    follows = Change.CARD & ~Change.DECISIONS | Change.LINGERING
    pace = 500

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.payment, self.decision = Line(bold=True), Text(bold=True)
        self.causes, self.findings = CauseChart(), FindingsView("What each check found")
        self.overlap = Line("The bars do not add up.", faint=True, scale=0.92)
        self.chance = Text(scale=0.92)
        self.chance.setContentsMargins(4, 0, 0, 0)
        self.overlap.setContentsMargins(4, 0, 0, 0)
        bars = column(self.causes, row(self.chance, self.overlap, spacing=0, grow=self.overlap), spacing=0)
        top = row(self.payment, self.decision, grow=self.payment)
        self.what_if = link_button(
            lambda: resolve(catalogue.WHAT_WOULD_CATCH)(self.window(), desk), "Shift+W"
        )
        self.what_if.setText("What would have caught this?")
        self.setLayout(
            column(top, bars, self.findings, row(self.what_if, None), margin=5, spacing=3, grow=self.findings)
        )

    def refresh(self, change: Change) -> None:
        if not change & Change.CARD:
            return
        decisions, at = self.desk.view.decisions, self.desk.selection.payment
        for part in (self.payment, self.decision, self.chance, self.what_if):
            part.setVisible(at is not None)
        if at is None:
            self._show_causes([])
            self.findings.show_findings([])
            return
        rows, decision, risk = decisions.rows, Decision(decisions.decision[at]), decisions.values["risk"][at]
        place = merchant_words(rows, at)
        parts = "Injected" if rows.row[at] < 0 else "", money_in_full(rows, at), place, when(rows, at)
        self.payment.setText("  ·  ".join(filter(None, parts)))
        scored = not math.isnan(risk)
        self.decision.setText(f"risk {risk_words(risk)}: {decision.name.lower()}" if scored else "not judged")
        set_colour(self.decision, decision_colour(decision))
        chance = decisions.values["probability"][at]
        self.chance.setText("" if math.isnan(chance) else f"Chance of fraud {_percent(chance)}.")
        self._show_causes(RISK.causes(decisions.reading(at)) if scored else [])
        found = in_order(findings(decisions, at), self.desk.abstaining)
        # Most checks say the same of a refund or a declined attempt: that they do not judge it.
        judged = [each for each in found if each.outcome is not Outcome.ABSTAINED]
        self.findings.show_findings(found if rows.spending[at] else judged or found[:1])

    def _show_causes(self, found: Sequence[Cause]) -> None:
        self.causes.show_causes(found)
        self.overlap.setVisible(len(self.causes.causes) > 1)


def _percent(chance: float) -> str:
    """Never as a certainty."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


class CauseChart(QWidget):
    """Bars to the right for what raised the risk, and to the left for what lowered it."""

    def __init__(self) -> None:
        super().__init__()
        self.causes: Sequence[Cause] = ()
        self.setFont(theme.font(0.92))

    def show_causes(self, found: Sequence[Cause]) -> None:
        largest = sorted(
            (cause for cause in found if abs(cause.effect) >= 0.005), key=lambda c: -abs(c.effect)
        )
        self.causes = sorted(largest[:MOST_CAUSES], key=lambda cause: -cause.effect)
        lines = (f"{cause.title} {100 * cause.effect:+.0f}: {cause.text}" for cause in self.causes)
        describe(self, "What raised and lowered the risk", "\n".join([*lines, ABOUT_BARS]))
        self.setFixedHeight(len(self.causes) * theme.px(15))
        self.update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line, metrics = theme.colours(), theme.px(15), self.fontMetrics()
        effects = [0, *(cause.effect for cause in self.causes)]
        titles = max((metrics.horizontalAdvance(cause.title) for cause in self.causes), default=0) + theme.px(
            10
        )
        scale = (self.width() - titles - theme.px(52)) / max(max(effects) - min(effects), FULL_WIDTH)
        zero = titles - min(effects) * scale
        with QPainter(self) as painter:
            for place, cause in enumerate(self.causes):
                top, end = place * line, zero + cause.effect * scale
                bar = QRectF(min(zero, end), top + line * 0.2, abs(end - zero), line * 0.6)
                painter.fillRect(bar, QColor(colours.alert if cause.effect > 0 else colours.accent))
                painter.setPen(QColor(colours.text))
                painter.drawText(QRectF(4, top, titles, line), Qt.AlignmentFlag.AlignVCenter, cause.title)
                painter.setPen(QColor(colours.faint))
                figure = QRectF(bar.right() + 4, top, theme.px(52), line)
                painter.drawText(figure, Qt.AlignmentFlag.AlignVCenter, f"{100 * cause.effect:+.0f}")
