"""Named versions of the settings: save, use, export, import and delete them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from fraudlab.cases import versions
from fraudlab.domain.clock import time_words
from fraudlab.domain.settings import Settings
from fraudlab.domain.words import counted
from fraudlab.engine.presets import Choice
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import button, column, framed, row, text_box
from fraudlab.gui.widgets.cells import WIDEST_TIME, Cell, Row, TableField
from fraudlab.gui.widgets.dialogs import choose_destination, choose_files, confirm
from fraudlab.gui.widgets.records_dialog import RecordsDialog
from fraudlab.gui.widgets.table import Table
from fraudlab.store.versions import Version, read_versions
from fraudlab.store.workspace import Workspace

FIELDS = (
    TableField("Name", 170),
    TableField("Saved", fits=WIDEST_TIME),
    TableField("By", 80),
    TableField("Differs from the settings in use"),
)
_KINDS = "Settings (*.json)"


class VersionsDialog(RecordsDialog):
    def __init__(self, window: QWidget, desk: Desk) -> None:
        super().__init__(window, desk, "Versions of the settings")
        self._versions: list[Version] = []
        self.name = text_box("A name for the settings in use")
        self.save = button("Save as a version", self._save)
        self.table = Table("Versions", FIELDS)
        self.table.empty_text = "No version yet. Name the settings in use above, to come back to them later."
        self.use = button("Use", self._use, "Make this version the workspace's settings.")
        self._for_one = (
            self.use,
            button("Export…", self._choose_destination),
            button("Delete", self._ask_to_delete),
        )
        actions = row(*self._for_one, None, button("Import…", self._choose_file))
        table = framed(self.table)
        self.lay_out(column(row(self.name, self.save), table, actions, self.outcome, spacing=8, grow=table))
        self.save.setDefault(True)
        self.size_to(760, 380)
        self._got([])
        self.read(read_versions, self._got)

    @property
    def _selected(self) -> Version:
        return self._versions[max(self.table.currentIndex().row(), 0)]

    def import_file(self, path: Path) -> None:
        self._change(lambda workspace: f'Added "{versions.import_version(workspace, path)}".')

    def export(self, path: Path) -> None:
        versions.export_version(self._selected, path)
        self.outcome.setText(f"Wrote {path}.")

    def _save(self) -> None:
        self.desk.require_own_settings()
        name, preset, settings = self.name.text(), self.desk.tuning.preset, self.desk.tuning.settings
        self._change(lambda workspace: f'Saved "{versions.save_version(workspace, name, preset, settings)}".')

    def _use(self) -> None:
        self.desk.require_own_settings()
        desk, version, model = self.desk, self._selected, self.desk.scored.model
        choice = Choice.of(version.preset, versions.settings_of(version), model)

        def used(_: None) -> None:
            desk.tuning.use(choice)
            desk.tuning.mark_saved(choice)
            desk.said.emit(f'The workspace now uses "{version.name}".')

        desk.write(partial(versions.use_version, name=version.name, model=model), used)
        self.accept()

    def _ask_to_delete(self) -> None:
        name = self._selected.name

        def delete(workspace: Workspace) -> str:
            versions.remove_version(workspace, name)
            return f'Deleted "{name}".'

        text = f'Delete "{name}"? The cases that were closed under it keep their own copy of its settings.'
        confirm(self, "Delete a version", text, "Delete", lambda: self._change(delete))

    def _choose_file(self) -> None:
        choose_files(self, "Import settings", _KINDS, lambda paths: self.import_file(paths[0]), many=False)

    def _choose_destination(self) -> None:
        choose_destination(self, "Export settings", _KINDS, "settings.json", self.export)

    def _change(self, change: Callable[[Workspace], str]) -> None:
        def changed() -> None:
            self.name.clear()
            self.desk.announce(Change.RECORDS)
            self.read(read_versions, self._got)

        self.write(change, changed)

    def _got(self, found: list[Version]) -> None:
        shown = self._versions = found[::-1]
        settings = self.desk.tuning.settings
        self.table.show_rows(len(shown), lambda at: _row(shown[at], settings), 0 if shown else None)
        for each in self._for_one:
            each.setEnabled(bool(shown))


def _row(version: Version, settings: Settings) -> Row:
    differing = [settings.declared[key].label for key in sorted(settings.differences(version.values))]
    text = f"{counted(len(differing), 'setting')}: {', '.join(differing)}"
    return (
        version.name,
        time_words(version.time),
        version.user,
        text if differing else Cell("In use", theme.colours().good, True),
    )
