"""The thresholds: preset, alert budget, what they come to, and a slider for each."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QScrollArea, QWidget

from fraudlab.domain.words import counted
from fraudlab.engine.presets import BUDGETS, PRESETS
from fraudlab.engine.registry import CHECKS, DETECTORS
from fraudlab.gui.evaluation.check_controls import DetectorControls
from fraudlab.gui.evaluation.dispute_line import DisputeLine
from fraudlab.gui.evaluation.effect_words import folded_words, outcome_words, period_words, volume_words
from fraudlab.gui.evaluation.setting_controls import NumberBox
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import (
    Line,
    Text,
    button,
    choice_box,
    column,
    describe,
    framed,
    link_button,
    row,
)
from fraudlab.gui.widgets.panel import Panel
from fraudlab.risk.detector import DAILY

LEADING = ("risk", "trend", "rules", "hmm")
"""The detectors whose sliders come first: those that move a line in the week's plot."""

PRESET_HELP = (
    "\n".join(
        f"{name.capitalize()}: alerts on about {share:.1%} of payments" for name, share in BUDGETS.items()
    )
    + "\nPaper: the papers' own thresholds, with every flag alerting"
)


class Thresholds(Panel):
    follows = Change.SETTINGS | Change.EFFECTS | Change.SECRECY | Change.LESSON
    pace = 50

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        tuning = desk.tuning
        self.preset = choice_box("Preset", {name.capitalize(): name for name in PRESETS})
        self.preset.activated.connect(lambda place: tuning.use_preset(PRESETS[place]))
        describe(self.preset, "Preset", PRESET_HELP)
        self.state = Line(faint=True, scale=0.92)
        self.budget = NumberBox()
        self.budget.setRange(0, 1e6)
        self.budget.setDecimals(1)
        self.budget.setSpecialValueText(" ")
        self.budget.valueChanged.connect(tuning.use_capacity)
        describe(self.budget, "Alerts I can review a day", DAILY.help)
        self.alerts = Line(bold=True, scale=1.15)
        self.period, self.disputes = Line(faint=True, scale=0.92), DisputeLine(desk)
        self.outcomes = [Line() for _ in range(5)]
        self.save = button("Save", desk.save_settings, "Keep these settings in the workspace")
        self.undo = button("Undo", tuning.undo, "Take back the last change")
        self.reset = button("Reset", tuning.reset, "Go back to the saved settings")
        for each in (self.save, self.undo, self.reset):
            each.setMinimumWidth(theme.px(48))

        with_checks = sorted(
            (each for each in DETECTORS if each.checks),
            key=lambda each: LEADING.index(each.name) if each.name in LEADING else len(LEADING),
        )
        self.detectors = [DetectorControls(desk, detector) for detector in with_checks]
        self.folded = Text(faint=True, scale=0.92, wrap=True)
        self.unfold = link_button(
            lambda: self.folded.setVisible(self.folded.isHidden()), "What each would need"
        )
        self.folded.hide()
        hint = Line("Only ticked checks raise alerts.", faint=True, scale=0.92)
        controls, scroller = QWidget(), QScrollArea(widgetResizable=True)
        controls.setLayout(column(hint, *self.detectors, self.unfold, self.folded, None, margin=6, spacing=7))
        scroller.setWidget(controls)
        controls.setAutoFillBackground(False)
        scroller.viewport().setAutoFillBackground(False)
        scroller.setMinimumWidth(controls.minimumSizeHint().width() + theme.px(20))
        head = column(
            row(Text("Thresholds", bold=True), self.state, self.preset, grow=self.state),
            self.period,
            self.alerts,
            *self.outcomes[:3],
            self.disputes,
            *self.outcomes[3:],
            spacing=1,
        )
        budget = row(Text("I can review"), self.budget, Text("alerts a day"), None)
        buttons = row(self.save, self.undo, self.reset)
        sliders = framed(scroller)
        layout = column(head, budget, sliders, buttons, grow=sliders)
        layout.setContentsMargins(*(6, 6, 6, 6) if desk.presenting else (0, 2, 0, 0))
        self.setLayout(layout)

    def refresh(self, change: Change) -> None:
        desk, tuning = self.desk, self.desk.tuning
        self.setEnabled(not tuning.fixed)
        self.preset.setCurrentIndex(PRESETS.index(tuning.preset))
        edited = "edited" if tuning.saved_choice.changes else ""
        self.state.setText("preview" if desk.scorer.needs else "not saved" if tuning.unsaved else edited)
        self.save.setEnabled(tuning.unsaved)
        self.reset.setEnabled(tuning.unsaved)
        self.undo.setEnabled(tuning.can_undo)
        if not self.budget.hasFocus():
            with QSignalBlocker(self.budget):
                self.budget.setValue(tuning.settings[DAILY.key])
        for detector in self.detectors:
            if change & (Change.WORKSPACE | Change.LESSON):
                detector.choose_lead()
            detector.show_values()
        folded = [check for name, check in CHECKS.items() if name in desk.abstaining]
        self.unfold.setText(f"{counted(len(folded), 'check')} folded away. Why?")
        self.unfold.setVisible(bool(folded))
        self.folded.setText(folded_words(folded))
        effects, saved = desk.scorer.effects, desk.scorer.saved_effects
        if Change.WORKSPACE in change:
            self.disputes.load()
        self.disputes.show_effects(effects)
        if effects and saved:
            self.period.setText(period_words(effects, desk.player.cursor.replaying))
            self.alerts.setText(volume_words(effects.alerts, saved.alerts, "alerts"))
            texts = outcome_words(effects, saved, desk.labels_hidden)
            for place, line in enumerate(self.outcomes):
                line.setText(texts[place] if place < len(texts) else "")
                line.setVisible(place < len(texts))
