"""Progress and Cancel for one runner, shown while it runs."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from fraudlab.gui.background.runner import Runner
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import button, describe, row


class Working(QWidget):
    """Its owner shows it when the work starts, and hides it when the result comes."""

    cancelled = Signal()

    def __init__(self, runner: Runner, stop: str) -> None:
        super().__init__()
        self._runner, self.bar = runner, QProgressBar(maximum=1000, textVisible=False)
        self.bar.setFixedWidth(theme.px(90))
        self.setLayout(row(self.bar, button(stop, self._cancel)))
        runner.progressed.connect(self._show)
        self.hide()

    def start(self) -> None:
        self.bar.setValue(0)
        self.show()

    def _show(self, step: str, done: float) -> None:
        describe(self.bar, "Progress", step)
        self.bar.setValue(round(1000 * done))

    def _cancel(self) -> None:
        self._runner.cancel()
        self.hide()
        self.cancelled.emit()
