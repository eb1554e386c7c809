"""What the case shares with other cards: each party with its counts, and the chosen one's payments elsewhere."""

from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex

from fraudlab.domain.parties import CARD, Party, party_noun
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted, risk_words
from fraudlab.engine.decisions import Decisions
from fraudlab.explore.related import Shared, related
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.cases.case_panel import CASE
from fraudlab.gui.shell.catalogue import LINKS
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, column, link_button, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.gui.widgets.words import RISK_HELP, label_cell, money, short_day, short_name, with_currency

PARTIES = (
    TableField(
        "Shared",
        help="A merchant, BIN or link of the case's payments. Click it, or press Enter, for its page.",
    ),
    TableField("Cards", 0, True, "The cards that it has had, this one included", "9,999"),
    TableField("Payments", 0, True, "All of its payments", "999,999"),
    TableField(
        "Fraud", 0, True, "Its payments that are known to be fraud, by a verdict or the file", "9,999"
    ),
    TableField(
        "Genuine", 0, True, "Its payments that are known to be genuine, by a verdict or the file", "99,999"
    ),
)
PAYMENTS = (
    TableField("Day", fits="28 May 00"),
    TableField("Card", help="Click it to open the card. Double-click the row to open this payment."),
    TableField("Amount", 76, True),
    TableField("Risk", 36, True, RISK_HELP),
    TableField("Label", 70),
)
MOST_PARTIES_IN_VIEW = 4
SEARCH_DELAY_MILLISECONDS = 15
"""The search for related payments waits so long, so that the case itself is painted first."""


class RelatedPanel(Panel):
    follows = CASE
    pace = 1000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._runner = Runner(self, delay=SEARCH_DELAY_MILLISECONDS)
        self._asked: object = None
        self._found: tuple[Decisions, list[Shared]] | None = None
        self._about: Array = np.zeros(0, int)
        """The numbers of the payments whose parties are shown."""
        self._shared: Shared | None = None
        self._labels: tuple[object, Array] = None, np.zeros(0)
        self.parties, self.payments = Table("Shared parties", PARTIES), Table("Related payments", PAYMENTS)
        self.caption = Line(faint=True, scale=0.92)
        self.caption.setContentsMargins(5, 0, 0, 0)
        graph = link_button(
            lambda: desk.navigation.open_tab(LINKS.title), "The cards and parties around this case (K)"
        )
        graph.setText("Link graph")
        self.parties.chosen.connect(self._choose)
        self.payments.activated.connect(self._open)
        for table in (self.parties, self.payments):
            table.followed.connect(desk.navigation.open_party)
        self.setLayout(
            column(
                self.parties,
                row(self.caption, graph, grow=self.caption),
                self.payments,
                margin=1,
                spacing=0,
                grow=self.payments,
            )
        )

    def refresh(self, change: Change) -> None:
        desk, case = self.desk, self.desk.caseload.current
        decisions, cursor = case.queue.decisions if case else desk.stored, desk.stored_cursor
        asked, self._asked = self._asked, (decisions, cursor, case or desk.selection.place())
        if asked == self._asked and Change.SECRECY not in change:
            return
        rows = decisions.rows
        part = rows.rows_of(desk.selection.card)
        at = desk.selection.payment
        number = None if at is None else desk.selection.view.rows.row[at]
        own = case.covered if case else part.start + np.flatnonzero(rows.row[part] == number)
        find = partial(related, decisions, desk.stored_timeline, cursor, own, self._labels_of(rows))
        if not np.array_equal(numbers := rows.row[own], self._about):
            self._about, self._shared = numbers, None
        self._show(decisions, None)
        self._runner.run(find, partial(self._show, decisions))

    def start_following(self) -> None:
        self.parties.setFocus()

    def _labels_of(self, rows: Transactions) -> Array:
        known_by = rows, self.desk.player.cursor, self.desk.labels_hidden
        if self._labels[0] != known_by:
            self._labels = known_by, self.desk.labels(rows)
        return self._labels[1]

    def _show(self, decisions: Decisions, found: list[Shared] | None) -> None:
        """With None it is blank, until the next case's parties have been found."""
        shared, colours = found or [], theme.colours()
        self._found = decisions, shared
        titles = [self.desk.party_title(each.party) for each in shared]

        def row_at(place: int) -> Row:
            each = shared[place]
            frauds = (
                Cell(f"{each.frauds:,}", colours.alert, True) if each.frauds else Cell("–", colours.faint)
            )
            genuine = f"{each.genuine:,}" if each.genuine else Cell("–", colours.faint)
            name = Cell(titles[place], colours.accent, link=each.party)
            return name, f"{each.cards:,}", f"{each.payments:,}", frauds, genuine

        kept = (
            place for place, each in enumerate(shared) if self._shared and each.party == self._shared.party
        )
        place = next(kept, 0)
        none = (
            "These payments name no merchant, BIN or link."
            if len(self._about)
            else "No stored payment is selected."
        )
        self.parties.empty_text = "" if found is None else none
        self.parties.show_rows(len(shared), row_at, place if shared else None)
        self.parties.scroll_to_row(max(place + 1 - MOST_PARTIES_IN_VIEW, 0))
        if found is not None:
            fit_rows(self.parties, min(len(shared) or 2, MOST_PARTIES_IN_VIEW))
        if shared:
            self._choose(place)
        else:
            self.caption.setText("")
            self.payments.clear_rows()

    def _choose(self, place: int) -> None:
        if not self._found:
            return
        decisions, shared = self._found[0], self._found[1][place]
        self._shared, desk, rows, colours = shared, self.desk, decisions.rows, theme.colours()
        name_of, now, hidden = desk.card_namer(), desk.player.cursor.time, desk.labels_hidden

        def row_at(place: int) -> Row:
            at = int(shared.elsewhere[place])
            card, alerted = int(rows.card[at]), bool(decisions.decision[at] and decisions.scored.live[at])
            return (
                short_day(int(rows.time[at])),
                Cell(short_name(name_of(card)), colours.accent, link=Party(CARD, card)),
                money(rows, at),
                Cell(risk_words(decisions.values["risk"][at]), colours.warning if alerted else "", alerted),
                label_cell(rows[at : at + 1], now, hidden),
            )

        count, noun = len(shared.elsewhere), party_noun(shared.party.kind)
        self.caption.setText(
            f"This {noun} has {counted(count, 'payment') if count else 'no payment'} on other cards"
        )
        self.payments.show_fields(with_currency(PAYMENTS, rows))
        self.payments.show_rows(count, row_at)
        # They open at the time of the case, with the later ones above.
        later = np.count_nonzero(rows.time[shared.elsewhere] > desk.selection.week[1])
        self.payments.scroll_to_row(max(int(later) - 1, 0))

    def _open(self, index: QModelIndex) -> None:
        if self._found and self._shared:
            self.desk.navigation.open_payment(self._found[0].rows, self._shared.elsewhere[index.row()])
