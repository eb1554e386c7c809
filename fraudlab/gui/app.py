"""Starting the window."""

import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QLocale, QObject, Qt, QTimer
from PySide6.QtGui import QIcon, QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QMessageBox

from fraudlab.gui.background.runner import PAINT_MILLISECONDS
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.place import recall
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.dialogs import show_error
from fraudlab.gui.workspaces.commands import open_at_start
from fraudlab.system import paths


def prepare(app: QApplication) -> None:
    app.setApplicationName("Fraud Lab")
    app.setDesktopFileName("fraudlab")
    app.setWindowIcon(QIcon(str(paths.resource("icon.svg"))))
    # Numbers and dates in boxes read as they do in the tables and reasons.
    QLocale.setDefault(QLocale(QLocale.Language.English, QLocale.Country.UnitedKingdom))
    theme.apply(recall("theme", "system"))
    _FocusBeforeShortcuts(app)
    # The collector may otherwise run on a worker thread, and destroy a Qt object there.
    gc.disable()
    collecting = QTimer(app, interval=1000)
    collecting.timeout.connect(_collect)
    collecting.start()
    # Each call into Qt gives up the interpreter, and would wait this long for a busy worker to hand it back.
    sys.setswitchinterval(0.0005)


def run(target: Path | None) -> int:
    """Opens the window on a workspace or a transaction file, or else on the last workspace or the demo."""
    app = QApplication(["fraudlab"])
    prepare(app)
    window = Window()

    def show_fault(error: BaseException) -> None:
        # A fault in a redraw comes again at every tick.
        if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
            show_error(QApplication.activeModalWidget() or window, error)

    # A dialog cannot open in the middle of a redraw.
    sys.excepthook = lambda kind, error, traceback: QTimer.singleShot(0, window, lambda: show_fault(error))
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show_within_screen()
    QTimer.singleShot(0, window, lambda: open_at_start(window, target))
    QTimer.singleShot(PAINT_MILLISECONDS, window, lambda: _build_first_panels(window))
    return app.exec()


def _build_first_panels(window: Window) -> None:
    """They are built, and the plots' library loads, while the workspace is being read on another thread."""
    window.workbench().build_ahead()
    # What has loaded by now lives to the end, and need not be looked through at each collection.
    gc.freeze()


def _collect() -> None:
    due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(2 if due[2] else int(due[1]))


class _FocusBeforeShortcuts(QObject):
    """A control that has the focus keeps its own keys: Space presses a button, and typing searches a drop-down list."""

    def __init__(self, app: QApplication) -> None:
        super().__init__(app)
        app.focusChanged.connect(self._watch)

    def _watch(self, old: QObject | None, new: QObject | None) -> None:
        if isinstance(new, QAbstractButton | QComboBox):
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            plain = not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
            typed = plain and event.text() and event.text().isprintable()
            if event.key() == Qt.Key.Key_Space or (typed and isinstance(watched, QComboBox)):
                event.accept()
        return False
