"""The rules as SQL or as Radar's text, to copy or save, beside the payments that show what they do."""

from pathlib import Path

from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, choice_box, column, row, set_colour, text_box
from fraudlab.gui.widgets.dialogs import choose_destination
from fraudlab.gui.widgets.records_dialog import RecordsDialog
from fraudlab.own_rules.exporting import (
    DIALECTS,
    RADAR,
    SQL,
    USUAL_TABLE,
    Export,
    Target,
    export_workspace,
)
from fraudlab.store.workspace import Workspace
from fraudlab.system.atomic_files import replacing, require_replaceable


class ExportDialog(RecordsDialog):
    def __init__(self, parent: QWidget, desk: Desk) -> None:
        if desk.names_hidden:
            raise FraudLabError("The export shows cards' names, which are hidden now.")
        super().__init__(parent, desk, "Export the rules that are switched on")
        targets = {f"SQL for {title}": name for name, title in DIALECTS.items()} | {"Stripe Radar": RADAR}
        self.target, self.table = choice_box("Write as", targets, self._write), text_box("The table's name")
        self.table.setText(USUAL_TABLE)
        self.table.editingFinished.connect(self._write)
        self.text, self.proof = QPlainTextEdit(readOnly=True), QPlainTextEdit(readOnly=True)
        for box, name in ((self.text, "The exported rules"), (self.proof, "What they hit and just miss")):
            box.setAccessibleName(name)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._actions = (
            button("Copy", lambda: QGuiApplication.clipboard().setText(self.text.toPlainText())),
            button("Save…", self._choose_destination),
        )
        set_colour(self.outcome, theme.colours().alert)
        top = row(Text("Write as"), self.target, Text("Table"), self.table, None, *self._actions)
        proof = Text(self.proof.accessibleName(), bold=True)
        self.lay_out(column(top, self.text, self.outcome, proof, self.proof, spacing=6))
        self.size_to(1040, 640)
        self._write()

    def _write(self) -> None:
        chosen, table, settings = (
            self.target.currentData(),
            self.table.text().strip(),
            self.desk.tuning.settings,
        )

        def export(workspace: Workspace) -> Export:
            try:
                target = Target(RADAR) if chosen == RADAR else Target(SQL, chosen, table)
                return export_workspace(workspace, target, settings=settings)
            except FraudLabError as refusal:
                return Export("", [], [str(refusal)])

        self.table.setEnabled(chosen != RADAR)
        self._show(Export("", ["Writing…"], []))
        self.read(export, self._show)

    def _show(self, export: Export) -> None:
        self.text.setPlainText(export.text)
        self.proof.setPlainText("\n".join(export.proof))
        self.outcome.setText("\n".join(export.refusals))
        self.outcome.setVisible(bool(export.refusals))
        for action in self._actions:
            action.setEnabled(bool(export.text))

    def _choose_destination(self) -> None:
        kinds, name = (
            ("Text (*.txt)", "radar.txt")
            if self.target.currentData() == RADAR
            else ("SQL (*.sql)", "rules.sql")
        )
        choose_destination(self, "Save the rules", kinds, name, self._save)

    def _save(self, path: Path) -> None:
        require_replaceable(path, "rules")
        with replacing(path) as draft:
            draft.write_text(self.text.toPlainText() + "\n", encoding="utf-8")
        self.desk.said.emit(f"Wrote {path}.")
