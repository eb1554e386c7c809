"""Where an import goes: a new workspace, or the one that is open."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QRadioButton, QWidget

from fraudlab.domain.errors import FileError, FraudLabError
from fraudlab.gui.widgets.basics import Line, button, literal, row
from fraudlab.gui.widgets.dialogs import WORKSPACES, choose_destination
from fraudlab.store.workspace import Workspace
from fraudlab.system.paths import WORKSPACE_SUFFIX, data_folder


def unused_workspace(name: str) -> Path:
    """A new name in the user's data folder."""
    data_folder().mkdir(parents=True, exist_ok=True)
    paths = (data_folder() / f"{name}{f' {n}' if n > 1 else ''}{WORKSPACE_SUFFIX}" for n in count(1))
    while (path := next(paths)).exists():
        # A first import that was cancelled leaves an empty workspace behind.
        with suppress(FraudLabError, OSError):
            Workspace.discard_if_unused(path)
        if not path.exists():
            break
    return path


class Destination(QWidget):
    changed = Signal()

    def __init__(self, name: str, open_workspace: Path | None, prefer_open: bool) -> None:
        super().__init__()
        self._new, self._open = unused_workspace(name), open_workspace
        self.new = QRadioButton("Into a new workspace:")
        self.add = QRadioButton(literal(f"Add to {open_workspace.stem if open_workspace else ''}"))
        self._where = Line(str(self._new), faint=True)
        self.setLayout(
            row(
                self.add, self.new, self._where, button("Change…", self._choose), spacing=10, grow=self._where
            )
        )
        self.add.setVisible(open_workspace is not None)
        (self.add if open_workspace and prefer_open else self.new).setChecked(True)
        self.new.toggled.connect(self.changed)

    @property
    def path(self) -> Path:
        return self._open if self._open and self.add.isChecked() else self._new

    def _choose(self) -> None:
        choose_destination(self, "The new workspace", WORKSPACES, self._new.name, self._use)

    def _use(self, path: Path) -> None:
        if path.exists():
            raise FileError(f"{path} exists, and an import never replaces a file. Choose another name.")
        self._new = path
        self._where.setText(str(path))
        self.new.setChecked(True)
