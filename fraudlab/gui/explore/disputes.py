"""Chargebacks by month, against the schemes' limits and with a forecast: for the whole file, or for one group."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker

from fraudlab.disputes.book import DisputeBook
from fraudlab.disputes.limits import SCHEMES, Limit, limits_on, read_limits
from fraudlab.disputes.monthly import Grouping, Monthly, by_month, maturing, share
from fraudlab.disputes.wording import forecast_note, headline, lacks, limit_notes
from fraudlab.domain.clock import NEVER, days_words, month_words
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import percent
from fraudlab.explore.dimensions import Dimension, row_dimensions
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.explore.dispute_plots import MOST_CURVES, MaturityPlot, RatePlot
from fraudlab.gui.explore.events import stored_events
from fraudlab.gui.explore.limits_dialog import LimitsDialog
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, button, choice_box, column, framed, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import further_keys
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import refusal_words

_MONTHS = (
    TableField("Month", fits="May 2000"),
    TableField("Payments", 76, True, "Those that went through"),
    TableField(
        "Disputed", 70, True, "The chargebacks on this month's payments so far. Verdicts play no part"
    ),
    TableField("Rate", 56, True, "By count"),
    TableField("By value", 66, True),
    TableField("Final rate", 170, True, "The forecast, with its 90% interval"),
    TableField("Received", 72, True, "The chargebacks that came in this month"),
    TableField(
        "Visa", 60, True, "VAMP: the fraud notices and chargebacks received, over this month's payments"
    ),
    TableField("Mastercard", 84, True, "ECM: the chargebacks received, over the previous month's payments"),
    TableField("Limits", help="A month is over a limit when it reaches both its ratio and its count"),
)
_GROUPS = (
    TableField("Group"),
    TableField("Disputed", 112, True),
    TableField("Rate", 58, True),
    TableField("By value", 76, True),
)


@dataclass(frozen=True, eq=False)
class _Found:
    book: DisputeBook
    limits: list[Limit]
    monthly: Monthly
    grouping: Grouping | None
    name: Callable[[int], str]
    notes: list[str]


class DisputesPage(Panel):
    follows = Change.CURSOR | Change.SECRECY | Change.SETTINGS
    pace = 2000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._runner = Runner(self, Order.FOLLOW)
        self._found: _Found | None = None
        self._dimensions: dict[str, Dimension] = {}
        self._codes: Array = np.zeros(0, int)
        self._group: int | None = None
        self.heading, self.notes = Line(bold=True, scale=1.1), Text(faint=True, wrap=True, scale=0.92)
        self.against_limits = Text(wrap=True)
        self.by = choice_box("By", {}, self._regroup)
        self.groups, self.months = (
            Table("Groups", _GROUPS, sort_by=(1, True)),
            Table("Disputes by month", _MONTHS),
        )
        self.groups.chosen.connect(self._choose)
        self.groups.resorted.connect(self._list_groups)
        self._side = framed(self.groups)
        self._side.setFixedWidth(theme.px(400))
        self._side.hide()
        self.rates, self.maturity, self._keys = RatePlot(), MaturityPlot(), (Key(), Key())
        plots = row(spacing=12)
        for plot, key in zip((self.rates, self.maturity), self._keys, strict=True):
            plots.addLayout(
                column(Line(plot.accessibleName(), bold=True), key, plot, spacing=2, grow=plot), 1
            )
        edit = button(
            "Limits…", lambda: LimitsDialog(self.window(), self._count).open(), "Edit the schemes' limits."
        )
        main = column(plots, framed(self.months), self.against_limits, self.notes, spacing=6)
        for place, size in enumerate((5, 4)):
            main.setStretch(place, size)
        body = row(self._side, main, spacing=12, grow=main)
        top = row(self.heading, Text("By"), self.by, edit, grow=self.heading)
        self.setLayout(column(top, body, margin=8, spacing=8, grow=body))

    def refresh(self, change: Change) -> None:
        if change & (Change.WORKSPACE | Change.SECRECY):
            rows, key = self.desk.stored.rows, self.by.currentData()
            self._dimensions = row_dimensions(rows, further_keys(self.desk, rows), self.desk.party_namer)
            with QSignalBlocker(self.by):
                self.by.clear()
                self.by.addItem("The whole file")
                for each in self._dimensions.values():
                    self.by.addItem(each.title, each.key)
                self.by.setCurrentIndex(max(self.by.findData(key), 0))
            self._regroup()
        else:
            self._count()

    def _regroup(self) -> None:
        self._group = None
        self._clear(
            "The labels are hidden, and so are the disputes." if self.desk.labels_hidden else "Counting…"
        )
        self._count()

    def _clear(self, why: str) -> None:
        self._runner.cancel()
        self._found = None
        self.heading.setText(why)
        self.against_limits.clear()
        self.notes.clear()
        for table in (self.groups, self.months):
            table.clear_rows()
        for plot in (self.rates, self.maturity):
            plot.say(" ")

    def _count(self) -> None:
        desk, dimension = self.desk, self._dimensions.get(self.by.currentData())
        rows, settings, cursor = desk.stored.rows, desk.tuning.settings, desk.stored_cursor
        events = partial(stored_events, desk.path, desk.inputs.revision)

        def work() -> _Found:
            now = cursor.time if cursor.replaying else NEVER
            book = DisputeBook.of(rows, events(), Exchange.of(rows, settings), now)
            grouping, name = dimension.grouping(len(rows)) if dimension else (None, str)
            notes = [forecast_note(book), *lacks(book)]
            return _Found(book, read_limits(), by_month(book, grouping), grouping, name, notes)

        if not desk.labels_hidden:
            self._runner.run(work, self._show, lambda error: self._clear(refusal_words(error)))

    def _show(self, found: _Found) -> None:
        self._found = found
        self._side.setVisible(found.grouping is not None)
        self._list_groups()

    def _list_groups(self) -> None:
        if not (found := self._found):
            return
        monthly = found.monthly
        codes, group = np.unique(monthly.group, return_inverse=True)
        sums = monthly.payments, monthly.disputed, monthly.amount, monthly.disputed_amount
        payments, disputed, amount, lost = (np.bincount(group, each) for each in sums)
        rates, by_value = share(disputed, payments), share(lost, amount)
        place, descending = self.groups.sorting
        if place:
            keys = (disputed, rates, by_value)[place - 1]
        else:
            keys = np.unique([found.name(code).casefold() for code in codes.tolist()], return_inverse=True)[1]
        order = np.argsort(-keys if descending else keys, kind="stable")
        self._codes = codes[order]

        def row_at(line: int) -> Row:
            at = order[line]
            counts = f"{disputed[at]:,.0f} of {payments[at]:,.0f}"
            return found.name(int(codes[at])), counts, percent(rates[at]), percent(by_value[at])

        current = int(np.argmax(self._codes == self._group)) if len(codes) else None
        self.groups.show_rows(len(codes), row_at, current)
        if current is None:
            self._clear("No payment has gone through so far.")
        else:
            self._choose(current)

    def _choose(self, line: int) -> None:
        if not (found := self._found):
            return
        self._group, book, limits = int(self._codes[line]), found.book, found.limits
        monthly = found.monthly[found.monthly.group == self._group]
        whose = f"{found.name(self._group)}: " if found.grouping else ""
        self.heading.setText(f"{whose}{headline(book, monthly)}")
        self.against_limits.setText(
            " ".join([f"As of {days_words(book.as_of, book.as_of)}.", *limit_notes(monthly, limits)])
        )
        self.notes.setText("\n".join(filter(None, found.notes)))
        self.months.show_rows(len(monthly), lambda at: _month_row(monthly, len(monthly) - 1 - at, limits))
        holding = [each for scheme in SCHEMES for each in limits_on(monthly.first_day(-1), scheme, limits)]
        self.rates.draw(monthly, min(holding, key=lambda each: each.ratio, default=None))
        latest = np.flatnonzero(monthly.payments)[-MOST_CURVES:].tolist()
        self.maturity.draw(
            [(monthly.month[at], *maturing(book, monthly, at, found.grouping)) for at in latest]
        )
        for plot, key in zip((self.rates, self.maturity), self._keys, strict=True):
            key.show_marks(plot.marks_shown)


def _month_row(monthly: Monthly, at: int, limits: list[Limit]) -> Row:
    one, standing, colours = monthly[at : at + 1], monthly.standing(at, limits), theme.colours()
    expected, low, high = (
        percent(share(each, one.payments)[0]) for each in (one.expected, one.low, one.high)
    )
    over = "over " in standing
    return (
        month_words(one.month[0]),
        f"{one.payments[0]:,}",
        f"{one.disputed[0]:,}",
        percent(one.rate[0]),
        percent(one.value_rate[0]),
        expected if low == high else f"{expected} ({low} to {high})",
        f"{one.received[0]:,}",
        percent(one.vamp[0]),
        percent(one.ecm[0]),
        Cell(standing, colours.alert if over else colours.warning, over),
    )
