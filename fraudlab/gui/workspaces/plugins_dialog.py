"""The plug-ins that are loaded, and choosing which Python files to load."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from fraudlab.detectors.plugins.loading import choose_file, chosen_files, detectors_in
from fraudlab.domain.words import listed_in_words
from fraudlab.engine.registry import PLUGINS
from fraudlab.gui.widgets.basics import Text, button, column, framed, row
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.dialogs import Dialog, choose_files, confirm
from fraudlab.gui.widgets.table import Table


class PluginsDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Plug-ins")
        self.table = Table("Plug-ins", (TableField("Detector", 190), TableField("From")))
        self.table.empty_text = "No plug-in is loaded."
        self.outcome = Text(" ".join(PLUGINS.faults), wrap=True)
        about = "A plug-in adds a detector. Installed packages are found by themselves. A workspace never loads code."
        add = button(
            "Load a file…", partial(choose_files, self, "Load a plug-in", "Python (*.py)", self._ask, False)
        )
        self.remove = button("Stop loading the file", self._remove)
        self.table.picked.connect(lambda _: self.remove.setEnabled(self._selected() is not None))
        table = framed(self.table)
        self.lay_out(
            column(
                Text(about, wrap=True),
                table,
                row(add, self.remove, None),
                self.outcome,
                spacing=8,
                grow=table,
            )
        )
        self.size_to(640, 320)
        self._show()

    def load(self, file: Path) -> None:
        titles = listed_in_words([each.title for each in detectors_in(file)])
        choose_file(file, wanted=True)
        self.outcome.setText(f"Added {titles}. It takes effect when Fraud Lab is next started.")
        self._show()

    def _ask(self, files: list[Path]) -> None:
        text = f"{files[0].name} will run with your rights, now and at every start. Load it only if you trust it."
        confirm(self, "Load a plug-in", text, "Load", partial(self.load, files[0]))

    def _selected(self) -> Path | None:
        origins = (Path(self._lines[at][1]) for at in self.table.selected_rows())
        return next((each for each in origins if each in chosen_files()), None)

    def _remove(self) -> None:
        if file := self._selected():
            choose_file(file, wanted=False)
            self.outcome.setText(f"{file.name} will not be loaded when Fraud Lab is next started.")
            self._show()

    def _show(self) -> None:
        loaded = [(each.title, each.origin) for each in PLUGINS.detectors]
        waiting = [str(file) for file in chosen_files() if str(file) not in {origin for _, origin in loaded}]
        self._lines = [*loaded, *(("Not loaded yet", file) for file in waiting)]
        self.table.show_list(self._lines)
        self.remove.setEnabled(False)
