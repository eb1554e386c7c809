"""Every payment of the case's card or party, with those that a verdict would label marked."""

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QCheckBox

from fraudlab.cases.case import Case
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Decisions
from fraudlab.gui.cases.case_panel import CASE
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, column, describe, framed, row
from fraudlab.gui.widgets.cells import Cell, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import PaymentsTable

SUSPECTED, COVERED, WEAKER = "●", "◐", "○"
MEANINGS = {
    SUSPECTED: "takes the verdict",
    COVERED: "in an alerted day or week",
    WEAKER: "weaker, with no alert",
}
MARK = TableField("", 22, help="\n".join(f"{mark} {meaning}" for mark, meaning in MEANINGS.items()))

LATER_ROWS = 2
"""So many of the payments after a case are in view when it opens."""


class HistoryPanel(Panel):
    """The latest payment comes first, so the card's habits lie under the case."""

    follows = CASE | Change.CURSOR

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._decisions: Decisions | None = None
        self._listed: object = None
        self._place: object = None
        """What the table was last scrolled to."""
        self.title, self.legend = Line(bold=True), Line(faint=True, scale=0.92)
        self.weaker = QCheckBox()
        self.weaker.clicked.connect(desk.caseload.add_weaker)
        about = (
            "They raised no alert, but may belong to the same fraud. Ticked, they take the case's verdict."
        )
        describe(self.weaker, "Add the weaker payments", about)
        self.table = PaymentsTable(desk, "The payments")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.picked.connect(self._choose)
        heading = row(self.title, self.legend, self.weaker, spacing=12, grow=self.legend)
        heading.addStrut(theme.px(19))
        table = framed(self.table)
        self.setLayout(column(heading, table, spacing=1, grow=table))

    def refresh(self, change: Change) -> None:
        desk, caseload, case = self.desk, self.desk.caseload, self.desk.caseload.current
        decisions = case.queue.decisions if case else desk.stored
        subject = case or (desk.selection.card, desk.stored_cursor)
        listed, self._listed = self._listed, (decisions, subject, caseload.weaker_added)
        if listed != self._listed or Change.SECRECY in change:
            self._list(decisions, case)
        numbers = decisions.rows.row[self.table.positions]
        selected = np.flatnonzero(numbers == desk.selection.place()[2])[:1].tolist()
        self.table.select(
            np.flatnonzero(np.isin(numbers, caseload.chosen)).tolist() if caseload.chosen else selected
        )
        place, self._place = self._place, (desk.selection.place(), case and (case.subject, case.start))
        if place != self._place and not caseload.chosen:
            self._scroll_to(case, selected)

    def start_choosing(self) -> None:
        self.table.setFocus()
        if self.table.count:
            self._choose(self.table.selected_rows() or [0])

    def _list(self, decisions: Decisions, case: Case | None) -> None:
        desk, colours, self._decisions = self.desk, theme.colours(), decisions
        attack, added = bool(case and not case.subject.is_card), desk.caseload.weaker_added
        marks = _marks(case) if case else {}
        labelled = {at for at, mark in marks.items() if mark == SUSPECTED or (added and mark == WEAKER)}
        positions = desk.stored_timeline.latest_first(case.party_rows if case else _card_rows(desk))

        def mark_of(at: int) -> Cell:
            if at in labelled:
                return Cell(SUSPECTED, colours.alert)
            return Cell(marks.get(at, ""), colours.warning)

        def tint(place: int) -> QColor | None:
            at = int(positions[place])
            if at in marks:
                return theme.tinted(colours.alert if at in labelled else colours.flag, 0.12)
            return None

        self.table.tint = tint
        self.table.show_payments(decisions, positions, attack, (MARK, mark_of), labelled)
        self.title.setText(
            f"{counted(len(positions), 'payment')} of this {case.subject.noun if case else 'card'}"
        )
        weaker = len(case.weaker) if case else 0
        present = (mark for mark in MEANINGS if mark in marks.values())
        self.legend.setText("     ".join(f"{mark} {MEANINGS[mark]}" for mark in present))
        self.weaker.setText(f"Add {counted(weaker, 'weaker payment')} to the verdict (A)")
        self.weaker.setChecked(added)
        self.weaker.setVisible(bool(weaker))

    def _scroll_to(self, case: Case | None, selected: list[int]) -> None:
        """To the case's latest payment, unless that would leave the selected one out of view."""
        own = np.flatnonzero(np.isin(self.table.positions, case.covered)).tolist() if case else []
        if rows := own or selected:
            self.table.scroll_to_row(max(rows[0] - LATER_ROWS, 0))
        if selected:
            self.table.scrollTo(self.table.model().index(selected[0], 0))

    def _choose(self, places: list[int]) -> None:
        if self._decisions is None:
            return
        rows, positions = self._decisions.rows, self.table.positions
        if not places:
            self.desk.caseload.release()
            return
        current = self.table.currentIndex().row()
        at = positions[current if current in places else places[0]]
        self.desk.caseload.choose_payments(rows.row[positions[places]].tolist())
        self.desk.selection.choose_among(rows, at)


def _marks(case: Case) -> dict[int, str]:
    kinds = ((case.weaker, WEAKER), (case.covered, COVERED), (case.suspected, SUSPECTED))
    return {at: mark for positions, mark in kinds for at in positions.tolist()}


def _card_rows(desk: Desk) -> Array:
    part = desk.stored.rows.rows_of(desk.selection.card)
    return part.start + np.flatnonzero(desk.stored_timeline.rank[part] < desk.stored_cursor.arrived)
