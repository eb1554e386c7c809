"""The case in view: its heading with the verdict buttons, and its story over its subject's history."""

from collections import Counter
from html import escape

from PySide6.QtWidgets import QTextBrowser

from fraudlab.cases.case import Case
from fraudlab.cases.owners import owner_words
from fraudlab.cases.queue import Status
from fraudlab.cases.summary import summary, usual_words
from fraudlab.domain.clock import NEVER, days_words, now, time_words
from fraudlab.domain.subjects import Subject
from fraudlab.domain.words import counted, risk_words
from fraudlab.gui.cards.page import card_actions
from fraudlab.gui.cards.year import YearPanel
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, column, framed, link_button, literal, row, set_colour, tip
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.words import MARKS, status_colour

CASE = Change.QUEUE | Change.SELECTION | Change.SECRECY
"""All that the case in view depends on."""

STORY_LINES = 7


class CaseHeading(Panel):
    follows = CASE

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.name, self.party, self.status = Line(bold=True, scale=1.35), link_button(self._open), Line()
        self.party.setFont(self.name.font())
        self.setLayout(
            row(self.name, self.party, self.status, *card_actions(desk), spacing=10, grow=self.status)
        )
        self.setFixedHeight(theme.px(28))

    def refresh(self, change: Change) -> None:
        desk, case = self.desk, self.desk.caseload.current
        attack = bool(case and not case.subject.is_card)
        title = desk.caseload.title
        self.name.setText(title)
        self.party.setText(literal(title))
        self.name.setVisible(not attack)
        self.party.setVisible(attack)
        self.status.setText(_status_words(case) if case else "")
        if case:
            set_colour(self.status, status_colour(case.status) if case.status else theme.colours().text)
            self.status.setToolTip(tip(f"{self.status.text()}\n{self._provenance(case)}"))

    def _provenance(self, case: Case) -> str:
        checks, ruling = ", ".join(case.check_titles) or "the analyst", case.ruling
        record = case.record
        settings = record.settings_name if record else self.desk.caseload.settings_name
        opened = f" on {time_words(record.opened_at)}" if record else ""
        closed = f"\nClosed by {ruling.user} on {time_words(ruling.time)}." if ruling else ""
        return f"Raised by {checks}{opened}. Settings: {settings}.{closed}"

    def _open(self) -> None:
        if (case := self.desk.caseload.current) and case.party:
            self.desk.navigation.open_party(case.party)


def _status_words(case: Case) -> str:
    parts = (
        f"Case {case.number}" if case.number else "",
        f"{MARKS[case.status]} {case.status.word.capitalize()}".strip(),
        *owner_words(case.queue.book, case.number, now()),
        f"risk {risk_words(case.risk)}" if risk_words(case.risk) else "",
        days_words(case.start, case.end),
        counted(case.alert_count, "alert"),
        f"{case.money:,.2f} at risk",
    )
    return "  ·  ".join(filter(None, parts))


class CasePanel(Panel):
    follows = CASE

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.story = QTextBrowser()
        self.story.setAccessibleName("What the case is about")
        self.story.document().setDocumentMargin(theme.px(5))
        story = framed(self.story)
        story.setMaximumHeight(STORY_LINES * (self.fontMetrics().lineSpacing() + 2) + theme.px(4))
        self._told: object = None
        layout = column(story, YearPanel(desk), spacing=5)
        for place, share in enumerate((3, 4)):
            layout.setStretch(place, share)
        self.setLayout(layout)

    def refresh(self, change: Change) -> None:
        desk, case = self.desk, self.desk.caseload.current
        told, self._told = self._told, case and (case, desk.labels_hidden)
        if not case or told != self._told:
            lines = self._case_lines(case) if case else self._card_lines()
            self.story.setHtml("".join(lines))

    def _case_lines(self, case: Case) -> list[str]:
        colours, later = theme.colours(), int(case.queue.later_alerts[case.index])
        news = f"! {counted(later, 'new alert')} on its payments since the verdict"
        return [
            _paragraph(summary(case, with_labels=not self.desk.labels_hidden), "font-weight: bold"),
            *([_paragraph(news, f"color: {colours.warning}")] if later else []),
            *([_paragraph(decided, f"color: {colours.accent}")] if (decided := _decided(case)) else []),
            *self._records(case.subject, case),
            *map(_bullet, case.reasons),
            *([_bullet("The rules would decline a payment")] if case.would_decline else []),
        ]

    def _card_lines(self) -> list[str]:
        desk, queue = self.desk, self.desk.caseload.queue
        if queue is None:
            opening = "Gathering the cases…"
        elif not desk.caseload.begun and (count := len(desk.caseload.shown)):
            opening = f"The queue holds {counted(count, 'case')}. Press N, or click one, to open it."
        else:
            opening = "This card has no case in the chosen week. A verdict goes to the selected payment."
        usual = usual_words(desk.as_shown(desk.view.rows), desk.selection.week[0], desk.scored.outset)
        return [
            _paragraph(opening, "font-weight: bold"),
            *self._records(Subject(desk.selection.card), None),
            _paragraph(usual),
        ]

    def _records(self, subject: Subject, case: Case | None) -> list[str]:
        """The verdicts on the subject's other cases, and its notes."""
        if (queue := self.desk.caseload.queue) is None:
            return []
        cases = queue.cases
        others = (
            queue.about(subject)
            & (cases.status > Status.SNOOZED)
            & (cases.number != (case.number if case else 0))
        )
        counts = Counter(Status(status).word for status in cases.status[others])
        lines = (
            ["Its other cases: " + ", ".join(f"{count} {word}" for word, count in counts.items())]
            if counts
            else []
        )
        notes = queue.book.notes_on(subject, -NEVER, self.desk.player.cursor.time)
        notes = sorted({*notes, *(case.notes if case else ())})
        lines += [f"Note: {' '.join(note.text.split())}" for note in reversed(notes)]
        return [_paragraph("  ·  ".join(lines), f"color: {theme.colours().accent}")] if lines else []


def _decided(case: Case) -> str:
    """In a team, who closed the case, and how."""
    ruling = case.ruling if case.queue.book.shared else None
    return f"Closed by {ruling.user} on {time_words(ruling.time)}. {ruling.summary}." if ruling else ""


def _paragraph(text: str, style: str = "") -> str:
    return f'<p style="margin: 0 0 2px 0; {style}">{escape(text)}</p>'


def _bullet(text: str) -> str:
    return _paragraph(f"• {text}", "margin-left: 11px; text-indent: -11px")
