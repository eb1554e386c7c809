"""The page of a merchant, a BIN or a link: its activity against its usual, its cards and its payments."""

from dataclasses import replace
from functools import partial
from typing import cast

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QApplication

from fraudlab.domain.lists import standing_words
from fraudlab.domain.parties import CARD, MERCHANT, Party
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.breakdown import Filter
from fraudlab.explore.common_points import CommonPoint, common_points, finding_words
from fraudlab.explore.dimensions import Group
from fraudlab.explore.parties import Fate, History, history_of
from fraudlab.explore.visible import Visible
from fraudlab.gui.explore.activity_plot import ActivityPlot
from fraudlab.gui.explore.directory import PartyDirectory
from fraudlab.gui.explore.exploring import SHOWN, VOIDING, Exploring
from fraudlab.gui.shell.catalogue import BREAKDOWN, LINKS
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, column, framed, row, set_colour
from fraudlab.gui.widgets.cells import WIDEST_CARD, Cell, Row, TableField
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import PaymentsTable
from fraudlab.gui.widgets.splitter import Splitter
from fraudlab.gui.widgets.table import Table

CARD_FIELDS = (
    TableField(
        "Card", fits=WIDEST_CARD, help="Click it, or press Enter, to open the card at its payment here"
    ),
    TableField("Uses", 50, True, "Its payments here"),
    TableField(
        "Known of it",
        help="An exposed card paid here during a likely leak, and has had no known fraud since. "
        "One with fraud later also paid here during the leak.",
    ),
)
FATES = {
    Fate.EXPOSED: "Exposed",
    Fate.DEFRAUDED: "Fraud later",
    Fate.FRAUD_HERE: "Fraud here",
    Fate.ALERTED_HERE: "Alert here",
    Fate.FRAUD_ELSEWHERE: "Fraud elsewhere",
    Fate.NOTHING: "",
}
NAMES_MEASURED, CARDS_WIDTH = 50, 300
SEARCH_MILLISECONDS = 150
"""The search for common points can take seconds, so all else is shown first."""


class PartyPage(Panel):
    follows = SHOWN | Change.PLACE
    pace = 1000

    def __init__(self, desk: Desk, exploring: Exploring) -> None:
        super().__init__(desk)
        self._exploring = exploring
        self._reading, self._searching = (
            exploring.runner(self),
            exploring.runner(self, SEARCH_MILLISECONDS),
        )
        self._asked: object = None
        self._searched: tuple[Transactions, int] | None = None
        self._leaks: dict[int, CommonPoint] = {}
        self._opened: Party | None = None
        self.history: History | None = None

        self.directory = PartyDirectory(desk, exploring)
        self.directory.chosen.connect(desk.navigation.show_party)
        self.directory.listed.connect(self._read)
        self.name, self.on_lists = Line(bold=True, scale=1.35), Line(bold=True)
        self.summary, self.leak = Text(wrap=True), Text(wrap=True)
        set_colour(self.leak, theme.colours().alert)
        self.listing = button("Put on a list…", self._list, "Block it, trust it, or list it as known fraud.")
        self.buttons = (
            button("Replay", self._replay, "Plays its payments from the first, going from card to card."),
            button("Link graph", self._show_links, "Its cards, and what else they share."),
            button("Break down", self._break_down, "Its payments by amount, hour or any other column."),
            self.listing,
        )
        self.plot, self.key = ActivityPlot(), Key()
        self.cards, self.payments = Table("Its cards", CARD_FIELDS), PaymentsTable(desk, "Its payments")
        self.cards.setMinimumWidth(theme.px(CARDS_WIDTH))
        self.cards.followed.connect(self._open_card)
        self.cards.activated.connect(self._open_row)
        self.plot.picked.connect(self._show_time)
        self.setFocusProxy(self.cards)

        heading = row(self.name, self.on_lists, None, *self.buttons)
        tables = Splitter("party tables", {framed(self.cards): 35, framed(self.payments): 65})
        figure = boxed(column(self.key, self.plot, spacing=2, grow=self.plot))
        body = Splitter("party rows", {figure: 40, tables: 60}, vertical=True)
        page = boxed(column(heading, self.summary, self.leak, body, spacing=6, grow=body))
        page.setContentsMargins(6, 0, 0, 0)
        self.setLayout(column(Splitter("parties", {self.directory: 31, page: 69}), margin=8))

    @property
    def party(self) -> Party | None:
        """Until one has been opened, the first of the list."""
        return self.desk.navigation.party or self.directory.first

    def refresh(self, change: Change) -> None:
        kind, opened = self._exploring.kind, self.desk.navigation.party
        if change & VOIDING:
            self._asked, self._searched, self._leaks = None, None, {}
            self.directory.clear()
            self.directory.show_leaks([], "")
            self._show(self._exploring.visible, None, None)
        if opened and opened != self._opened:
            kind = opened.kind
            self.directory.mark(opened)
        self._opened = opened
        if (
            opened
            and not self.isAncestorOf(QApplication.focusWidget() or self.window())
            and Change.PLACE in change
        ):
            self.setFocus()
        self._read()
        self.directory.turn_to(kind)

    def _read(self) -> None:
        visible, party = self._exploring.visible, self.party
        if party and party.kind == MERCHANT:
            self._find_leaks(visible)
        leak = self._leaks.get(party.code) if party and party.kind == MERCHANT else None
        if party and self._asked != (asked := (visible, party, leak)):
            self._asked = asked
            self._reading.run(partial(history_of, visible, party, leak), partial(self._show, visible, party))

    def _find_leaks(self, visible: Visible) -> None:
        rows, at = visible.rows, visible.cursor.time

        def search() -> tuple[list[CommonPoint], str]:
            found = common_points(rows, at) if visible.fraud.any() else []
            return found, finding_words(rows, found) if visible.fraud.any() else ""

        def show(result: tuple[list[CommonPoint], str]) -> None:
            self._leaks = {point.merchant: point for point in result[0]}
            self.directory.show_leaks(list(self._leaks), result[1])
            self._read()

        before, self._searched = self._searched, (rows, at)
        if before and before[1] > at:
            # What was found later must not stay on show while the search runs.
            self._searching.cancel()
            show(([], ""))
        if before != self._searched:
            self._searching.run(search, show)

    def _show(self, visible: Visible, party: Party | None, history: History | None) -> None:
        desk, colours = self.desk, theme.colours()
        same = history is not None and self.history is not None and self.history.party == party
        self.history = history
        self.name.setText(desk.party_title(party) if party else "")
        lists = visible.decisions.scored.lists
        self.on_lists.setText(standing_words(lists, party, visible.cursor.time) if party else "")
        for each in self.buttons:
            each.setVisible(party is not None)
        self.listing.setEnabled(not desk.names_hidden)
        self.summary.setText(history.summary if history else "")
        self.leak.setVisible(bool(history and history.leak))
        if history is None:
            self.plot.say("None of its payments has arrived yet." if party else " ")
            self.key.show_marks([])
            self.cards.clear_rows()
            self.payments.clear_rows()
            return
        self.leak.setText(f"A likely leak: {history.leak.text}" if history.leak else "")
        self.plot.say("")
        self.plot.draw(history.activity, history.leak)
        self.key.show_marks(self.plot.marks_shown)
        cards, name_of = history.cards, desk.card_namer()
        shades = {Fate.EXPOSED: colours.warning, Fate.ALERTED_HERE: colours.warning, Fate.FRAUD_ELSEWHERE: ""}

        def row_at(place: int) -> Row:
            card, fate = int(cards.codes[place]), Fate(cards.fates[place])
            return (
                Cell(name_of(card), colours.accent, link=Party(CARD, card)),
                f"{cards.counts[place]:,}",
                Cell(FATES[fate], shades.get(fate, colours.alert)),
            )

        current = min(max(self.cards.currentIndex().row(), 0), len(cards.codes) - 1) if same else 0
        widest = max(map(name_of, cards.codes[:NAMES_MEASURED].tolist()), key=len)[: len(WIDEST_CARD) + 4]
        self.cards.show_fields([replace(CARD_FIELDS[0], fits=widest + "0"), *CARD_FIELDS[1:]])
        self.cards.show_rows(len(cards.codes), row_at, current)
        self.payments.show_payments(visible.decisions, history.positions)
        own = visible.rows.declared.get(history.party.kind)
        for place, field in enumerate(self.payments.fields):
            self.payments.setColumnHidden(place, own is not None and field.title == own.title)
        if not same:
            self.cards.scroll_to_row(0)
            self.payments.scroll_to_row(0)

    def _show_time(self, end: int) -> None:
        if self.history:
            later = int((self.desk.stored.rows.time[self.history.positions] >= end).sum())
            self.payments.mark(min(later, self.payments.count - 1))
            self.payments.scroll_to_row(later)

    def _open_card(self, card: Party) -> None:
        if self.history:
            self._open_place(self.history.cards.codes.tolist().index(card.code))

    def _open_row(self, index: QModelIndex) -> None:
        self._open_place(index.row())

    def _open_place(self, place: int) -> None:
        if self.history and self._keep_open():
            self.desk.navigation.open_payment(self.desk.stored.rows, self.history.cards.leading[place])

    def _keep_open(self) -> Party | None:
        """The first of the list may be on show without having been opened."""
        if party := self.party:
            self.desk.navigation.show_party(party)
        return party

    def _replay(self) -> None:
        if party := self._keep_open():
            self.desk.navigation.open_tab("Week")
            self.desk.player.replay_party(party)

    def _show_links(self) -> None:
        if self._keep_open():
            self._exploring.around_party = True
            self.desk.navigation.open_tab(LINKS.title)

    def _break_down(self) -> None:
        if party := self._keep_open():
            self._exploring.use_filter(Filter((Group.exactly(*party),)))
            self.desk.navigation.open_tab(BREAKDOWN.title)

    def _list(self) -> None:
        if self._keep_open():
            cast(Window, self.window()).commands["Lists"].trigger()
