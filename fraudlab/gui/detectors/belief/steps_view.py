"""The six steps, each with what it found and a bar of the belief that it gives."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from fraudlab.detectors.belief.steps import STEPS, Step
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, describe, set_colour
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.marks import Key, Mark

_ABOUT = (
    "Whether the card number's check digit is right. A number that fails is declined.",
    "Billing against shipping address. Either result counts for 60%, and the rest stays unknown.",
    "How far the amount lies from the dense parts of the card's history, by DBSCAN.",
    "Address and outlierness together, by Dempster's rule. The ticks are the two limits.",
    "How likely this amount and this time since the last purchase are in known fraud, and on this card.",
    "A suspect's belief, updated by the histories and combined with what it was.",
)
_WITH_LIMITS = ("Combined", "Bayes")


class _Bar(QWidget):
    """Fraud from the left, genuine from the right, and unknown between."""

    def __init__(self) -> None:
        super().__init__()
        self._step = Step("", "")
        self._limits: Sequence[float] = ()
        self.setMinimumWidth(theme.px(60))

    def show_step(self, step: Step, limits: Sequence[float]) -> None:
        self._step, self._limits = step, limits
        self.update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._step.counts:
            return
        colours, step, width, height = theme.colours(), self._step, self.width(), theme.px(9)
        top = (self.height() - height) / 2
        parts = (
            (0, 1, colours.line),
            (0, step.fraud, colours.alert),
            (1 - step.genuine, step.genuine, colours.accent),
        )
        with QPainter(self) as painter:
            for start, share, colour in parts:
                painter.fillRect(QRectF(start * width, top, share * width, height), QColor(colour))
            for limit in self._limits:
                painter.fillRect(QRectF(limit * (width - 1), top - 3, 1, height + 6), QColor(colours.text))


class StepsView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        colours, grid = theme.colours(), QGridLayout(self)
        self.lines = {title: (Line(), _Bar(), Text()) for title in STEPS}
        """For each step: its words, its bar, and its belief in fraud."""
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        for at, (title, (words, bar, figure)) in enumerate(self.lines.items()):
            name = Text(f"{at + 1}  {title}", bold=True, scale=0.92)
            for part in (name, bar):
                describe(part, title, _ABOUT[at])
            figure.setFixedWidth(theme.px(34))
            for place, each in enumerate((name, words, bar, figure)):
                grid.addWidget(each, at, place)
            grid.setRowStretch(at, 1)
        marks = Mark("fraud", colours.alert), Mark("unknown", colours.line), Mark("genuine", colours.accent)
        grid.addWidget(Key(marks), len(STEPS), 1, 1, 3)
        grid.setColumnStretch(1, 2)
        grid.setColumnStretch(2, 1)

    def show_steps(self, steps: Sequence[Step], limits: Sequence[float]) -> None:
        for step in steps:
            words, bar, figure = self.lines[step.title]
            words.setText(step.text)
            set_colour(words, theme.colours().text if step.counts else theme.colours().faint)
            bar.show_step(step, limits if step.title in _WITH_LIMITS else ())
            figure.setText(f"{step.fraud:.0%}" if step.counts else "")
