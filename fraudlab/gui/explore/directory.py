"""The way in to the parties of each kind: a ranked list that can be searched and sorted."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from fraudlab.domain.parties import MERCHANT, Party, party_keys, party_noun
from fraudlab.domain.words import capitalised
from fraudlab.explore.parties import Directory, Ranking, directory_of
from fraudlab.gui.explore.exploring import Exploring
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, choice_box, column, framed, row, search_box, set_colour, tip
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.table import Table

FIELDS = (
    TableField("Name"),
    TableField("Cards", 52, True),
    TableField("Payments", 72, True, "Declined attempts and refunds count too"),
    TableField("Alerts", 52, True, "Its payments that were sent for review or declined"),
    TableField("Fraud", 52, True, "Its payments that are known to be fraud"),
)
ORDER_HELP = (
    "Most suspect ranks by how many more known frauds and alerts a party has than its size explains. It counts from "
    "the low end of the 95% interval, so that one fraud in one payment does not lead."
)
LEAST_WIDTHS = {1: 310, 2: 380}
"""In a narrower list, the columns at these places make way for the names."""
LIST_DELAY_MILLISECONDS = 40
"""The ranking waits so long, so that the party that was opened is painted first."""


class PartyDirectory(QWidget):
    chosen = Signal(object)
    """The `Party` that the user moved to."""
    listed = Signal()

    def __init__(self, desk: Desk, exploring: Exploring) -> None:
        super().__init__()
        self._desk, self._exploring = desk, exploring
        self._runner = exploring.runner(self, LIST_DELAY_MILLISECONDS)
        self._asked: object = None
        self._found: Directory | None = None
        self._places = np.zeros(0, int)
        self._leaks: list[int] = []
        self.kind = choice_box("Kind of party", {})
        self.kind.setSizeAdjustPolicy(self.kind.SizeAdjustPolicy.AdjustToContents)
        self.kind.activated.connect(lambda: self.turn_to(self.kind.currentData()))
        self.search = search_box("Search", self._arrange)
        self.order = choice_box("Order", {each.value: each for each in Ranking}, self._arrange)
        self.order.setToolTip(tip(ORDER_HELP))
        self.finding = Text(wrap=True)
        self.table = Table("Parties", FIELDS)
        self.table.chosen.connect(self._choose)
        self.search.returnPressed.connect(self._choose_first)
        table = framed(self.table)
        controls = row(self.kind, self.search, self.order, grow=self.search)
        self.setLayout(column(controls, self.finding, table, spacing=6, grow=table))

    @property
    def first(self) -> Party | None:
        return self._found.party(self._places[0]) if self._found and len(self._places) else None

    def clear(self) -> None:
        self._asked = self._found = None
        self._leaks, self.table.empty_text = [], ""
        self.table.clear_rows()
        self.kind.clear()
        for key in party_keys(self._desk.stored.rows)[1:]:
            self.kind.addItem(capitalised(party_noun(key)), key)

    def turn_to(self, kind: str) -> None:
        """Lists the parties of this kind as they are now, or of the first kind if the workspace lacks it."""
        self.kind.setCurrentIndex(max(self.kind.findData(kind), 0))
        if not (kind := self.kind.currentData()):
            self.table.empty_text = "These transactions name no merchant, BIN or link."
            return
        if kind != self._exploring.kind:
            self._exploring.kind = kind
            self.search.clear()
        self.finding.setVisible(kind == MERCHANT and bool(self.finding.text()))
        if self._asked != (asked := (self._exploring.visible, kind)):
            self._asked = asked
            self._runner.run(partial(directory_of, *asked, self._desk.party_namer(kind)), self._show)

    def show_leaks(self, leaks: list[int], finding: str) -> None:
        self.finding.setText(finding)
        self.finding.setVisible(self.kind.currentData() == MERCHANT and bool(finding))
        set_colour(self.finding, theme.colours().alert if leaks else theme.colours().faint)
        if leaks != self._leaks:
            self._leaks = leaks
            self._arrange()

    def mark(self, party: Party | None, scroll: bool = True) -> None:
        found, rows = self._found, np.zeros(0, int)
        if found and party and party.kind == found.kind:
            rows = np.flatnonzero(found.totals.codes[self._places] == party.code)
        self.table.mark(next(map(int, rows), None), scroll)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for place, least in LEAST_WIDTHS.items():
            self.table.setColumnHidden(place, self.width() < theme.px(least))

    def _show(self, found: Directory) -> None:
        turned = not self._found or self._found.kind != found.kind
        self._found = found
        self._arrange(scroll=turned)

    def _arrange(self, scroll: bool = False) -> None:
        if not (found := self._found):
            return
        totals, colours = found.totals, theme.colours()
        leaks = self._leaks if found.kind == MERCHANT else []
        order = found.ranked(self.order.currentData(), leaks)
        places = self._places = order[found.matching(self.search.text())[order]]

        def row_at(row: int) -> Row:
            at = places[row]
            code, alerts, frauds = int(totals.codes[at]), totals.alerts.hits[at], totals.frauds.hits[at]
            return (
                Cell(f"Leak: {found.namer(code)}", colours.alert, True)
                if code in leaks
                else found.namer(code),
                f"{found.cards[at]:,}",
                f"{totals.counts[at]:,}",
                count_cell(alerts, colours.warning),
                count_cell(frauds, colours.alert),
            )

        self.table.empty_text = (
            "No name matches the search." if len(totals) else "None has had a payment yet."
        )
        self.table.setColumnHidden(len(FIELDS) - 1, not totals.frauds.tried.any())
        self.table.show_rows(len(places), row_at)
        self.mark(self._desk.navigation.party or self.first, scroll)
        self.listed.emit()

    def _choose(self, row: int) -> None:
        if self._found:
            self.chosen.emit(self._found.party(self._places[row]))

    def _choose_first(self) -> None:
        if self.table.count:
            self.table.setFocus()
            self.table.mark(0)
            self._choose(0)


def count_cell(count: int, colour: str) -> Cell:
    return Cell(f"{count:,}", colour) if count else Cell("–", theme.colours().faint)
