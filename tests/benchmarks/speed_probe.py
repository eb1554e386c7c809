"""Runs the real window on a workspace, a file to drop or the demo, uses it, and prints what it measured as JSON.

It imports nothing that the program would not, until the window is up.
"""

import json
import os
import sys
import time

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

from fraudlab.cli.root import root
from fraudlab.gui import app


class Paints(QObject):
    """Calls back after each paint of a widget has been dispatched."""

    def __init__(self, widget, painted):
        super().__init__(widget)
        self._painted = painted
        widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, self._painted)
        return False


def finish(found):
    print(json.dumps(found), flush=True)
    os._exit(0)


class ProbedWindow(app.Window):
    def __init__(self):
        super().__init__()
        self._times, self._queue = {}, None
        Paints(self, lambda: self._times.setdefault("window", time.time()))
        self.desk.changed.connect(self._watch_queue)

    def drop(self, file):
        self._times["dropped"] = time.time()
        accepting = QTimer(self, interval=20)
        accepting.timeout.connect(self._accept)
        accepting.start()
        self.dropped.emit([str(file)])

    def _accept(self):
        dialog = QApplication.activeModalWidget()
        if dialog and dialog.action.isEnabled():
            self._times[type(dialog).__name__] = time.time()
            dialog.action.click()

    def _watch_queue(self):
        if self.desk.ready and self._queue is None:
            self._queue = self.turn_to("Queue").table
            Paints(self._queue.viewport(), self._queue_painted)

    def _queue_painted(self):
        if self._queue.count and "queue" not in self._times:
            self._times["queue"] = time.time()
            if len(sys.argv) < 3:
                finish(self._times)
            from tests.benchmarks.speed_use import use

            finish(use(self, float(sys.argv[2])))


def fail(parent, error):
    sys.__excepthook__(type(error), error, error.__traceback__)
    QApplication.exit(1)
    os._exit(1)


if __name__ == "__main__":
    app.Window, app.show_error = ProbedWindow, fail
    if sys.argv[-1].endswith(".csv"):
        app.open_at_start = ProbedWindow.drop
    root(["open", *sys.argv[1:2]])
