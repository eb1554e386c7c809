"""Checks and what each found, as text that wraps and can be copied."""

from collections.abc import Collection, Iterable
from functools import cache

from PySide6.QtGui import QColor, QFont, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QTextBrowser

from fraudlab.detectors.contract import Outcome, Scope
from fraudlab.engine.findings import Finding
from fraudlab.gui.widgets import theme

NO_PAYMENT = "No payment in this week. Click another week in the year plot, or a payment in a table."
_FINDING, _BULLET = (10, 10), (21, 11)
"""A paragraph's margin, and how far its first line starts before that."""

_Paragraph = tuple[tuple[int, int], list[tuple[str, str, bool]]]
"""Its indents, and each run's text, colour and boldness."""


def in_order(findings: Iterable[Finding], folded: Collection[str] = ()) -> list[Finding]:
    """Fails, then passes, then abstentions, with the risk first among its kind. The `folded` checks are left out."""
    findings = (each for each in findings if each.check.name not in folded)
    order = (Outcome.FAILED, Outcome.PASSED, Outcome.ABSTAINED)
    return sorted(findings, key=lambda each: (order.index(each.outcome), each.check.name != "risk"))


class FindingsView(QTextBrowser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setUndoRedoEnabled(False)
        self.setMinimumHeight(theme.px(34))
        self.document().setDocumentMargin(2)
        self.setPlaceholderText(NO_PAYMENT)
        self._shown: list[_Paragraph] = []

    def show_findings(self, findings: Iterable[Finding]) -> None:
        paragraphs = [each for finding in findings for each in _paragraphs(finding)]
        if paragraphs == self._shown:
            return
        self._shown, place = paragraphs, self.verticalScrollBar().value()
        # One edit is laid out once, and in far less time than the same text as HTML.
        cursor = QTextCursor(self.document())
        cursor.beginEditBlock()
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.removeSelectedText()
        for number, (indents, runs) in enumerate(paragraphs):
            (cursor.insertBlock if number else cursor.setBlockFormat)(_hanging(*indents))
            for text, colour, bold in runs:
                cursor.insertText(text, _style(colour, bold))
        cursor.endEditBlock()
        self.moveCursor(QTextCursor.MoveOperation.Start)
        self.verticalScrollBar().setValue(place)


def _paragraphs(finding: Finding) -> list[_Paragraph]:
    colours, failed = theme.colours(), finding.outcome is Outcome.FAILED
    word, colour = {
        Outcome.PASSED: ("passes", colours.good),
        Outcome.FAILED: ("fails", colours.alert),
        Outcome.ABSTAINED: ("abstains", colours.faint),
    }[finding.outcome]
    abstained = finding.outcome is Outcome.ABSTAINED
    so_far = "" if abstained or finding.check.scope is Scope.TRANSACTION else " so far"
    plain, text = colours.faint if abstained else colours.text, " ".join(finding.text.split())
    if finding.causes:
        word = "is over its threshold" if failed else "is under its threshold"
        text = ""
    runs = [
        (f"{finding.check.title} ", plain, True),
        *(
            [(word, colour, True), (f"{so_far}.", colour, False)]
            if failed
            else [(f"{word}{so_far}.", colour, False)]
        ),
        *([(f" {text}", plain, False)] if text else []),
    ]
    return [(_FINDING, runs), *((_BULLET, [(f"• {reason}", plain, False)]) for reason in finding.causes)]


@cache
def _hanging(margin: int, outdent: int) -> QTextBlockFormat:
    block = QTextBlockFormat()
    block.setLeftMargin(margin)
    block.setTextIndent(-outdent)
    block.setBottomMargin(3)
    return block


@cache
def _style(colour: str, bold: bool) -> QTextCharFormat:
    style = QTextCharFormat()
    style.setForeground(QColor(colour))
    style.setFontWeight(QFont.Weight.Bold if bold else QFont.Weight.Normal)
    return style
