"""The queue: the cases to work through, with their filters."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from fraudlab.cases.case import Case
from fraudlab.cases.filters import STANDING, Filter
from fraudlab.cases.owners import owner_words
from fraudlab.cases.priority import has_probability
from fraudlab.cases.queue import Queue, Status
from fraudlab.cases.summary import about
from fraudlab.domain.clock import NEVER, end_of_day, now
from fraudlab.domain.exchange import no_rate_words
from fraudlab.domain.money import money_words
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted, listed_in_words, risk_words
from fraudlab.engine.check_sets import DECLINING
from fraudlab.engine.registry import DETECTORS
from fraudlab.gui.cases.export import queue_table
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import (
    Line,
    Text,
    button,
    choice_box,
    column,
    row,
    search_box,
    set_colour,
    tip,
)
from fraudlab.gui.widgets.cells import UNSORTED, Cell, Row, TableField
from fraudlab.gui.widgets.dates import day_box, reset_range
from fraudlab.gui.widgets.marks import Key, Mark
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.sorting import order_by_numbers, order_by_texts
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import MARKS, short_day, short_name, status_colour
from fraudlab.risk.detector import DAILY

RISKIEST = 20
BEYOND = "▽"
VIEWS = {status.word.capitalize(): frozenset([status]) for status in Status} | {"All": STANDING}
ORDERS = {
    "Priority first": "priority",
    "Day by day": "day",
    "Riskiest first": "risk",
    "Most money first": "money",
    "Newest first": "newest",
}
FIELDS = (
    TableField(
        "Risk",
        38,
        True,
        "Of the case's riskiest payment, from 0 to 100. Red if the rules would decline a payment.",
    ),
    TableField("Case", help="Its card, or the party that ties an attack's cards together"),
    TableField(
        "At risk",
        0,
        True,
        "The sum of the payments under its alerts. A + stands for more that has no exchange rate.",
        "999,999",
    ),
    TableField("About", below=True),
)


class QueuePanel(Panel):
    follows = Change.QUEUE | Change.SETTINGS | Change.SELECTION | Change.SECRECY

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._caseload = desk.caseload
        self.status = choice_box("Status", {text: text for text in VIEWS}, self._narrow)
        self.order = choice_box("Order", ORDERS)
        self.order.currentIndexChanged.connect(self._use_order)
        self.order.activated.connect(self._use_order)
        self.search = search_box("Number, card or note", self._narrow)
        self.search.returnPressed.connect(self._open_first)
        self.detector = choice_box("Raised by", {}, self._narrow)
        self.owner = choice_box("Owner", {"Any owner": None, "No owner": ""}, self._narrow)
        self.first, self.last = day_box("From", 0, self._narrow), day_box("Through", 0, self._narrow)
        self._extra = QWidget(visible=False)
        self._extra.setLayout(column(self.owner, self.detector, row(self.first, Text("to"), self.last)))
        self.more = button("Filter", self._narrow, "Narrow the queue by owner, detector and date.")
        self.more.setCheckable(True)
        self.table = Table("Queue", FIELDS, sort_by=UNSORTED)
        self.table.resorted.connect(self._resort)
        self.table.in_full = lambda: queue_table(desk)
        self.table.setSelectionMode(Table.SelectionMode.ExtendedSelection)
        self.table.picked.connect(self._pick)
        self.total = Line(faint=True)
        self.key = Key([Mark("red risk: the rules would decline it", theme.colours().alert)])
        self.alerted_since = button("", self._narrow, "They are marked with !. Click to show only them.")
        self.alerted_since.setCheckable(True)
        self.riskiest = button(
            f"Show the {RISKIEST} riskiest payments",
            self._show_riskiest,
            "Lowers the risk threshold",
        )
        self.what_if, self.capacity = Text(wrap=True), Text(wrap=True, faint=True)
        set_colour(self.what_if, theme.colours().warning)
        notes = self.what_if, self.capacity, self.riskiest, self.alerted_since, self.key
        head = column(row(self.status, self.order), row(self.search, self.more), self._extra, margin=6)
        self.setLayout(
            column(
                head,
                self.table,
                column(*notes, self.total, margin=6),
                spacing=0,
                grow=self.table,
            )
        )
        for each in notes:
            each.hide()
        self._marked: int | None = None
        self._listed: object = None
        self._show_filter()

    def _show_filter(self) -> None:
        """The filter outlives the widgets, which are made anew for another theme. Another workspace resets it."""
        wanted = self._caseload.filter
        self.more.setChecked(wanted.end < NEVER)
        self.alerted_since.setChecked(wanted.alerted_since)
        with QSignalBlocker(self.status), QSignalBlocker(self.order), QSignalBlocker(self.search):
            self.status.setCurrentIndex(list(VIEWS.values()).index(wanted.statuses))
            self.order.setCurrentIndex(self.order.findData(wanted.order))
            self.search.setText(wanted.text)

    def refresh(self, change: Change) -> None:
        caseload, queue = self._caseload, self._caseload.queue
        if Change.WORKSPACE in change:
            reset_range(self.first, self.last, (self.desk.scored.model.until + 1, self.desk.scored.horizon))
            self._offer_detectors()
            self._show_filter()
        if Change.WORKSPACE in change or (Change.SECRECY in change and self.table.sorting != UNSORTED):
            self._narrow()
        if queue is None:
            self.table.empty_text = "Gathering the cases…"
            self.table.clear_rows()
            return
        self._offer_owners(queue)
        place = caseload.place
        listed, self._listed = self._listed, (queue, caseload.filter, self.table.sorting)
        if listed != self._listed or Change.SECRECY in change:
            self._show_cases(queue, place)
        self._show_what_if(queue)
        if place != self._marked:
            self._marked = place
            if place not in self.table.selected_rows():
                self.table.mark(place)
        gathered = np.flatnonzero(np.isin(caseload.shown, caseload.gathered)).tolist()
        self.table.select(gathered or ([] if place is None else [place]))

    def _show_cases(self, queue: Queue, place: int | None) -> None:
        shown = self._caseload.shown
        for at, (text, statuses) in enumerate(VIEWS.items()):
            self.status.setItemText(at, f"{text} ({sum(map(queue.count, statuses)):,})")
        again = int((queue.later_alerts > 0).sum())
        self.alerted_since.setText(f"New alerts on {counted(again, 'closed case')}")
        self.alerted_since.setVisible(bool(again) or self.alerted_since.isChecked())
        widest = money_words(999_999, queue.exchange.currency)
        self.table.show_fields([*FIELDS[:2], replace(FIELDS[2], fits=f"{widest}+"), FIELDS[3]])
        self.table.empty_text = self._why_empty(queue)
        self.riskiest.setVisible(not _not_withdrawn(queue) and not queue.known)
        self.table.show_rows(len(shown), lambda at: _row(self.desk, queue, int(shown[at])), place)
        self.key.setVisible(bool((queue.cases.checks[shown] & DECLINING).any()))
        total = money_words(queue.spent[shown].sum(), queue.exchange.currency)
        payments = queue.covered[np.isin(queue.case_of_covered, shown)]
        left_out = no_rate_words(queue.exchange.without_rate(queue.decisions.rows, payments))
        self.total.setText(f"{counted(len(shown), 'case')}, {total}{'+' if left_out else ''} at risk")
        self.total.setToolTip(tip(left_out))
        basis = (
            "the expected loss"
            if has_probability(queue.decisions, queue.covered)
            else "the risk and the money"
        )
        self.order.setToolTip(f"A case's priority goes by {basis}.")
        beyond, a_day = int(queue.beyond_capacity[shown].sum()), queue.decisions.settings[DAILY.key]
        self.capacity.setText(f"{BEYOND} {counted(beyond, 'case')} beyond the first {a_day:,g} of their day")
        self.capacity.setVisible(bool(beyond))

    def _show_what_if(self, queue: Queue) -> None:
        counts = {"open": int(queue.opening.sum()), "withdraw": int(queue.withdrawing.sum())}
        would = listed_in_words(
            [f"{verb} {counted(count, 'case')}" for verb, count in counts.items() if count]
        )
        self.what_if.setText(f"A what-if. Saving the settings would {would}.")
        self.what_if.setVisible(
            bool(would) and self.desk.tuning.unsaved and not (queue.known or self.desk.borrowed)
        )

    def _show_riskiest(self) -> None:
        scored = self.desk.scored
        risks = np.nan_to_num(scored.evidence["risk"][scored.may_alert & scored.rows.spending])
        threshold = np.sort(risks)[-RISKIEST - 1] if len(risks) > RISKIEST else 0
        self.desk.tuning.change({"risk.threshold": float(threshold), "risk.alerts": True})

    def _offer_detectors(self) -> None:
        """Those that judge any payment of this workspace."""
        with QSignalBlocker(self.detector):
            self.detector.clear()
            self.detector.addItem("Any detector", None)
            for each in DETECTORS:
                if any(check.name not in self.desk.abstaining for check in each.checks):
                    self.detector.addItem(each.title, each.name)

    def _offer_owners(self, queue: Queue) -> None:
        """Names are only added, so that the one chosen stays."""
        roster = self.desk.team.roster
        for name in sorted({*roster.analysts, *(each.assignee for each in queue.book.cases.values())} - {""}):
            if self.owner.findData(name) < 0:
                self.owner.addItem(f"{name} (you)" if name == roster.user else name, name)

    def start_searching(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _why_empty(self, queue: Queue) -> str:
        wanted = self._caseload.filter
        if not _not_withdrawn(queue):
            return (
                "No alerts so far."
                if queue.known
                else "No alerts: nothing under review stands out enough. The Cards tab ranks every card."
            )
        if any(map(queue.count, wanted.statuses)):
            return "No case fits the search and filters."
        if wanted.statuses == VIEWS["Open"]:
            return "Every case has been dealt with. Choose All above to look back."
        return "No case has this status."

    def _narrow(self) -> None:
        more = self.more.isChecked()
        self._extra.setVisible(more)
        wanted = Filter(
            alerted_since=self.alerted_since.isChecked(),
            statuses=VIEWS[self.status.currentData()],
            order=self.order.currentData(),
            text=self.search.text(),
            detector=self.detector.currentData() if more else None,
            owner=self.owner.currentData() if more else None,
            start=self.first.seconds() if more else -NEVER,
            end=end_of_day(self.last.seconds()) if more else NEVER,
        )
        sorting = self.table.sorting
        self._caseload.narrow(wanted, None if sorting == UNSORTED else partial(_sorted, self.desk, *sorting))

    def _use_order(self) -> None:
        self.table.sorting = UNSORTED
        self._narrow()

    def _resort(self) -> None:
        self._narrow()
        self.table.scrollToTop()

    def _open(self, place: int) -> None:
        caseload = self._caseload
        if caseload.queue is not None and place < len(caseload.shown):
            caseload.open(Case(caseload.queue, int(caseload.shown[place])))

    def _pick(self, places: list[int]) -> None:
        if places:
            current = self.table.currentIndex().row()
            self._open(current if current in places else places[0])
        self._caseload.gather(places)

    def _open_first(self) -> None:
        self._open(0)
        self.table.setFocus()


def _sorted(desk: Desk, column: int, descending: bool, queue: Queue, cases: Array) -> Array:
    """The cases in the order of one of the table's columns."""
    numbers = {"Risk": queue.cases.risk, "At risk": queue.spent}.get(FIELDS[column].title)
    if numbers is not None:
        return cases[order_by_numbers(numbers[cases], descending)]
    names = [short_name(desk.case_title(Case(queue, index))) for index in cases.tolist()]
    return cases[order_by_texts(names, descending)]


def _not_withdrawn(queue: Queue) -> int:
    return len(queue) - queue.count(Status.WITHDRAWN)


def _row(desk: Desk, queue: Queue, index: int) -> Row:
    case, colours = Case(queue, index), theme.colours()
    name = short_name(desk.case_title(case))
    mark = MARKS[case.status] + ("!" if queue.later_alerts[index] else "")
    lacks_rate = queue.exchange.without_rate(queue.decisions.rows, case.covered)
    number = f"#{case.number} · " if case.number else "" if desk.borrowed else "New · "
    line = f"{BEYOND} " if queue.beyond_capacity[index] else ""
    owner = "".join(f"{words} · " for words in owner_words(queue.book, case.number, now()))
    return (
        Cell(risk_words(case.risk), colours.alert if case.would_decline else "", case.status is Status.OPEN),
        Cell(f"{mark} {name}", status_colour(case.status), True) if mark else Cell(name, bold=True),
        money_words(queue.spent[index], queue.exchange.currency) + ("+" if lacks_rate else ""),
        Cell(
            f"{line}{number}{owner}{short_day(case.start)} · {about(case)}",
            colours.accent if owner else colours.faint,
        ),
    )
