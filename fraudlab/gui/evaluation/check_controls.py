"""The controls of one detector: for each check a switch, a slider and its effect, and then the other options."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from fraudlab.detectors.contract import Check, Detector
from fraudlab.domain.labels import enough_for_figures
from fraudlab.engine.registry import COLUMNS
from fraudlab.evaluation.effects import Effects, Histogram, Tally
from fraudlab.gui.evaluation.effect_words import brief_words, full_words, period_words
from fraudlab.gui.evaluation.setting_controls import HistogramChart, NumberControl, SwitchControl
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, column, describe, row, tip
from fraudlab.risk.detector import DAILY, SHARE


class CheckControl(QWidget):
    def __init__(self, desk: Desk, check: Check) -> None:
        super().__init__()
        self._desk, self.check = desk, check
        title = check.threshold.label if check.threshold else check.title
        self.switch, self.effect = (
            SwitchControl(desk.tuning, check.switch, title),
            Line(faint=True, scale=0.92),
        )
        self.chart, self.number = None, None
        self._worded: object = None
        if check.threshold:
            self.chart = HistogramChart(check.threshold, check.below)
            self.number = NumberControl(desk.tuning, check.threshold, self.switch, self.chart)
        self.setLayout(column(self.number or self.switch, self.effect, spacing=0))

    def show_value(self) -> None:
        desk, name = self._desk, self.check.name
        effects, saved = desk.scorer.effects, desk.scorer.saved_effects
        self.switch.show_value()
        histogram = effects.histograms.get(name) if effects else None
        if self.number and self.chart:
            self.number.show_value()
            self.chart.show_scores(
                histogram, desk.tuning.settings[self.number.setting.key], not desk.labels_hidden
            )
        if effects and saved:
            labelled = enough_for_figures(effects.labelled, effects.counted) and not desk.labels_hidden
            self._show_effect(effects, saved.flags[name], labelled, histogram)

    def _show_effect(
        self, effects: Effects, saved: Tally, labelled: bool, histogram: Histogram | None
    ) -> None:
        now, replaying = effects.flags[self.check.name], self._desk.player.cursor.replaying
        worded, self._worded = self._worded, (now, saved, labelled, histogram, effects.span)
        if worded != self._worded:
            abstains = histogram and not histogram.everything.any() and not now.count
            self.effect.setText(
                "Has judged no payment so far" if abstains else brief_words(now, saved, labelled)
            )
            about = (
                full_words(now, saved, effects, replaying) if labelled else period_words(effects, replaying)
            )
            self.effect.setToolTip(tip(f"{self.effect.text()}\n{about}"))


class DetectorControls(QWidget):
    """One slider shows, so that all detectors are in view together. The rest waits behind "More".

    The yes-or-no checks and the options are built when that is first opened. A detector with no slider shows its
    yes-or-no checks at once, so that its heading does not stand empty.
    """

    def __init__(self, desk: Desk, detector: Detector) -> None:
        super().__init__()
        self._desk, self._detector = desk, detector
        # A check that has a column in the feed and a lane in the week comes first.
        shown = [check for check in detector.checks if check.threshold] or list(detector.checks)
        self.controls: list[CheckControl | NumberControl | SwitchControl] = [
            CheckControl(desk, check) for check in sorted(shown, key=lambda check: check.name not in COLUMNS)
        ]
        self._checks = [each for each in self.controls if isinstance(each, CheckControl)]
        self._lead, self._ticked = self._checks[0], self._checks
        self._plain_checks = [check for check in detector.checks if check not in shown]
        self._options = [
            option
            for option in detector.options
            if not isinstance(option.paper, str) and option not in (DAILY, SHARE)
        ]
        title = Text(detector.title, bold=True)
        describe(title, detector.title, detector.about)
        self.more = QToolButton(autoRaise=True)
        self.more.setText("More")
        self.more.setCheckable(True)
        self.more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        describe(self.more, f"More settings of {detector.title}")
        self.more.toggled.connect(self._show_more)
        self._extra = QWidget()
        self.setLayout(column(row(title, None, self.more), *self.controls, self._extra, spacing=1))
        self._extra.hide()
        self.more.setFixedHeight(theme.px(16))
        # One slider of the detector's own name needs no heading, unless "More" would stand alone.
        has_more = bool(self._plain_checks or self._options or self._checks[1:])
        title.setVisible(has_more or [check.title for check in detector.checks] != [detector.title])
        self.more.setVisible(has_more)

    def choose_lead(self) -> None:
        """The slider that stays in view is the first that raises alerts, or else the first that has an opinion."""
        desk = self._desk
        self._lead = min(
            self._checks,
            key=lambda each: (
                each.check.name in desk.abstaining,
                not desk.tuning.settings[each.check.switch.key],
            ),
        )

    def show_values(self) -> None:
        detector, abstaining = self._detector, self._desk.abstaining
        settings = self._desk.tuning.settings
        before, self._ticked = (
            self._ticked,
            [each for each in self._checks if settings[each.check.switch.key]],
        )
        # A check that was ticked from elsewhere comes into view.
        if len(new := [each for each in self._ticked if each not in before]) == 1:
            self._lead = new[0]
        speaks = any(check.name not in abstaining for check in detector.checks)
        self.setHidden(not (speaks and detector.in_use(self._desk.tuning.settings)))
        for control in self.controls:
            if isinstance(control, CheckControl):
                waits = control.number is not None and control is not self._lead and not self.more.isChecked()
                control.setHidden(waits or control.check.name in abstaining)
            if not control.isHidden():
                control.show_value()

    def _show_more(self, shown: bool) -> None:
        if self._extra.layout() is None:
            tuning = self._desk.tuning
            added: list[CheckControl | NumberControl | SwitchControl] = [
                *(CheckControl(self._desk, check) for check in self._plain_checks),
                *(
                    (SwitchControl if isinstance(s.paper, bool) else NumberControl)(tuning, s)
                    for s in self._options
                ),
            ]
            self._extra.setLayout(column(*added, spacing=6))
            self.controls += added
        self.show_values()
        self._extra.setVisible(shown)
        self.more.setText("Less" if shown else "More")
