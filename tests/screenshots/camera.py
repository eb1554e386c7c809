"""Waiting for the window, and saving what it shows."""

import time
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driving import shown

DOCS = Path(__file__).parents[2] / "docs"
IMAGES = DOCS / "images"
PATIENCE_SECONDS = 1200


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The window never showed what the picture needs.")
        # Qt's own wait would keep the interpreter from the threads that do the work.
        time.sleep(0.05)
        QApplication.processEvents()


def settle(window):
    """Some pages start their work a moment after they are shown."""
    for _ in range(2):
        QTest.qWait(400)
        wait_until(lambda: not window.desk.busy)
    # The last result may still have to be laid out.
    QTest.qWait(100)


def opened(window, kind):
    """The dialog of this kind, once it has finished its work."""
    wait_until(lambda: any(each.isVisible() for each in window.findChildren(kind)))
    settle(window)
    return shown(window, kind)


def snap(widget, name):
    widget.grab().save(str(IMAGES / f"{name}.png"))


def save(window, layout, name=""):
    window.desk.navigation.show_layout(layout)
    settle(window)
    snap(window, name or layout.name.lower())
