"""The workspace's imports: what each brought and set aside, and undoing one."""

from functools import partial

from fraudlab.domain.clock import time_words
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, framed, row, set_colour
from fraudlab.gui.widgets.cells import WIDEST_TIME, Cell, Row, TableField
from fraudlab.gui.widgets.dialogs import Dialog, confirm
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import without_options
from fraudlab.store.imports import SetAsideRow, StoredImport, Undone
from fraudlab.workflows.importing.imports import list_imports, set_aside_rows, undo_import

FIELDS = (
    TableField("File"),
    TableField("Imported", fits=WIDEST_TIME),
    TableField("Added", 76, True),
    TableField("Already stored", 100, True),
    TableField("Relabelled", 80, True),
    TableField("Set aside", 74, True),
)


class ImportHistory(Dialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, "Imports")
        self._window, self._runner = window, Runner(self)
        self._imports: list[StoredImport] = []
        self.imports = Table("Imports", FIELDS)
        self.imports.empty_text = "Nothing has been imported."
        self.imports.chosen.connect(self._choose)
        self.set_aside = Table(
            "Rows set aside", [TableField("Line", 70, True), TableField("Why it was set aside")]
        )
        self.set_aside.empty_text = "No row was set aside."
        self.warnings = Text(wrap=True)
        set_colour(self.warnings, theme.colours().warning)
        self.undo = button("Undo this import…", self._ask)
        self.undo.setEnabled(False)
        middle = row(self.warnings, self.undo, grow=self.warnings)
        self.lay_out(column(framed(self.imports), middle, framed(self.set_aside), spacing=8))
        self.size_to(820, 520)
        self._runner.run(partial(list_imports, window.desk.path), self._show)

    def _show(self, imports: list[StoredImport]) -> None:
        self._imports = latest_first = imports[::-1]

        def row_at(place: int) -> Row:
            each = latest_first[place]
            counts = (each.added, each.repeated, each.relabelled, each.set_aside)
            texts = (
                each.file + (" (undone)" if each.undone else ""),
                time_words(each.time),
                *(f"{n:,}" for n in counts),
            )
            return [Cell(text, theme.colours().faint if each.undone else "") for text in texts]

        self.imports.show_rows(len(imports), row_at, 0 if imports else None)
        if imports:
            self._choose(0)

    def _choose(self, place: int) -> None:
        self._chosen = chosen = self._imports[place]
        self.warnings.setText(without_options("\n".join(chosen.warnings)))
        self.undo.setEnabled(not chosen.undone)
        self._runner.run(partial(set_aside_rows, self._window.desk.path, chosen.number), self._show_set_aside)

    def _show_set_aside(self, rows: list[SetAsideRow]) -> None:
        self.set_aside.show_rows(
            len(rows), lambda place: (f"{rows[place].line:,}", without_options(rows[place].reason))
        )

    def _ask(self) -> None:
        text = f"Take the transactions and labels of {self._chosen.file} out of the workspace? Verdicts and notes stay."
        text += " If no transaction is left, the training goes too."
        confirm(self, "Undo the import", text, "Undo the import", self._undo)

    def _undo(self) -> None:
        window, desk, number = self._window, self._window.desk, self._chosen.number

        def show(undone: Undone) -> None:
            desk.reload(partial(desk.said.emit, undone.summary()))

        desk.write(lambda workspace: undo_import(workspace.path, number), show)
        window.notice.hide()
        self.accept()
