"""The selected card beside its peers."""

from collections.abc import Callable
from functools import partial

from fraudlab.domain.clock import days_words
from fraudlab.domain.fields import Kind
from fraudlab.domain.money import money_words
from fraudlab.domain.parties import party_keys
from fraudlab.domain.words import counted
from fraudlab.explore.dimensions import Dimension, row_dimensions
from fraudlab.explore.peers import PeerComparison, Rank, compare_with_peers
from fraudlab.gui.explore.exploring import SHOWN, VOIDING, Exploring
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, choice_box, column, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import further_keys
from fraudlab.gui.widgets.table import Table

FIELDS = (
    TableField(
        "",
        help="The unusual mix is the share of spending that would have to change category to match the peers'",
    ),
    TableField("This card", 76, True),
    TableField("Peers", 76, True, "The median peer, or for a category the average one"),
    TableField("Percentile", 76, True, "So many of 100 peers have less"),
)
HIGH, MOST_CATEGORIES = 0.95, 6


class PeersPanel(Panel):
    follows = SHOWN | Change.SELECTION
    pace = 1000

    def __init__(self, desk: Desk, exploring: Exploring) -> None:
        super().__init__(desk)
        self._exploring, self._runner = exploring, exploring.runner(self)
        self._asked: object = None
        self._columns: dict[str, Dimension] = {}
        self.by = choice_box("Peers are the cards that mostly have the same value in this column", {})
        self.by.activated.connect(self._choose)
        self.lead, self.table = Text(faint=True, wrap=True), Table("The card and its peers", FIELDS)
        heading = row(Text("Peers by"), self.by, grow=self.by)
        self.setLayout(column(heading, self.lead, self.table, margin=4, grow=self.table))

    def refresh(self, change: Change) -> None:
        desk, visible = self.desk, self._exploring.visible
        if change & VOIDING:
            rows = visible.rows
            keys = [key for key in further_keys(desk, rows) if rows.declared[key].kind is not Kind.DEGREES]
            found = row_dimensions(rows, keys, desk.party_namer)
            self._columns = {key: found[key] for key in (*keys, *party_keys(rows)[1:]) if key in found}
            self._asked = None
            self.by.clear()
            self.by.addItem("All cards", "")
            for key, each in self._columns.items():
                self.by.addItem(each.title, key)
            self.by.setCurrentIndex(max(self.by.findData(self._exploring.peers_by), 0))
        asked = visible, desk.selection.card, self._columns.get(self.by.currentData()), desk.selection.week[1]
        if asked != self._asked:
            self._asked = asked
            self._show("")
            self._runner.run(partial(compare_with_peers, *asked), self._show)

    def _choose(self) -> None:
        self._exploring.peers_by = self.by.currentData()
        self.refresh(Change.SELECTION)

    def _show(self, found: PeerComparison | str) -> None:
        if isinstance(found, str):
            self.lead.setText(found)
            self.table.clear_rows()
            return
        money = partial(money_words, currency=found.currency)
        lines = [
            _ranked("Spending a week", found.weekly_spending, money),
            _ranked("Usual payment", found.payment_size, money),
            *([_ranked("Unusual mix", found.mix, "{:.0%}".format)] if found.mix else []),
            *(
                (f"   {name}", f"{own:.0%}", f"{usual:.0%}", "")
                for name, own, usual in found.categories[:MOST_CATEGORIES]
            ),
        ]
        self.lead.setText(
            f"{found.group}: {counted(found.peers, 'other card')}, {days_words(found.start, found.end)}."
        )
        self.table.show_list(lines)


def _ranked(title: str, rank: Rank, words: Callable[[float], str]) -> Row:
    high = rank.percentile >= HIGH
    percentile = Cell(f"{100 * rank.percentile:.0f}", theme.colours().warning if high else "", high)
    return title, words(rank.own), words(rank.usual), percentile
