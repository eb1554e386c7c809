"""The controls for one setting: a slider with its number box and histogram, or a tick box."""

import math

import numpy as np
from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QSlider, QWidget

from fraudlab.domain.settings import Needs, Setting
from fraudlab.evaluation.effects import BINS, Histogram
from fraudlab.gui.state.tuning import Tuning
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, column, describe, row
from fraudlab.gui.widgets.guard import guarded

STEPS = 1000
HANDLE = 6
"""Half the width of a slider's handle, by which its travel is inset."""

_CONSEQUENCE = {
    Needs.RESCORE: " A change is previewed at once, then rescored.",
    Needs.RETRAIN: " A change retrains.",
}


def help_for(setting: Setting) -> str:
    return f"{setting.help}{_CONSEQUENCE.get(setting.needs, '')}\nOn the command line: {setting.key}"


def decimals_of(setting: Setting) -> int:
    """Enough to show one step."""
    return max(0, -math.floor(math.log10(setting.step * setting.shown_times) + 1e-9))


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past a threshold must not change it."""
        event.ignore()


class NumberBox(QDoubleSpinBox):
    def __init__(self) -> None:
        super().__init__()
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(theme.px(72))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter hands the keyboard back, so that the single keys work again."""
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clearFocus()


class SwitchControl(QCheckBox):
    def __init__(self, tuning: Tuning, setting: Setting, text: str = "") -> None:
        super().__init__(text or setting.label)
        self.setting, self._tuning = setting, tuning
        describe(self, setting.label, help_for(setting))
        self.clicked.connect(lambda on: tuning.change({setting.key: on}))

    def show_value(self) -> None:
        self.setChecked(self._tuning.settings[self.setting.key])


class NumberControl(QWidget):
    def __init__(
        self, tuning: Tuning, setting: Setting, title: QWidget | None = None, chart: QWidget | None = None
    ) -> None:
        super().__init__()
        self.setting, self._tuning, self._drags = setting, tuning, 0
        self._factor = setting.shown_times
        self._shown: float | None = None
        self.box, self.slider = NumberBox(), _Slider(Qt.Orientation.Horizontal)
        step = setting.step * self._factor
        self.box.setDecimals(decimals_of(setting))
        self.box.setRange(setting.low * self._factor, setting.high * self._factor)
        self.box.setSingleStep(step)
        self.box.setSuffix(setting.unit if len(setting.unit) == 1 else "")
        self.box.valueChanged.connect(lambda shown: self._change(round(shown / self._factor, 9), "typed"))
        self.box.setFixedHeight(theme.px(20))
        self.slider.setRange(0, STEPS)
        self.slider.setSingleStep(
            max(STEPS // 100, math.ceil(STEPS * setting.step / (setting.high - setting.low)))
        )
        self.slider.setPageStep(STEPS // 10)
        self.slider.sliderPressed.connect(self._begin_drag)
        self.slider.valueChanged.connect(
            lambda place: self._change(setting.value_at(place / STEPS), self._drags)
        )
        title = title or Line(setting.label + (f" ({setting.unit})" if len(setting.unit) > 1 else ""))
        for control in (self.box, self.slider):
            describe(control, setting.label, help_for(setting))
        self.setLayout(
            column(row(title, self.box, grow=title), *filter(None, [chart]), self.slider, spacing=0)
        )

    def show_value(self) -> None:
        shown, self._shown = self._shown, (value := self._tuning.settings[self.setting.key])
        if shown == value:
            return
        with QSignalBlocker(self.box), QSignalBlocker(self.slider):
            self.box.setValue(value * self._factor)
            # Several places round to one value, and the handle must be free to pass through them.
            if self.setting.value_at(self.slider.value() / STEPS) != value:
                self.slider.setValue(round(STEPS * self.setting.place_of(value)))

    def _begin_drag(self) -> None:
        self._drags += 1

    def _change(self, value: float, gesture: object) -> None:
        self._tuning.change({self.setting.key: value}, (self.setting.key, gesture))


class HistogramChart(QWidget):
    """The scores along a slider. Heights are logarithmic, since what a threshold cuts off is the rare part."""

    def __init__(self, setting: Setting, below: bool) -> None:
        super().__init__()
        self._setting, self._below = setting, below
        self.histogram: Histogram | None = None
        self._value, self._with_frauds = setting.low, False
        self.setFixedHeight(theme.px(13))
        about = "How many scores lie at each place on the slider, on a log scale. Amber is flagged; red is known fraud."
        describe(self, f"Scores of {setting.label}", about)

    def show_scores(self, histogram: Histogram | None, value: float, with_frauds: bool) -> None:
        if (histogram, value, with_frauds) != (self.histogram, self._value, self._with_frauds):
            self.histogram, self._value, self._with_frauds = histogram, value, with_frauds
            self.update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        colours, height = theme.colours(), self.height()
        width, place = (self.width() - 2 * HANDLE) / BINS, float(self._setting.place_of(self._value))
        with QPainter(self) as painter:
            if (histogram := self.histogram) and histogram.everything.any():
                least = histogram.everything[histogram.everything > 0].min()
                calm, flagged = theme.tinted(colours.faint, 0.4), theme.tinted(colours.flag, 0.85)
                beyond = ((np.arange(BINS) + 0.5) / BINS > place) != self._below
                layers = [(histogram.everything, [flagged if cut else calm for cut in beyond])]
                layers += [(histogram.frauds, [QColor(colours.alert)] * BINS)] if self._with_frauds else []
                for shares, brushes in layers:
                    bars = height * np.log1p(shares / least) / np.log1p(histogram.everything.max() / least)
                    for at in np.flatnonzero(bars).tolist():
                        bar = max(bars[at], 1)
                        painter.fillRect(
                            QRectF(HANDLE + at * width, height - bar, width - 1, bar), brushes[at]
                        )
            painter.fillRect(QRectF(HANDLE + place * width * BINS - 0.5, 0, 1, height), QColor(colours.text))
