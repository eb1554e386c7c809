"""A table of payments with every column that the workspace has, in which each party's name is a link."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.contract import Decision
from fraudlab.domain.cells import cell_text, is_private, shown_columns, sort_keys
from fraudlab.domain.fields import Kind, Role
from fraudlab.domain.parties import CARD, MERCHANT, Party, party_keys
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import risk_words
from fraudlab.engine.decisions import Decisions
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.cells import WIDEST_DAY, WIDEST_TIME, Cell, Row, TableField
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import RISK_HELP, decision_colour, label_cell, money, when, with_currency

SAID_ALREADY = {"card", "time", "amount", "currency", "fraud", MERCHANT}
"""The leading columns give these."""
LABEL_COLUMNS = {"reported", "report_reason"}
"""They would give away a label that is hidden, or not known at the cursor."""

NAMES_MEASURED, LONGEST_TEXT = 5_000, 60
"""A column of text is as wide as its longest name in so many rows, up to so many characters."""
OTHER_NAMES_MEASURED = 40


class Column(NamedTuple):
    field: TableField
    cell: Callable[[int], Cell | str]
    """Takes a position."""
    keys: Callable[[], Array] | None = None
    """Gives a number to sort by for every position. Without it the cells' texts are sorted."""


class PaymentsTable(Table):
    def __init__(self, desk: Desk, name: str) -> None:
        super().__init__(name, ())
        self._desk = desk
        self.positions: Array = np.zeros(0, int)
        """The position of the payment in each of the table's rows."""
        self.followed.connect(desk.navigation.open_party)

    def show_payments(
        self,
        decisions: Decisions,
        positions: Array,
        with_card: bool = True,
        first: tuple[TableField, Callable[[int], Cell | str]] | None = None,
        bold: Collection[int] = (),
    ) -> None:
        """`first` is a column of the owner's, and like `bold` it goes by position."""
        desk, rows = self._desk, decisions.rows
        sample = rows[np.sort(positions[:NAMES_MEASURED])]
        columns = [
            *([Column(*first)] if first else []),
            Column(
                TableField("When", fits=WIDEST_TIME if sample.timed.any() else WIDEST_DAY),
                lambda at: when(rows, at),
                lambda: rows.time,
            ),
            *([_text_column(desk, rows, sample, CARD)] if with_card else []),
            *([_text_column(desk, rows, sample, MERCHANT)] if rows.names[MERCHANT] else []),
            *_scores(desk, decisions, bold),
            *(column_of(desk, rows, sample, key) for key in further_keys(desk, rows)),
        ]
        self.positions = positions
        self.sort_keys = lambda place: keys()[positions] if (keys := columns[place].keys) else None
        self.show_fields(with_currency([column.field for column in columns], rows))

        def row_at(place: int) -> Row:
            return [column.cell(int(positions[place])) for column in columns]

        self.show_rows(len(positions), row_at)


def further_keys(desk: Desk, rows: Transactions) -> list[str]:
    """Links come first. A detail may name a person or tell a label, so details show only while nothing is hidden."""
    links, secret = party_keys(rows), set(SAID_ALREADY)
    if desk.labels_hidden or desk.player.cursor.replaying:
        secret |= LABEL_COLUMNS | {each.key for each in rows.kept if each.role is Role.DETAIL}
    if desk.names_hidden:
        secret |= {key for key in rows.declared if is_private(rows, key) and key not in links}
    return sorted((key for key in shown_columns(rows) if key not in secret), key=lambda key: key not in links)


def _scores(desk: Desk, decisions: Decisions, bold: Collection[int]) -> Sequence[Column]:
    rows, live, hidden, now = (
        decisions.rows,
        decisions.scored.live,
        desk.labels_hidden,
        desk.player.cursor.time,
    )

    def risk(at: int) -> Cell:
        alerted = bool(decisions.decision[at] and live[at])
        colour = (
            decision_colour(decisions.decision[at]) if alerted else "" if live[at] else theme.colours().faint
        )
        return Cell(risk_words(decisions.values["risk"][at]) or "–", colour, alerted)

    def decision(at: int) -> Cell:
        made = Decision(decisions.decision[at] * live[at])
        return Cell(made.name.lower() if made else "", decision_colour(made))

    def label(at: int) -> Cell:
        return label_cell(rows[at : at + 1], now, hidden)

    widest = "0,000,000.00" + (" WWW" if len(rows.names["currency"]) > 1 else "")
    return (
        Column(
            TableField("Amount", numeric=True, fits=widest),
            lambda at: Cell(money(rows, at), bold=at in bold),
            lambda: rows.amount,
        ),
        Column(TableField("Risk", 42, True, RISK_HELP), risk, lambda: decisions.values["risk"]),
        Column(
            TableField("Alert", 60, help="Whether the payment was sent for review or declined"),
            decision,
            lambda: -(decisions.decision * live),
        ),
        Column(
            TableField("Label", 76, help="From the file, or with ✗ or ✓ from a verdict"),
            label,
            lambda: -desk.labels(rows),
        ),
    )


def column_of(desk: Desk, rows: Transactions, sample: Transactions, key: str) -> Column:
    declared = rows.declared[key]
    if declared.kind is Kind.TEXT:
        return _text_column(desk, rows, sample, key)
    widest = max((cell_text(sample, key, at) for at in range(min(len(sample), 20))), key=len, default="")
    numeric = declared.kind in (Kind.NUMBER, Kind.DEGREES)
    return Column(
        TableField(declared.title, numeric=numeric, fits=widest + "00"),
        lambda at: cell_text(rows, key, at),
        partial(sort_keys, rows, key),
    )


def _text_column(desk: Desk, rows: Transactions, sample: Transactions, key: str) -> Column:
    codes, is_party = rows.column(key), key in party_keys(rows)
    name_of = desk.party_namer(key) if is_party else rows.names[key].__getitem__
    nobody = getattr(rows.declared[key], "placeholders", ())

    def cell(at: int) -> Cell:
        code = int(codes[at])
        link = Party(key, code) if is_party and code not in nobody else None
        return Cell(name_of(code), link=link) if code >= 0 else Cell("")

    used = np.unique(sample.column(key))
    # A merchant's name must be whole. For the rest a guess will do, and a detail may differ in every row.
    used = used if key == MERCHANT else used[:: len(used) // OTHER_NAMES_MEASURED + 1]
    names = [name_of(code)[:LONGEST_TEXT] for code in used.tolist() if code >= 0]
    # Letters differ in width, so the longest few are all measured.
    field = TableField(rows.declared[key].title, fits="\n".join(sorted(names, key=len)[-10:]) or " ")
    # The order of hidden names would give them away.
    return Column(field, cell, None if desk.names_hidden else partial(sort_keys, rows, key))
