"""The feed: each payment as it arrives, with its scores and its decision."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox

from fraudlab.detectors.contract import Decision, Scope
from fraudlab.domain.parties import MERCHANT, Party
from fraudlab.domain.reasons import reason_words
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import risk_words
from fraudlab.engine.decisions import Decisions, extent
from fraudlab.engine.findings import reasons_by
from fraudlab.engine.registry import COLUMNS
from fraudlab.engine.replay import Cursor
from fraudlab.explore.explaining import (
    HMM_PROBABILITY,
    explain_decision,
    explain_score,
    score_meaning,
    score_title,
    score_words,
)
from fraudlab.explore.feed import Arrangement, arranged
from fraudlab.explore.glossary import MEANINGS
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.replay.export import SCORES, feed_table
from fraudlab.gui.replay.transport import Transport
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column, framed, row, search_box
from fraudlab.gui.widgets.cells import ROWS_KEPT, WIDEST_CARD, WIDEST_DAY, WIDEST_TIME, Cell, Row, TableField
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import NAMES_MEASURED, Column, column_of, further_keys
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import (
    RISK_HELP,
    decision_colour,
    label_cell,
    merchant_words,
    money,
    when,
    with_currency,
)

WIDEST_SCORES = {HMM_PROBABILITY: "1 in 000,000"}
NARROWEST, ROOM_FOR_EXTENT, ROOM_FOR_FILTERS = 600, 740, 960
"""In pixels at ordinary type. A narrower feed hides the choice of what to replay, and the unused filters."""

FIELDS = {
    "time": TableField("Time", fits=WIDEST_TIME),
    "card": TableField("Card", fits=WIDEST_CARD),
    "merchant": TableField("Merchant", 136),
    "amount": TableField("Amount", 96, True),
    "risk": TableField("Risk", 44, True, RISK_HELP),
    "decision": TableField("Decision", 82, help=MEANINGS["Decision"]),
    "fraud": TableField("Label", 74, help="From the file once it is known, or with ✗ or ✓ from a verdict"),
    **{
        name: TableField(
            score_title(name),
            0,
            True,
            score_meaning(name),
            WIDEST_SCORES.get(name) or score_words(name, 0.00012),
        )
        for name in (score.name for score in SCORES)
    },
    "why": TableField("Why", 300),
}
"""The workspace's other columns follow these."""


LATER_ALERTS = {Scope.DAY: "day alert", Scope.PERIOD: "week alert"}
EXPLAINED_AHEAD = 12

_BEYOND_SLIDERS = Change.WORKSPACE | Change.SECRECY | Change.RECORDS | Change.CURSOR

_Facts = Callable[[int], tuple[Row, Cell, Row]]
"""For a position, the cells that no setting changes: those before the scores, the label, and the further ones."""


class Feed(Panel):
    follows = Change.CARD & ~Change.SELECTION | Change.LINGERING | Change.PLAYER | Change.RECORDS
    pace = 0
    """It shows every frame of the replay."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.search = search_box("Search the feed", self._filter)
        self.search.setFixedWidth(theme.px(116))
        self.alerts_only = QCheckBox("Alerts only")
        self.alerts_only.toggled.connect(self._filter)
        self.table = Table("Feed", list(FIELDS.values()), sort_by=(0, True))
        self.table.in_full = lambda: feed_table(desk, self.positions)
        self.table.resorted.connect(self._rearrange)
        self.table.chosen.connect(lambda row: desk.selection.choose_payment(int(self.positions[row])))
        self.table.followed.connect(desk.navigation.open_party)
        self.table.horizontalHeader().setStretchLastSection(True)
        self._keys = list(FIELDS)
        self._further: dict[str, Column] = {}
        self._columns_for: object = None
        self._measured: dict[str, Column] = {}
        """The further columns, with those that a replay has put away for now."""
        self._facts: tuple[Transactions, _Facts] | None = None
        self._runner = Runner(self, Order.FOLLOW)
        self.positions: Array = np.zeros(0, int)
        """The positions of the payments in the table, from the top."""
        self._arranged: tuple[object, Array, Array] | None = None
        """What it was made from, the positions, and their ranks."""
        self._marked: int | None = None
        """The payment that the table was last scrolled to."""
        self._transport = transport = Transport(desk)
        self.table.explain_with(self._explain)
        self.setLayout(
            column(
                row(transport, self.alerts_only, self.search, grow=transport), framed(self.table), spacing=2
            )
        )

    def minimumSizeHint(self) -> QSize:
        return QSize(theme.px(NARROWEST), super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        roomy = self.width() >= theme.px(ROOM_FOR_FILTERS) and not self.desk.presenting
        self._transport.extent.setVisible(
            self.width() >= theme.px(ROOM_FOR_EXTENT) and not self.desk.presenting
        )
        self.search.setVisible(roomy or bool(self.search.text()))
        self.alerts_only.setVisible(roomy or self.alerts_only.isChecked())

    def _explain(self, row: int, place: int) -> str:
        key, decisions, at = self._keys[place], self.desk.decisions, int(self.positions[row])
        if key == "decision":
            return explain_decision(decisions, at)
        return explain_score(decisions, at, key) if key in COLUMNS else ""

    @property
    def arrangement(self) -> Arrangement:
        place, descending = self.table.sorting
        # Sorting by a label would give away those that are not known yet.
        sort_by = "decision" if (name := self._keys[place]) in ("why", "fraud") else name
        search = self.search.text().strip()
        return Arrangement(
            sort_by, descending, search, self.alerts_only.isChecked(), not self.desk.names_hidden
        )

    def refresh(self, change: Change) -> None:
        # A slider's move comes with no other change, and leaves the columns and the payments' own cells.
        if change & _BEYOND_SLIDERS or self._facts is None or self._facts[0] is not self.desk.rows:
            self._choose_columns(change)
            self._facts = self.desk.rows, self._fact_reader()
        desk, arrangement = self.desk, self.arrangement
        replay, cursor, decisions = desk.player.replay, desk.player.cursor, desk.decisions
        filtered = arrangement.search or arrangement.alerts_only
        self.table.empty_text = (
            "No payment matches." if filtered else "No payment has arrived yet. Press Play."
        )
        if arrangement.is_plain:
            self._runner.cancel()
            self._show(replay.positions()[: replay.played(cursor)][:: -1 if arrangement.descending else 1])
            return
        if Change.WORKSPACE in change:
            self._runner.cancel()
            self._show(self.positions[:0])
        source, kept = (replay, decisions, arrangement, desk.names_hidden), self._arranged
        reusable = kept if kept and kept[0] == source else None
        namer, names, hidden = desk.card_namer(), desk.rows.names["card"], desk.names_hidden

        def work() -> tuple[tuple[object, Array, Array], Array]:
            if reusable:
                _, positions, ranks = reusable
            else:
                shown_names = list(map(namer, range(len(names)))) if hidden else names
                positions = arranged(replay, decisions, arrangement, shown_names)
                ranks = replay.timeline.rank[positions]
            shown = positions[ranks < cursor.arrived]
            newest_first = arrangement.sort_by == "time" and arrangement.descending
            shown = shown[::-1] if newest_first else shown
            # The top rows of a new order are often all alerts. What is worked out here is kept for painting them.
            for at in () if reusable else shown[:EXPLAINED_AHEAD].tolist():
                _why(decisions, at, cursor)
            return (source, positions, ranks), shown

        def done(result: tuple[tuple[object, Array, Array], Array]) -> None:
            self._arranged = result[0]
            if desk.ready and desk.timeline is replay.timeline:
                self._show(result[1])

        self._runner.run(work, done)

    def _choose_columns(self, change: Change) -> None:
        """A column that is empty on the whole workspace folds away."""
        desk, rows = self.desk, self.desk.rows
        outdated = change & (Change.WORKSPACE | Change.SECRECY | Change.RECORDS)
        asked, self._columns_for = self._columns_for, (rows, desk.player.cursor.replaying)
        if not outdated and asked == self._columns_for:
            return
        keys = [] if desk.presenting else further_keys(desk, rows)
        sorted_by = self._keys[self.table.sorting[0]]
        if outdated:
            self._measured = {}
        if outdated or keys != list(self._further):
            sample = rows[:: len(rows) // NAMES_MEASURED + 1]
            self._measured |= {
                key: column_of(desk, rows, sample, key) for key in keys if key not in self._measured
            }
            self._further = {key: self._measured[key] for key in keys}
            self._keys = [*FIELDS, *keys]
            # Dates with no time of day leave more room for the merchant.
            dated = (
                {}
                if sample.timed.any()
                else {"time": TableField("Time", fits=WIDEST_DAY), "merchant": TableField("Merchant", 200)}
            )
            self.table.show_fields(
                with_currency(
                    [*(FIELDS | dated).values(), *(each.field for each in self._further.values())], rows
                )
            )
            self.table.sorting = (
                (self._keys.index(sorted_by), self.table.sorting[1]) if sorted_by in self._keys else (0, True)
            )
            # Over the year plot, large type has the reasons already.
            crowded = ["why", *(score.name for score in SCORES)] if desk.presenting else []
            folded = {*desk.abstaining, *crowded}
            folded |= set() if rows.names["merchant"] or rows.names["category"] else {"merchant"}
            for place, key in enumerate(self._keys):
                self.table.setColumnHidden(place, key in folded)

    def _rearrange(self) -> None:
        self.table.scrollToTop()
        self.refresh(Change.PLAYER)

    def _filter(self) -> None:
        """The selected payment stays in view if it passes."""
        self._marked = None
        self._rearrange()

    def _show(self, positions: Array) -> None:
        desk, payment = self.desk, self.desk.selection.payment
        selected = None if payment is None else desk.view.offset + payment
        self.positions, row_at = positions, self._formatter(positions, desk.decisions, desk.player.cursor)
        place = (
            None
            if selected is None or (desk.player.playing and desk.selection.following)
            else self._row_of(selected)
        )
        self.table.show_rows(len(positions), row_at, place)
        if desk.player.cursor.replaying and desk.selection.following:
            self.table.scrollToTop()
            self._marked = None
        elif selected != self._marked:
            self.table.mark(place)
            self._marked = selected

    def _row_of(self, position: int) -> int | None:
        shown, replay, arrangement = self.positions, self.desk.player.replay, self.arrangement
        if not arrangement.is_plain:
            found = np.flatnonzero(shown == position)
            return int(found[0]) if len(found) else None
        place = replay.played(replay.timeline.at_rank(replay.timeline.rank[position])) - 1
        place = len(shown) - 1 - place if arrangement.descending else place
        return place if 0 <= place < len(shown) and shown[place] == position else None

    def _fact_reader(self) -> _Facts:
        desk, rows, live, faint = self.desk, self.desk.rows, self.desk.scored.live, theme.colours().faint
        further, hidden, now = list(self._further.values()), desk.labels_hidden, desk.player.cursor.time
        card_name = desk.card_namer()

        @lru_cache(ROWS_KEPT)
        def facts(at: int) -> tuple[Row, Cell, Row]:
            merchant, name = int(rows.merchant[at]), merchant_words(rows, at)
            leading = (
                Cell(when(rows, at), "" if live[at] else faint),
                Cell(card_name(int(rows.card[at]))),
                Cell(name, faint) if merchant < 0 else Cell(name, link=Party(MERCHANT, merchant)),
                Cell(money(rows, at)),
            )
            return leading, label_cell(rows[at : at + 1], now, hidden), [each.cell(at) for each in further]

        return facts

    def _formatter(self, positions: Array, decisions: Decisions, cursor: Cursor) -> Callable[[int], Row]:
        colours, facts = theme.colours(), self._facts[1] if self._facts else self._fact_reader()

        def score_cell(name: str, at: int) -> Cell:
            value, flags = decisions.values[name][at], decisions.flags.get(name)
            flagged = flags is not None and bool(flags[at])
            return Cell(score_words(name, value), colours.warning if flagged else "", flagged)

        def decision_cell(at: int) -> Cell:
            """The last payment of an alerted day or week was allowed, but must not read as if nothing had happened."""
            decision = Decision(decisions.decision[at])
            for scope, words in LATER_ALERTS.items():
                if not decision and decisions.scored.may_alert[at] and decisions.alerting_at(at, scope):
                    end = extent(scope, decisions.rows.time[[at]])[1][0]
                    if end <= min(cursor.time, decisions.scored.horizon):
                        return Cell(words, colours.warning, True)
            return Cell(decision.name.lower(), decision_colour(decision), bool(decision))

        def row_at(place: int) -> Row:
            at = int(positions[place])
            decision, live = Decision(decisions.decision[at]), decisions.scored.live[at]
            leading, label, further = facts(at)
            return (
                *leading,
                Cell(risk_words(decisions.values["risk"][at]) or "–", bold=bool(decision)),
                decision_cell(at),
                label,
                *(score_cell(score.name, at) for score in SCORES),
                _why(decisions, at, cursor)
                if live
                else Cell("Training saw this payment, so it raises no alert", colours.faint),
                *further,
            )

        return row_at


def _why(decisions: Decisions, position: int, cursor: Cursor) -> str:
    rows = decisions.rows
    plain = (
        "Refund or repayment"
        if rows.amount[position] < 0
        else ("Declined attempt" if rows.declined[position] == 1 else "")
    )
    return reason_words(reasons_by(decisions, position, cursor.time)) or plain
