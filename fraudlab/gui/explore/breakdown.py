"""Payments broken down by any column. A click filters, and the filter can become an own rule."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QCheckBox, QToolButton

from fraudlab.detectors.runs import run_starts
from fraudlab.domain.cells import is_private
from fraudlab.domain.errors import SettingError
from fraudlab.domain.parties import BIN, CARD, Party, party_keys
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted, percent
from fraudlab.explore.breakdown import Breakdown, Filter, as_rule, break_down, filtered, group_words
from fraudlab.explore.dimensions import Dimension, dimensions
from fraudlab.explore.visible import Visible
from fraudlab.gui.explore.exploring import SHOWN, VOIDING, Exploring
from fraudlab.gui.explore.rate_table import RateTable
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, column, flat_button, framed, literal, row
from fraudlab.gui.widgets.cells import Cell, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import PaymentsTable, further_keys
from fraudlab.gui.widgets.splitter import Splitter
from fraudlab.gui.widgets.table import Table

CHIP_WIDTH = 230


class BreakdownPage(Panel):
    follows = SHOWN | Change.PLACE
    pace = 1000

    def __init__(self, desk: Desk, exploring: Exploring) -> None:
        super().__init__(desk)
        self._exploring = exploring
        self._grouping, self._listing = exploring.runner(self), exploring.runner(self)
        self._grouped: object = None
        self._listed: object = None
        self._dimensions: dict[str, Dimension] = {}
        self.by = Table("Break down by", (TableField("Break down by"),))
        self.by.chosen.connect(self._turn)
        self.chips: list[QToolButton] = []
        self._chip_row = row(spacing=4)
        self.hint = Line(
            "Click a group to filter by it. Then choose another column to go deeper.", faint=True
        )
        self.clearing = flat_button("Clear", lambda: self._use(Filter()), "Takes the whole filter away.")
        self.refunds = QCheckBox("Refunds instead")
        self.refunds.clicked.connect(lambda on: self._use(replace(exploring.filter, refunds=on)))
        self.rule = button(
            "Make a rule…", self._make_rule, "Opens the filter as an own rule, to try and to save."
        )
        self.groups, self.overall = RateTable(), Text(faint=True, wrap=True)
        self.groups.chosen.connect(self._narrow)
        self.groups.activated.connect(self._open)
        self.groups.resorted.connect(self._resort)
        self.caption, self.payments = Line(bold=True), PaymentsTable(desk, "The filtered payments")
        self.setFocusProxy(self.groups)

        bar = row(
            Text("Filter", bold=True), self._chip_row, self.hint, self.clearing, None, self.refunds, self.rule
        )
        groups, payments = framed(self.groups), framed(self.payments)
        upper = boxed(column(groups, self.overall, grow=groups))
        lower = boxed(column(self.caption, payments, grow=payments))
        body = Splitter("breakdown rows", {upper: 60, lower: 40}, vertical=True)
        page = boxed(column(bar, body, spacing=6, grow=body))
        self.setLayout(column(Splitter("breakdown", {framed(self.by): 15, page: 85}), margin=8))

    def refresh(self, change: Change) -> None:
        desk, exploring, visible = self.desk, self._exploring, self._exploring.visible
        if change & VOIDING:
            self._grouped = self._listed = self.groups.breakdown = None
            for table in (self.groups, self.payments):
                table.clear_rows()
            self.refunds.setVisible(not visible.rows.attempts.all())
        found = self._dimensions = dimensions(visible, further_keys(desk, visible.rows), desk.party_namer)
        if exploring.dimension not in found:
            exploring.dimension = next(iter(found))
        # A column that is hidden now would still show through its filter.
        self._use(
            replace(exploring.filter, groups=tuple(g for g in exploring.filter.groups if g.key in found))
        )

    def _use(self, chosen: Filter) -> None:
        exploring, found = self._exploring, self._dimensions
        exploring.use_filter(chosen)
        visible, key = exploring.visible, exploring.dimension
        self._show_filter(chosen)
        if self._grouped != (asked := (visible, chosen.without(key), key)):
            self._grouped = asked
            work = partial(break_down, visible, found, chosen, key)
            self._grouping.run(work, partial(self._show_groups, visible, chosen.refunds))
        else:
            self._mark()
        if self._listed != (visible, chosen):
            self._listed = visible, chosen
            self._listing.run(partial(_listed, visible, found, chosen), partial(self._show_payments, visible))

    def _show_filter(self, chosen: Filter) -> None:
        for chip in self.chips:
            chip.hide()
            chip.deleteLater()
        self.chips = []
        for group in chosen.groups:
            words = group_words(self._dimensions, group)
            short = self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, theme.px(CHIP_WIDTH))
            drop = partial(self._use, chosen.without(group.key))
            chip = flat_button(literal(f"{short}  ✕"), drop, f"Takes this away. {words}")
            chip.setAccessibleName(words)
            chip.setAutoRaise(False)
            self._chip_row.addWidget(chip)
            self.chips.append(chip)
        self.hint.setVisible(not chosen.groups)
        self.clearing.setVisible(len(chosen.groups) > 1)
        self.refunds.setChecked(chosen.refunds)
        rows, used = self.desk.stored.rows, {group.key for group in chosen.groups}
        # The rule would need the true names.
        naming = any(key in (CARD, BIN) or (key in rows.declared and is_private(rows, key)) for key in used)
        self.rule.setEnabled(bool(used) and not (naming and self.desk.names_hidden))
        cells = [Cell(each.title, bold=key in used) for key, each in self._dimensions.items()]
        place = list(self._dimensions).index(self._exploring.dimension)
        self.by.show_rows(len(cells), lambda row: [cells[row]], place)

    def _show_groups(self, visible: Visible, refunds: bool, found: Breakdown) -> None:
        totals = found.totals
        self.groups.empty_text = "Nothing passes the filter."
        self.groups.show_breakdown(found, refunds)
        self._mark()
        alerts, frauds = totals.alerts, totals.frauds
        words = [
            f"{counted(len(totals), 'group')}{f', without {found.left_out:,} smaller ones' if found.left_out else ''}.",
            f"Alert rate {percent(alerts.overall)} of the {alerts.tried.sum():,} under review."
            if alerts.tried.any()
            else "None of these is under review, so there is no alert rate.",
            f"Fraud rate {percent(frauds.overall)} of the {frauds.tried.sum():,} whose outcome is known."
            if frauds.tried.any()
            else "The labels are hidden."
            if visible.labels_hidden
            else "None has a label, so there is no fraud rate.",
            "A rate is bold where its whole interval is higher."
            if any(r.stands_out.any() for r in (alerts, frauds))
            else "",
            visible.outcomes.note,
        ]
        self.overall.setText(" ".join(filter(None, words)))

    def _show_payments(self, visible: Visible, found: tuple[Array, str]) -> None:
        self.caption.setText(found[1])
        self.payments.show_payments(visible.decisions, found[0])

    def _mark(self) -> None:
        found = self.groups.breakdown
        place = found.place_of(self._exploring.filter) if found else None
        rows = np.flatnonzero(self.groups.places == place)
        self.groups.mark(next(map(int, rows), None), scroll=False)

    def _resort(self) -> None:
        self.groups.arrange()
        self.groups.scroll_to_row(0)
        self._mark()

    def _turn(self, row: int) -> None:
        self._exploring.dimension = list(self._dimensions)[row]
        self._use(self._exploring.filter)

    def _narrow(self, row: int) -> None:
        if found := self.groups.breakdown:
            self.payments.scroll_to_row(0)
            self._use(self._exploring.filter.narrowed(found.group(self.groups.places[row])))

    def _open(self, index: QModelIndex) -> None:
        """A click on a party's name filters, as on any group, so it takes Enter or a double-click to open it."""
        if found := self.groups.breakdown:
            key, code, _ = found.group(self.groups.places[index.row()])
            if code is not None and key in party_keys(self.desk.stored.rows):
                self.desk.navigation.open_party(Party(key, int(code)))

    def _make_rule(self) -> None:
        try:
            rule, remark = as_rule(self._exploring.visible, self._dimensions, self._exploring.filter)
        except SettingError as refusal:
            self.desk.said.emit(str(refusal))
            return
        if remark:
            self.desk.told.emit(remark, "", None)
        self.desk.rule_wanted.emit(rule)


def _listed(visible: Visible, found: dict[str, Dimension], chosen: Filter) -> tuple[Array, str]:
    positions = filtered(visible, found, chosen)
    cards = int(run_starts(visible.rows.card[positions]).sum())
    words = (
        f"{counted(len(positions), 'refund' if chosen.refunds else 'payment')} on {counted(cards, 'card')}"
    )
    return visible.timeline.latest_first(positions), f"{words}, the latest first"
