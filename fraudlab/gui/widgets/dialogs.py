"""Messages and file choosers. None of them blocks: each calls back, so the replay and the tests run on."""

import re
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QMargins, QSize, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QLayout, QMessageBox, QWidget

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column, literal
from fraudlab.gui.widgets.words import without_options
from fraudlab.system.paths import WORKSPACE_SUFFIX
from fraudlab.version import VERSION

WORKSPACES = f"Fraud Lab workspaces (*{WORKSPACE_SUFFIX});;All files (*)"
SPREADSHEETS = "CSV (*.csv);;Excel (*.xlsx)"


class Dialog(QDialog):
    """A titled dialog that deletes itself when it closes. Show it with `open`."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.buttons = QDialogButtonBox()
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def size_to(self, width: int, height: int) -> None:
        """In pixels at ordinary type. With large type it grows only as far as the window that it belongs to."""
        room = (self.parentWidget() or self).window().size().shrunkBy(QMargins(15, 30, 15, 10))
        self.resize(QSize(theme.px(width), theme.px(height)).boundedTo(room))

    def lay_out(self, body: QLayout, action: str | None = None) -> None:
        """The body over a row of buttons: the action and Cancel, or only Close."""
        if action:
            self.action = self.buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
            self.action.setDefault(True)
        self.buttons.addButton("Cancel" if action else "Close", QDialogButtonBox.ButtonRole.RejectRole)
        self.setLayout(column(body, self.buttons, margin=12, spacing=10, grow=body))


def show_message(
    parent: QWidget,
    title: str,
    text: str,
    way_out: QMessageBox.StandardButton = QMessageBox.StandardButton.Close,
) -> QMessageBox:
    """Never replace the `way_out` button afterwards: Qt keeps a pointer to it for Esc, and would crash."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, way_out, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def ask(parent: QWidget, title: str, text: str, answers: Mapping[str, Callable[[], object]]) -> None:
    """A question with Cancel, and a button for each answer."""
    box = show_message(parent, title, text, QMessageBox.StandardButton.Cancel)
    for answer, act in answers.items():
        choice = box.addButton(literal(answer), QMessageBox.ButtonRole.AcceptRole)
        choice.clicked.connect(lambda _=False, act=act: act())


def confirm(parent: QWidget, title: str, text: str, action: str, act: Callable[[], object]) -> None:
    ask(parent, title, text, {action: act})


def show_error(parent: QWidget, error: BaseException) -> QMessageBox:
    """A refusal is shown as it is. Anything else is a fault of ours, with details to copy into a report."""
    if isinstance(error, FraudLabError):
        box = show_message(parent, "Fraud Lab", without_options(str(error)))
    elif isinstance(error, OSError):
        box = show_message(parent, "Fraud Lab", f"{error.filename or 'A file'}: {error.strerror or error}.")
    else:
        text = "Fraud Lab met a fault of its own and could not finish this step. What you have saved is safe."
        box = show_message(parent, "Something went wrong", text)
        details = scrub(f"Fraud Lab {VERSION}\n" + "".join(traceback.format_exception(error)))
        copy = box.addButton("Copy the details", QMessageBox.ButtonRole.ActionRole)
        copy.clicked.connect(lambda: QGuiApplication.clipboard().setText(details))
    box.setIcon(QMessageBox.Icon.Warning)
    return box


def choose_files(
    parent: QWidget, title: str, kinds: str, act: Callable[[list[Path]], object], many: bool
) -> None:
    dialog = _chooser(parent, title, kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if many else QFileDialog.FileMode.ExistingFile)
    dialog.accepted.connect(lambda: act([Path(name) for name in dialog.selectedFiles()]))
    dialog.open()


def choose_folder(parent: QWidget, title: str, act: Callable[[Path], object]) -> None:
    dialog = _chooser(parent, title, "")
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.accepted.connect(lambda: act(Path(dialog.selectedFiles()[0])))
    dialog.open()


def choose_destination(
    parent: QWidget, title: str, kinds: str, name: str, act: Callable[[Path], object]
) -> None:
    """`kinds` is like "CSV (*.csv);;Excel (*.xlsx)". A name typed without an ending gets the chosen kind's."""
    dialog = _chooser(parent, title, kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)

    def use_ending(kind: str) -> None:
        dialog.setDefaultSuffix(kind.partition("*.")[2].partition(")")[0].partition(" ")[0])

    use_ending(kinds)
    dialog.filterSelected.connect(use_ending)
    # Windows refuses these in a name.
    dialog.selectFile(re.sub(r'[<>:"/\\|?*]', "-", name))
    dialog.accepted.connect(lambda: act(Path(dialog.selectedFiles()[0])))
    dialog.open()


def _chooser(parent: QWidget, title: str, kinds: str) -> QFileDialog:
    dialog = QFileDialog(parent, title, "", kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog
