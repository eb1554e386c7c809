"""The audit trail, to read, search and export."""

from pathlib import Path

from fraudlab.domain.clock import iso
from fraudlab.gui.exports.tables import excel_style
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import button, choice_box, column, framed, row, search_box
from fraudlab.gui.widgets.cells import WIDEST_TIME, TableField
from fraudlab.gui.widgets.dialogs import SPREADSHEETS, choose_destination
from fraudlab.gui.widgets.records_dialog import RecordsDialog
from fraudlab.gui.widgets.table import Table
from fraudlab.store.audit import AuditEntry, read_audit
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table

FIELDS = (
    TableField("Time", fits=WIDEST_TIME),
    TableField("User", 90),
    TableField("Action", 110),
    TableField("Detail"),
)


class AuditDialog(RecordsDialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, window.desk, "Audit trail")
        self._entries: list[AuditEntry] = []
        self.kind = choice_box("Action", {"Every action": None}, self._show)
        self.kind.setMinimumWidth(theme.px(140))
        self.search = search_box("Search the trail", self._show)
        self.table = Table("Audit trail", FIELDS)
        self.table.empty_text = "No entry fits."
        export = button("Export…", self._choose_file, "Write the whole trail as CSV or Excel.")
        table = framed(self.table)
        self.lay_out(column(row(self.kind, self.search, export), table, self.outcome, spacing=8, grow=table))
        self.size_to(940, 500)
        self.read(read_audit, self._got)

    def export(self, path: Path) -> None:
        from fraudlab.exports.casework import audit_table

        def work(workspace: Workspace) -> str:
            write_table(audit_table(workspace), path, excel_style())
            return f"Wrote {path}."

        self.write(work, lambda: None)

    def _choose_file(self) -> None:
        choose_destination(self, "Export the audit trail", SPREADSHEETS, "audit", self.export)

    def _got(self, entries: list[AuditEntry]) -> None:
        self._entries = entries[::-1]
        for action in sorted({entry.action for entry in entries}):
            self.kind.addItem(action.capitalize(), action)
        self.outcome.setText("Newest first. Entries can be added, but never changed or removed.")
        self._show()

    def _show(self) -> None:
        action, wanted = self.kind.currentData(), self.search.text().casefold()
        shown = [
            (iso(entry.time), entry.user, entry.action.capitalize(), entry.detail)
            for entry in self._entries
            if action in (None, entry.action) and wanted in f"{entry.user} {entry.detail}".casefold()
        ]
        self.table.show_list(shown)
