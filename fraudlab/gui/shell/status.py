"""The strips that say what is going on: progress with Cancel, and notices."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, button, row


class Activity(QWidget):
    """Shows whichever long work last reported, for as long as it runs."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._work: Jobs | Runner = desk.jobs
        self.step, self.bar = Line(), QProgressBar(maximum=1000, textVisible=False)
        self.bar.setFixedWidth(theme.px(180))
        self.bar.setAccessibleName("Progress")
        self.cancel = button("Cancel", self._cancel)
        self.cancel.setFixedHeight(theme.px(20))
        self.setLayout(row(self.step, self.bar, self.cancel, grow=self.step))
        self._watch = QTimer(self, interval=100)
        self._watch.timeout.connect(self._hide_if_done)
        for work in (desk.jobs, desk.loading, desk.scorer.rescoring, desk.scorer.refitting):
            work.progressed.connect(self._show)
        self.hide()

    def _show(self, step: str, done: float) -> None:
        if isinstance(work := self.sender(), Jobs | Runner) and work.busy:
            self._work = work
            self.step.setText(f"{step}…")
            self.bar.setValue(round(1000 * done))
            self.show()

    def hideEvent(self, event: QHideEvent) -> None:
        self._watch.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._watch.start()

    def _hide_if_done(self) -> None:
        if not self._work.busy:
            self.hide()

    def _cancel(self) -> None:
        desk = self._desk
        self._work.cancel()
        if self._work in (desk.scorer.rescoring, desk.scorer.refitting):
            desk.tuning.change({key: desk.scored.settings[key] for key in desk.scorer.pending_settings})
        desk.said.emit("Cancelled.")
        if self._work is desk.jobs and desk.has_workspace:
            # The job may have finished a step, such as the import before the training.
            desk.reload()


class Notice(QFrame):
    """A message that stays until it is closed or replaced, with at most one thing to do about it."""

    gone = Signal()
    """The message was closed or replaced."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.text = Text(wrap=True)
        self._act: Callable[[], object] = self.hide
        self.action = button("", self._take)
        self.action.hide()
        close = button("Close", self.hide)
        # A click must not take the space bar from the replay.
        for each in (self.action, close):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        layout = row(self.text, self.action, close, grow=self.text)
        layout.setContentsMargins(10, 3, 6, 3)
        self.setLayout(layout)
        self.hide()

    def tell(self, text: str, action: str = "", act: Callable[[], object] | None = None) -> None:
        self.gone.emit()
        self.text.setText(text)
        self.action.setText(action)
        self.action.setVisible(bool(action))
        self._act = act or self.hide
        self.show()

    def hideEvent(self, event: QHideEvent) -> None:
        self.gone.emit()

    def _take(self) -> None:
        self.hide()
        self._act()
