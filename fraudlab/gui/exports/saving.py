"""Writing a file on a thread, with progress and Cancel."""

import threading
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QObject, Qt
from PySide6.QtWidgets import QLabel, QMainWindow, QProgressDialog, QWidget

from fraudlab.domain.errors import CancelledError
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.widgets.dialogs import show_error
from fraudlab.system.progress import Progress

PATIENCE_MILLISECONDS = 400


def main_window(widget: QWidget) -> QWidget:
    """It outlives the panel or dialog that holds the widget."""
    while parent := widget.parentWidget():
        widget = parent
    return widget


def remark(widget: QWidget, text: str) -> None:
    if isinstance(window := main_window(widget), QMainWindow):
        window.statusBar().showMessage(text, 6000)


class Saving(QObject):
    """Starts at once, and deletes itself when the file is written or refused."""

    def __init__(self, window: QWidget, path: Path, write: Callable[[Progress], object]) -> None:
        super().__init__(window)
        self._window, self._path, self._runner = window, path, Runner(self)
        self._bar = bar = QProgressDialog("", "Cancel", 0, 1000, window)
        bar.setAutoReset(False)
        bar.setWindowTitle("Saving")
        bar.setLabel(QLabel(f"Writing {path.name}…", textFormat=Qt.TextFormat.PlainText))
        bar.setMinimumDuration(PATIENCE_MILLISECONDS)
        bar.setValue(0)
        stop, report = threading.Event(), self._runner.progress
        bar.canceled.connect(stop.set)
        self._runner.progressed.connect(self._advance)
        if app := QCoreApplication.instance():
            # The thread must have time to clear its draft away.
            app.aboutToQuit.connect(self._runner.finish)

        def progress(step: str, done: float) -> None:
            # Cancelling the runner would hide how the work ended, and a late Cancel still leaves a file.
            if stop.is_set():
                raise CancelledError(f"Cancelled. {path.name} was not written.")
            report(step, done)

        self._runner.run(lambda: write(progress), self._written, self._failed)

    def _advance(self, step: str, done: float) -> None:
        if not self._bar.wasCanceled():
            self._bar.setValue(round(1000 * done))

    def _written(self, _: object) -> None:
        self._end()
        remark(self._window, f"Wrote {self._path}.")

    def _failed(self, error: Exception) -> None:
        self._end()
        if isinstance(error, CancelledError):
            remark(self._window, str(error))
        else:
            show_error(self._window, error)

    def _end(self) -> None:
        self._bar.cancel()
        self._bar.deleteLater()
        self.deleteLater()
