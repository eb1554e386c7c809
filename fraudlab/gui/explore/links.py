"""The link graph of the case in view or of the party that is open, over the chosen node's payments."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QScrollArea

from fraudlab.domain.parties import CARD, Party, PartyNames
from fraudlab.domain.transactions import Array
from fraudlab.explore.links import LinkGraph, link_graph
from fraudlab.explore.visible import Visible
from fraudlab.gui.explore.exploring import SHOWN, VOIDING, Exploring
from fraudlab.gui.explore.link_plot import LinkPlot
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, choice_box, column, framed, row, set_colour
from fraudlab.gui.widgets.marks import Key
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.payments import PaymentsTable
from fraudlab.gui.widgets.splitter import Splitter

STEPS = ("As far as fits", "One step out", "Two steps out")


class LinksPage(Panel):
    follows = SHOWN | Change.PLACE | Change.SELECTION | Change.QUEUE
    pace = 1000

    def __init__(self, desk: Desk, exploring: Exploring) -> None:
        super().__init__(desk)
        self._exploring, self._runner = exploring, exploring.runner(self)
        self._asked: object = None
        self._centre: Party | None = None
        self._own: Array = np.zeros(0, int)
        self._unfolded: frozenset[Party] = frozenset()
        self._shown: tuple[Visible, LinkGraph] | None = None
        self.around = choice_box("Centre of the graph", {})
        self.around.setSizeAdjustPolicy(self.around.SizeAdjustPolicy.AdjustToContents)
        self.steps = choice_box("How far out", {text: place for place, text in enumerate(STEPS)})
        self.steps.setCurrentIndex(exploring.steps)
        for box in (self.around, self.steps):
            box.activated.connect(self._reframe)
        self.size_words, self.finding = Line(faint=True), Text(bold=True, wrap=True)
        self.plot, self.key = LinkPlot(), Key()
        self.plot.chosen.connect(self._describe)
        self.plot.opened.connect(self._open)
        self._room = QScrollArea(widgetResizable=True)
        self._room.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._room.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._room.setWidget(self.plot)
        self._room.viewport().installEventFilter(self)
        self.node, self.payments = Line(bold=True), PaymentsTable(desk, "The chosen node's payments")
        self.unfolding = button("Unfold", self._unfold, "Draws its cards although strangers share it.")
        self.opening = button("Open", lambda: self._open(self.plot.current), "Enter does this too.")
        self.setFocusProxy(self.plot)

        figure, payments = framed(self._room), framed(self.payments)
        upper = boxed(column(figure, self.key, grow=figure))
        lower = boxed(column(row(self.node, self.opening, self.unfolding, None), payments, grow=payments))
        body = Splitter("links", {upper: 72, lower: 28}, vertical=True)
        heading = row(Text("Around"), self.around, self.steps, self.size_words, grow=self.size_words)
        self.setLayout(column(heading, self.finding, body, margin=8, spacing=6, grow=body))

    def refresh(self, change: Change) -> None:
        desk, exploring, visible = self.desk, self._exploring, self._exploring.visible
        centre, positions = self._case()
        self.around.clear()
        self.around.addItem(
            f"{'The case' if desk.caseload.current else 'The card'}: {desk.party_title(centre)}"
        )
        if party := desk.navigation.party:
            self.around.addItem(desk.party_title(party))
            if exploring.around_party:
                self.around.setCurrentIndex(1)
                centre, positions = party, positions[:0]
        if change & VOIDING or centre != self._centre:
            self._runner.cancel()
            self._asked = self._shown = self.plot.graph = None
            self._centre, self._unfolded = centre, frozenset()
            self.plot.boxes = {}
            self.plot.say("Following the links…")
            self.payments.clear_rows()
            for line in (self.finding, self.node, self.size_words):
                line.setText("")
        if self._asked != (asked := (visible, positions.tobytes(), exploring.steps, self._unfolded)):
            self._asked, self._own = asked, positions
            around = partial(link_graph, visible, centre, positions, unfolded=self._unfolded)
            tried = [exploring.steps] if exploring.steps else [2, 1]
            self._runner.run(lambda: [around(steps) for steps in tried], partial(self._show, visible))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._lay_out()
        return False

    def _case(self) -> tuple[Party, Array]:
        """With no case in view, the selected card's week stands in."""
        desk, card = self.desk, Party(CARD, self.desk.selection.card)
        if (case := desk.caseload.current) and case.party:
            return case.party, case.covered
        rows, (start, end) = desk.stored.rows, desk.selection.week
        part = rows.rows_of(card.code)
        return card, part.start + np.flatnonzero((rows.time[part] >= start) & (rows.time[part] <= end))

    def _reframe(self) -> None:
        self._exploring.around_party = bool(self.around.currentIndex())
        self._exploring.steps = self.steps.currentData()
        self.refresh(Change.PLACE)

    def _show(self, visible: Visible, graphs: list[LinkGraph]) -> None:
        """The first of the graphs that needs no scrolling, or else the last."""
        before, desk, colours = self._chosen(), self.desk, theme.colours()
        self.plot.current = 0
        for graph in graphs:
            self._shown = visible, graph
            self._lay_out()
            if not self.plot.minimumHeight():
                break
        self.finding.setText(
            "The labels are hidden." if visible.labels_hidden else graph.finding(desk.party_title)
        )
        set_colour(self.finding, colours.alert if graph.path else colours.faint)
        self.size_words.setText(f"{graph.size_words}. {graph.left_out_words}")
        self.plot.say("")
        self.key.show_marks(self.plot.marks_shown)
        self.plot.choose(next((place for place, node in enumerate(graph.nodes) if node.party == before), 0))

    def _lay_out(self) -> None:
        if self._shown:
            # Whether or not there is a scroll bar, the layout is the same, so the two cannot chase each other.
            room, bar = self._room.maximumViewportSize(), self._room.verticalScrollBar().sizeHint().width()
            names = PartyNames(self._shown[0].rows, self.desk.names_hidden)
            needed = self.plot.draw(self._shown[1], names.title, room.width() - bar, room.height())
            self.plot.setMinimumHeight(needed if needed > room.height() + 1 else 0)

    def _chosen(self) -> Party | None:
        return self._shown[1].nodes[self.plot.current or 0].party if self._shown else None

    def _describe(self, place: int) -> None:
        if self._shown:
            visible, node = self._shown[0], self._shown[1].nodes[place]
            self.node.setText(self.plot.describe(place))
            self.unfolding.setVisible(node.folded or node.party in self._unfolded)
            self.unfolding.setText("Unfold" if node.folded else "Fold")
            positions = visible.timeline.latest_first(visible.rows_of(node.party))
            self.payments.show_payments(visible.decisions, positions)
            # They open at the case, or else at the latest fraud or alert.
            telling = np.select(
                [np.isin(positions, self._own), visible.fraud[positions]], [3, 2], visible.alerted[positions]
            )
            self.payments.scroll_to_row(int(telling.argmax()) if len(telling) else 0)
            middle = self.plot.boxes[place].area.center().toPoint()
            self._room.ensureVisible(middle.x(), middle.y(), 0, theme.px(30))

    def _unfold(self) -> None:
        if party := self._chosen():
            self._unfolded ^= {party}
            self.refresh(Change.PLACE)

    def _open(self, place: int | None) -> None:
        if self._shown and place is not None:
            self.desk.navigation.open_party(self._shown[1].nodes[place].party)
