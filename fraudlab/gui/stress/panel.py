"""The Stress test tab: what to test, and what came of it."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QSpinBox, QTabWidget

from fraudlab.domain.settings import Settings
from fraudlab.engine.decisions import decide
from fraudlab.engine.faults import fault_notes
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.evaluation.settings_choices import NamedSettings, kept_settings, on_offer
from fraudlab.gui.evaluation.working import Working
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.stress.chart import StressChart, side_colour
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import (
    Line,
    Text,
    boxed,
    button,
    choice_box,
    column,
    describe,
    row,
    set_colour,
)
from fraudlab.gui.widgets.cells import Row, TableField
from fraudlab.gui.widgets.marks import Key, Mark
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.store.workspace import Workspace
from fraudlab.stress import wording
from fraudlab.stress.planting import FRAUDS
from fraudlab.stress.run import Stress, stress_test
from fraudlab.workflows.scoring import score_inputs

LARGEST_SEED = 999_999
_INVITATION = (
    "Would these settings catch a fraud? The stress test needs no labels.\n\n"
    "It plants frauds of each scenario on a sample of your own cards, from blatant to well hidden,\nand shows how "
    "many raise an alert and how much they take first.\n\n"
    "Press Run. It takes about a minute, and longer on a busy portfolio."
)
_FIELDS = (
    TableField("Scenario", 180),
    TableField("Difficulty", 90),
    TableField("Settings"),
    TableField("Planted", 60, numeric=True),
    TableField("Caught", 60, numeric=True),
    TableField("Taken first", 170, numeric=True, help="Before the first alert, on average"),
    TableField("At stake", 170, numeric=True, help="What a fraud would take with no alert, on average"),
)


class StressPanel(Panel):
    follows = Change.SETTINGS | Change.RECORDS

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._reading, self._runner = Runner(self), Runner(self)
        self._kept: NamedSettings = []
        self._tested: tuple[list[Settings], int] | None = None
        self.stress: Stress | None = None
        self.settings = choice_box("Settings to test", {}, self._note_change)
        self.against = choice_box("Compare with", {}, self._note_change)
        for box in (self.settings, self.against):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(15)
        self.seed = QSpinBox(maximum=LARGEST_SEED)
        describe(self.seed, "Seed", "The same seed plants the same frauds")
        self.seed.valueChanged.connect(self._note_change)
        self.run, self.working = button("Run", self._run), Working(self._runner, "Cancel")
        self.working.cancelled.connect(partial(self._show, None))
        self.chart, self.key, self.table = (
            StressChart(),
            Key(),
            Table("Stress test with simulated frauds", _FIELDS),
        )
        self.summaries, self.notes, self.changed = (
            (Line(bold=True), Line(bold=True)),
            Text(faint=True, wrap=True),
            Line(),
        )
        set_colour(self.changed, theme.colours().warning)
        self.scale = Line(
            "A full money bar is all that the fraud went for.", faint=True, scale=StressChart.TYPE
        )
        views = QTabWidget()
        views.addTab(
            boxed(column(self.chart, row(self.key, None, self.scale, margin=4), spacing=0, grow=self.chart)),
            "Chart",
        )
        views.addTab(self.table, "Figures")
        views.setCornerWidget(self.changed)
        choices = (Text("Test"), self.settings, Text("against"), self.against, Text("Seed"), self.seed)
        controls = row(*choices, self.run, self.working, None)
        self.setLayout(column(controls, *self.summaries, views, self.notes, margin=8, spacing=5, grow=views))

    def refresh(self, change: Change) -> None:
        if Change.WORKSPACE in change:
            self._runner.cancel()
            self._show(None)
        if change & (Change.WORKSPACE | Change.RECORDS):
            self._reading.run(partial(kept_settings, self.desk.path), self._offer)
        self._note_change()

    def _offer(self, kept: NamedSettings) -> None:
        self._kept = kept
        names = [name for name, _ in on_offer(self.desk, kept)]
        for box, texts in ((self.settings, names), (self.against, ["Nothing", *names])):
            chosen = box.currentText()
            box.clear()
            box.addItems(texts)
            box.setCurrentText(chosen)

    def _chosen(self) -> NamedSettings:
        named = on_offer(self.desk, self._kept)
        places = (max(self.settings.currentIndex(), 0), self.against.currentIndex() - 1)
        return [named[at] for at in places if 0 <= at < len(named)]

    def _asked(self) -> tuple[list[Settings], int]:
        return [settings for _, settings in self._chosen()], self.seed.value()

    def _note_change(self) -> None:
        outdated = self.stress is not None and self._tested != self._asked()
        self.changed.setText("The settings or the seed have changed. Run it again." if outdated else "")
        self.changed.setVisible(outdated)

    def _run(self) -> None:
        named, seed, self._tested = self._chosen(), self.seed.value(), self._asked()
        path, inputs, progress = self.desk.path, self.desk.inputs, self._runner.progress

        def work() -> Stress:
            with Workspace.open(path) as workspace:
                versions = [
                    (name, decide(score_inputs(workspace, inputs, each, progress))) for name, each in named
                ]
            return stress_test(versions, seed=seed, progress=progress)

        self._show(None, "Planting simulated frauds, and scoring each one…")
        self.run.setEnabled(False)
        self.working.start()
        self._runner.run(work, self._show, lambda error: self._show(None, refusal_words(error)))

    def _show(self, stress: Stress | None, message: str = _INVITATION) -> None:
        self.stress, sides = stress, stress.sides if stress else ()
        self.working.hide()
        self.run.setEnabled(True)
        self.chart.draw(stress)
        self.scale.setVisible(bool(stress))
        self.chart.say("" if stress else message)
        places = (" (upper bars)", " (lower bars)") if len(sides) > 1 else ("",)
        self.key.show_marks([Mark(side.name + places[at], side_colour(at)) for at, side in enumerate(sides)])
        for at, line in enumerate(self.summaries):
            line.setVisible(at < len(sides))
            line.setText(wording.side_words(sides[at]) if at < len(sides) else "")
        self.chart.setAccessibleDescription(" ".join(wording.notes(stress)) if stress else message)
        self.notes.setText(" ".join([wording.SIMULATED, *(fault_notes(stress.faults) if stress else ())]))
        lines = _lines(stress) if stress else []
        self.table.show_list(lines)
        self._note_change()


def _lines(stress: Stress) -> list[Row]:
    tallies = [
        (key, side.name, side.tallies[key]) for key in stress.sides[0].tallies for side in stress.sides
    ]
    return [
        (
            FRAUDS[key].title,
            level,
            name,
            str(t.trials),
            str(t.caught),
            f"{t.taken:,.0f}",
            f"{t.at_stake:,.0f}",
        )
        for (key, level), name, t in tallies
    ]
