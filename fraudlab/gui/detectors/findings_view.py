"""Checks and what each found, as text that wraps and can be copied."""

import re
from collections.abc import Collection, Iterable
from html import escape

from PySide6.QtWidgets import QTextBrowser

from fraudlab.detectors.contract import Outcome, Scope
from fraudlab.engine.findings import Finding
from fraudlab.gui.widgets import theme

NO_PAYMENT = "No payment in this week. Click another week in the year plot, or a payment in a table."
_BULLET = '<p style="margin: 0 0 3px 21px; text-indent: -11px">• {}</p>'


def in_order(findings: Iterable[Finding], folded: Collection[str] = ()) -> list[Finding]:
    """Fails, then passes, then abstentions, with the risk first among its kind. The `folded` checks are left out."""
    findings = (each for each in findings if each.check.name not in folded)
    order = (Outcome.FAILED, Outcome.PASSED, Outcome.ABSTAINED)
    return sorted(findings, key=lambda each: (order.index(each.outcome), each.check.name != "risk"))


class FindingsView(QTextBrowser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setOpenLinks(False)
        self.setMinimumHeight(theme.px(34))
        self.document().setDocumentMargin(2)
        self.setPlaceholderText(NO_PAYMENT)
        self._shown = ""

    def show_findings(self, findings: Iterable[Finding]) -> None:
        rows = "".join(map(_row, findings))
        if rows != self._shown:
            self._shown, place = rows, self.verticalScrollBar().value()
            self.setHtml(rows)
            self.verticalScrollBar().setValue(place)


def _row(finding: Finding) -> str:
    colours = theme.colours()
    word, colour = {
        Outcome.PASSED: ("passes", colours.good),
        Outcome.FAILED: ("<b>fails</b>", colours.alert),
        Outcome.ABSTAINED: ("abstains", colours.faint),
    }[finding.outcome]
    abstained = finding.outcome is Outcome.ABSTAINED
    so_far = "" if abstained or finding.check.scope is Scope.TRANSACTION else " so far"
    text, reasons = escape(finding.text), ""
    if finding.check.name == "risk" and not abstained:
        word = (
            "<b>is over its threshold</b>" if finding.outcome is Outcome.FAILED else "is under its threshold"
        )
        lines = re.split(r"; (?=[A-Z\d])", finding.text)
        text, reasons = "", "".join(_BULLET.format(escape(line)) for line in lines)
    return (
        f'<p style="margin: 0 0 3px 10px; text-indent: -10px; color: {colours.faint if abstained else colours.text}">'
        f'<b>{escape(finding.check.title)}</b> <span style="color: {colour}">{word}{so_far}.</span> '
        f"{text}</p>{reasons}"
    )
