"""How the six steps moved the belief in the selected payment, and its path through the decision tree."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTabBar, QToolButton, QWidget

from fraudlab.detectors.belief import FRAUD_OVER, GENUINE_UNDER, LUHN
from fraudlab.detectors.belief.steps import BeliefClass, belief_class, belief_steps
from fraudlab.detectors.belief.tree import Drawing, GrownTree, grow_tree, steps_drawing
from fraudlab.detectors.contract import Reading
from fraudlab.engine.findings import finding
from fraudlab.engine.scoring import Scored
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.detectors.belief.steps_view import StepsView
from fraudlab.gui.detectors.belief.tree_view import TreeView, class_colour
from fraudlab.gui.detectors.findings_view import NO_PAYMENT
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, column, describe, row, set_colour
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.panel import Panel


class _Belief(Panel):
    def __init__(self, desk: Desk, tree_scale: float) -> None:
        super().__init__(desk)
        self.verdict, self.caption = Line(bold=True), Line(faint=True, scale=0.92)
        self.steps, self.tree = StepsView(), TreeView(tree_scale)
        self.nothing, self._body = Text(faint=True, wrap=True), QWidget()
        self.nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self.nothing, self._body, margin=4))
        self._growing = Runner(self)
        self._grown_from: Scored | None = None
        self._grown: GrownTree | None = None

    def refresh(self, change: Change = Change.SELECTION) -> None:
        decisions, at = self.desk.view.decisions, self.desk.selection.payment
        judged = (
            at is not None and bool(decisions.rows.spending[at]) and "belief" not in decisions.scored.faults
        )
        self._body.setVisible(judged)
        self.nothing.setVisible(not judged)
        if at is None or not judged:
            self.nothing.setText(NO_PAYMENT if at is None else finding(decisions, LUHN, at).text)
            return
        reading = decisions.reading(at)
        self._show_verdict(reading)
        limits = [reading.settings[limit.key] for limit in (GENUINE_UNDER, FRAUD_OVER)]
        self.steps.show_steps(belief_steps(reading), limits)
        if self.tree.isVisibleTo(self):
            self.tree.show_tree(self._drawing(reading))
            self.caption.setText(self.tree.drawing.caption)

    def _show_verdict(self, reading: Reading) -> None:
        found = belief_class(reading)
        text = f"Belief in fraud {reading['belief']:.1%}: {found}" if found else "The detector abstains"
        if reading[LUHN.name] > 0:
            found, text = BeliefClass.FRAUD, "Declined by the Luhn test"
        self.verdict.setText(text)
        set_colour(self.verdict, class_colour(found))

    def _drawing(self, reading: Reading) -> Drawing:
        desk, scored = self.desk, self.desk.scored
        # The leaves count labels, which may be hidden or still lie ahead of the cursor.
        if desk.labels_hidden or desk.player.cursor.time < scored.model.until:
            return steps_drawing(reading)
        if self._grown_from is not scored:
            self._grown_from = scored
            self._growing.run(lambda: grow_tree(scored.seen, scored.evidence, scored.model.until), self._use)
        if self._growing.busy:
            return Drawing("Growing the tree…", (), ())
        return self._grown.drawing(reading) if self._grown else steps_drawing(reading)

    def _use(self, grown: GrownTree | None) -> None:
        self._grown = grown
        if self.desk.ready:
            self.refresh()


class BeliefPanel(_Belief):
    """There is room for the steps or the tree, not both."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, 0.88)
        self.views, self._stack = QTabBar(drawBase=False), QStackedWidget()
        self.views.setAccessibleName("View of the belief")
        for title, view in (("Steps", self.steps), ("Tree", self.tree)):
            self.views.addTab(title)
            self._stack.addWidget(view)
        self.views.currentChanged.connect(self._turn)
        enlarge = QToolButton(autoRaise=True)
        enlarge.setText("Enlarge")
        describe(
            enlarge, "Enlarge", "The steps and the tree together, in a window that follows the selection"
        )
        enlarge.clicked.connect(self._enlarge)
        top = row(self.verdict, self.views, enlarge, spacing=2, grow=self.verdict)
        self._body.setLayout(column(top, self._stack, spacing=2, grow=self._stack))

    def _turn(self, index: int) -> None:
        self._stack.setCurrentIndex(index)
        self.refresh()

    def _enlarge(self) -> None:
        dialog = Dialog(self.window(), "Belief")
        dialog.lay_out(column(LargeBelief(self.desk)))
        dialog.size_to(760, 600)
        dialog.show()


class LargeBelief(_Belief):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, 1)
        self.steps.setFixedHeight(theme.px(160))
        heading = row(Text("Decision tree", bold=True), self.caption, grow=self.caption)
        self._body.setLayout(column(self.verdict, self.steps, heading, self.tree, spacing=8, grow=self.tree))
