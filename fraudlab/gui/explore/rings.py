"""The page of rings, over the chosen ring's payments."""

from functools import partial
from typing import cast

from fraudlab.domain.exchange import Exchange
from fraudlab.domain.money import money_words
from fraudlab.domain.words import counted
from fraudlab.engine.replay import Chosen
from fraudlab.explore.rings import Ring, find_rings
from fraudlab.explore.visible import Visible
from fraudlab.gui.explore.directory import count_cell
from fraudlab.gui.explore.exploring import SHOWN, VOIDING, Exploring
from fraudlab.gui.shell.catalogue import LINKS
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, column, framed, row
from fraudlab.gui.widgets.cells import Row, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import PaymentsTable
from fraudlab.gui.widgets.splitter import Splitter
from fraudlab.gui.widgets.table import Table

FIELDS = (
    TableField("Ring", 50, True),
    TableField("Cards", 60, True),
    TableField("Payments", 80, True, "All payments of its cards, the declined ones too"),
    TableField("Fraud", 60, True, "Those that are known to be fraud"),
    TableField("Alerts", 60, True),
    TableField(
        "Spent", 110, True, "In the reporting currency. An amount that has no exchange rate is left out"
    ),
    TableField(
        "Days to grow",
        100,
        True,
        "From the first card's joining to the last one's. Honest groups grow slowly",
    ),
    TableField("Fastest week", 100, True, "The most cards that joined within seven days"),
    TableField("Tied by"),
)
NO_LINKS = (
    "A ring needs a column that names a customer, a device or another personal link. See Data ▸ Columns."
)
MOST_NAMED = 6


class RingsPage(Panel):
    follows = SHOWN
    pace = 1000

    def __init__(self, desk: Desk, exploring: Exploring) -> None:
        super().__init__(desk)
        self._exploring, self._runner = exploring, exploring.runner(self)
        self._visible: Visible | None = None
        self.rings: list[Ring] = []
        self.lead, self.name = Text(bold=True, wrap=True), Line(bold=True)
        self.table, self.payments = Table("Rings", FIELDS), PaymentsTable(desk, "The ring's payments")
        self.table.chosen.connect(self._show_ring)
        self.setFocusProxy(self.table)
        self.buttons = (
            button("Replay", self._replay, "Plays its payments from the first, going from card to card."),
            button("Link graph", self._show_links, "Draws it from the party that has most cards."),
            button("Investigate…", self._investigate, "Gathers its parties and cases in an investigation."),
        )
        payments = framed(self.payments)
        lower = boxed(column(row(self.name, None, *self.buttons), payments, grow=payments))
        body = Splitter("rings", {framed(self.table): 50, lower: 50}, vertical=True)
        self.setLayout(column(self.lead, body, margin=8, spacing=6, grow=body))

    @property
    def ring(self) -> Ring:
        return self.rings[max(self.table.currentIndex().row(), 0)]

    def refresh(self, change: Change) -> None:
        if change & VOIDING:
            self._show(None, [])
        if (visible := self._exploring.visible) is not self._visible:
            self._runner.run(partial(find_rings, visible), partial(self._show, visible))

    def _show(self, visible: Visible | None, rings: list[Ring]) -> None:
        before = self.ring.parties[0] if self.rings else None
        self._visible, self.rings, colours, title = visible, rings, theme.colours(), self.desk.party_title
        currency = Exchange.of(visible.rows, visible.decisions.settings).currency if visible else ""

        def row_at(place: int) -> Row:
            ring = rings[place]
            return (
                *(f"{count:,}" for count in (place + 1, len(ring.cards), len(ring.positions))),
                count_cell(ring.frauds, colours.alert),
                count_cell(ring.alerts, colours.warning),
                money_words(ring.money, currency),
                f"{ring.days:,}",
                f"{ring.fastest_week:,}",
                ring.party_words(title, MOST_NAMED),
            )

        place = next((at for at, ring in enumerate(rings) if before in ring.parties), 0)
        self.table.empty_text = (
            ("No two cards share a personal link." if visible.personal else NO_LINKS) if visible else ""
        )
        self.table.show_rows(len(rings), row_at, place if rings else None)
        self.lead.setText(
            f"{counted(len(rings), 'group')} of cards that share a personal link, the worst first."
        )
        self.lead.setVisible(bool(rings))
        for each in self.buttons:
            each.setEnabled(bool(rings))
        self._show_ring(place)

    def _show_ring(self, place: int) -> None:
        self.name.setText(f"Ring {place + 1}: {self.ring.growth}" if self.rings else "")
        if self._visible and self.rings:
            self.payments.show_payments(
                self._visible.decisions, self._visible.timeline.latest_first(self.ring.positions)
            )
        else:
            self.payments.clear_rows()

    def _replay(self) -> None:
        chosen = Chosen(self.name.text(), self.desk.stored.rows.row[self.ring.positions])
        self.desk.navigation.open_tab("Week")
        self.desk.player.replay_party(chosen)

    def _show_links(self) -> None:
        self._exploring.around_party = True
        self.desk.navigation.show_party(self.ring.parties[0])
        self.desk.navigation.open_tab(LINKS.title)

    def _investigate(self) -> None:
        cast(Window, self.window()).commands["Investigate"].trigger()
