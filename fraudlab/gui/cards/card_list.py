"""The searchable list of cards, riskiest first."""

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt

from fraudlab.domain.card_numbers import full_number, mask
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import risk_words
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column, search_box
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import RISK_HELP

FIELDS = (
    TableField("Card"),
    TableField("Risk", 54, True, f"That of the card's riskiest payment under review. {RISK_HELP}"),
    TableField("Alerts", 58, True, "This card's alerts"),
)


class CardList(Panel):
    follows = Change.EFFECTS | Change.SELECTION | Change.SECRECY

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._cards: Array = np.zeros(0, int)
        self._names: Array = np.zeros(0, str)
        self._searched = desk.path
        self.search = search_box("Search cards", lambda: self.refresh(Change.EFFECTS))
        self.search.returnPressed.connect(self._open_first)
        self.table = Table("Cards", FIELDS, sort_by=(1, True))
        self.table.chosen.connect(self._open)
        self.table.resorted.connect(lambda: self.refresh(Change.EFFECTS))
        self.setLayout(column(self.search, self.table, margin=4))

    def refresh(self, change: Change) -> None:
        desk = self.desk
        if desk.path != self._searched:
            self._searched = desk.path
            with QSignalBlocker(self.search):
                self.search.clear()
        if change & (Change.WORKSPACE | Change.SECRECY):
            self._names = np.array([desk.card_name(card).casefold() for card in desk.rows.cards.tolist()])
        if change & (Change.WORKSPACE | Change.SECRECY | Change.EFFECTS):
            self._list_cards()
        place = np.flatnonzero(self._cards == desk.selection.card)
        self.table.mark(int(place[0]) if len(place) else None, scroll=Change.SELECTION in change)

    def _list_cards(self) -> None:
        desk, effects = self.desk, self.desk.scorer.effects
        if effects is None:
            self._cards, self.table.empty_text = self._cards[:0], ""
            self.table.clear_rows()
            return
        wanted = self.search.text().strip().casefold()
        matching = np.char.find(self._names, wanted) >= 0
        if digits := full_number(wanted):
            # Only the masked number is stored, so all cards that share it are listed.
            matching |= np.char.startswith(self._names, mask(digits))
        found = np.flatnonzero(effects.card_arrived & matching)
        risk, alerts = effects.card_risk[found], effects.card_alerts[found]
        field, descending = self.table.sorting
        ranked = np.nan_to_num(risk, nan=-1)
        order = np.lexsort((ranked, (self._names[found], ranked, alerts)[field]))[:: -1 if descending else 1]
        cards, risk, alerts = desk.rows.cards[found[order]], risk[order], alerts[order]

        def row_at(row: int) -> Row:
            colour, alerted = theme.colours().alert if alerts[row] else "", bool(alerts[row])
            risk_cell = Cell(risk_words(risk[row]) or "–", colour, alerted)
            return desk.card_name(int(cards[row])), risk_cell, f"{alerts[row]:,}" if alerted else ""

        self._cards = cards
        self.table.empty_text = "No card matches the search." if wanted else "No card has been used yet."
        self.table.show_rows(len(cards), row_at)

    def _open(self, row: int) -> None:
        self.desk.selection.choose_card(int(self._cards[row]))
        self.desk.navigation.show_card()

    def _open_first(self) -> None:
        if len(self._cards):
            self._open(0)
            self.table.setFocus(Qt.FocusReason.OtherFocusReason)
