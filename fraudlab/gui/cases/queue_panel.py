"""The queue: the cases to work through, with their filters."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue, Status
from fraudlab.domain.clock import NEVER, date_words, end_of_day
from fraudlab.domain.words import counted, risk_words
from fraudlab.engine.check_sets import DECLINING
from fraudlab.engine.registry import DETECTORS
from fraudlab.gui.cases.export import queue_table
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, button, choice_box, column, row, search_box
from fraudlab.gui.widgets.dates import day_box
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import Key, Mark
from fraudlab.gui.widgets.table import Cell, Field, Row, Table
from fraudlab.gui.widgets.words import MARKS, status_colour

RISKIEST = 20
VIEWS = {status.word.capitalize(): frozenset([status]) for status in Status} | {"All": frozenset(Status)}
ORDERS = {"Riskiest first": "risk", "Most money first": "money", "Newest first": "newest"}
FIELDS = (
    Field(
        "Risk",
        36,
        numeric=True,
        help="Of the case's riskiest payment, from 0 to 100. Red if a payment was declined.",
    ),
    Field("Card"),
    Field("From", numeric=True, help="The day of its first alert.", fits="28 May 00"),
    Field("At risk", 62, numeric=True, help="The sum of the payments under its alerts."),
)


class QueuePanel(Panel):
    follows = Change.QUEUE | Change.SELECTION | Change.SECRECY

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._caseload = caseload = desk.caseload
        wanted = caseload.filter
        self.status = choice_box("Status", {text: text for text in VIEWS}, self._narrow)
        self.order = choice_box("Order", ORDERS, self._narrow)
        self.search = search_box("Card, merchant or note", self._narrow)
        self.search.returnPressed.connect(self._open_first)
        detectors = {"Any detector": None} | {each.title: each.name for each in DETECTORS if each.checks}
        self.detector = choice_box("Raised by", detectors, self._narrow)
        self.first, self.last = day_box("From", 0, self._narrow), day_box("Through", 0, self._narrow)
        self._extra = QWidget(visible=False)
        self._extra.setLayout(column(self.detector, row(self.first, Text("to"), self.last)))
        self.more = button("Filter", self._narrow, "Narrow the queue by detector and date.")
        self.more.setCheckable(True)
        self.table = Table("Queue", FIELDS)
        self.table.in_full = lambda: queue_table(desk)
        self.table.chosen.connect(self._open)
        self.total = Line(faint=True)
        self.key = Key([Mark("red risk: a payment was declined", theme.colours().alert)])
        self.alerted_since = button("", self._narrow, "They are marked with !. Click to show only them.")
        self.alerted_since.setCheckable(True)
        self.riskiest = button(
            f"Show the {RISKIEST} riskiest payments",
            lambda: desk.scorer.fit_budget(RISKIEST),
            "Lowers the risk threshold",
        )
        head = column(row(self.status, self.order), row(self.search, self.more), self._extra, margin=6)
        self.setLayout(
            column(
                head,
                self.table,
                column(self.riskiest, self.alerted_since, self.key, self.total, margin=6),
                spacing=0,
                grow=self.table,
            )
        )
        self.alerted_since.hide()
        self.riskiest.hide()
        self.key.hide()
        self._marked: int | None = None
        # The widgets are made anew for another theme, and the filter outlives them.
        with QSignalBlocker(self.status), QSignalBlocker(self.order), QSignalBlocker(self.search):
            self.status.setCurrentIndex(list(VIEWS.values()).index(wanted.statuses))
            self.order.setCurrentIndex(self.order.findData(wanted.order))
            self.search.setText(wanted.text)

    def refresh(self, change: Change) -> None:
        caseload, queue = self._caseload, self._caseload.queue
        if Change.WORKSPACE in change:
            with QSignalBlocker(self.first), QSignalBlocker(self.last):
                self.first.set_seconds(self.desk.scored.model.until + 1)
                self.last.set_seconds(self.desk.scored.horizon)
            self._narrow()
        if queue is None:
            self.table.empty_text = "Gathering the cases…"
            self.table.show_rows(0, lambda _: ())
            return
        place = caseload.place
        if change & (Change.WORKSPACE | Change.QUEUE | Change.SECRECY):
            self._show_cases(queue, place)
        if place != self._marked:
            self._marked = place
            self.table.mark(place)

    def _show_cases(self, queue: Queue, place: int | None) -> None:
        shown, name_of = self._caseload.shown, self.desk.card_namer()
        for at, (text, statuses) in enumerate(VIEWS.items()):
            self.status.setItemText(at, f"{text} ({sum(map(queue.count, statuses)):,})")
        again = int((queue.later_alerts > 0).sum())
        self.alerted_since.setText(f"New alerts on {counted(again, 'closed case')}")
        self.alerted_since.setVisible(bool(again) or self.alerted_since.isChecked())
        self.table.empty_text = self._why_empty(queue)
        self.riskiest.setVisible(not len(queue) and not queue.known)
        self.table.show_rows(len(shown), lambda at: _row(queue, int(shown[at]), name_of), place)
        self.key.setVisible(bool((queue.cases.checks[shown] & DECLINING).any()))
        self.total.setText(f"{counted(len(shown), 'case')}, {queue.money(shown):,.0f} at risk  ·  N: next")

    def start_searching(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _why_empty(self, queue: Queue) -> str:
        wanted = self._caseload.filter
        if not len(queue):
            return (
                "No alerts so far."
                if queue.known
                else "No alerts: nothing since training stands out enough. The Cards tab ranks every card."
            )
        if any(map(queue.count, wanted.statuses)):
            return "No case fits the search and filters."
        if wanted.statuses == VIEWS["Open"]:
            return "Every case has been dealt with. Choose All above to look back."
        return "No case has this status."

    def _narrow(self) -> None:
        more = self.more.isChecked()
        self._extra.setVisible(more)
        self._caseload.narrow(
            alerted_since=self.alerted_since.isChecked(),
            statuses=VIEWS[self.status.currentData()],
            order=self.order.currentData(),
            text=self.search.text(),
            detector=self.detector.currentData() if more else None,
            start=self.first.seconds() if more else -NEVER,
            end=end_of_day(self.last.seconds()) if more else NEVER,
        )

    def _open(self, place: int) -> None:
        caseload = self._caseload
        if caseload.queue is not None and place < len(caseload.shown):
            caseload.open(Case(caseload.queue, int(caseload.shown[place])))

    def _open_first(self) -> None:
        self._open(0)
        self.table.setFocus()


def _row(queue: Queue, index: int, name_of: Callable[[int], str]) -> Row:
    case = Case(queue, index)
    name = case.title(lambda card: short_name(name_of(card)))
    mark = MARKS[case.status] + "!" * bool(queue.later_alerts[index])
    day, month, year = date_words(case.start).split()[1:]
    return (
        Cell(
            risk_words(case.risk), theme.colours().alert if case.declined else "", case.status is Status.OPEN
        ),
        Cell(f"{mark} {name}", status_colour(case.status)) if mark else name,
        f"{day} {month} {year[2:]}",
        f"{case.money:,.0f}",
    )


def short_name(name: str) -> str:
    """A masked number by its last digits, which is all that fits."""
    return "••" + name.rpartition("*")[2] if "**" in name else name
