"""The dialog that changes the workspace's time zone."""

import zoneinfo
from functools import partial

from PySide6.QtWidgets import QComboBox

from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import Text, column, describe
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.store.workspace import Workspace
from fraudlab.store.zones import read_zone


class ZoneDialog(Dialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, "Time zone")
        self._window = window
        with Workspace.open(window.desk.path) as workspace:
            zone = read_zone(workspace)
        self.zone = QComboBox(editable=True)
        self.zone.addItems(["UTC", *sorted(name for name in zoneinfo.available_timezones() if "/" in name)])
        self.zone.setCurrentText(zone or "UTC")
        describe(self.zone, "Time zone")
        about = (
            f"Times are shown in {zone}. Another zone moves them all to its clock."
            if zone
            else "No file has named a zone. Name the one that the stored times are in; none of them will change."
        )
        self.lay_out(column(Text(about, wrap=True), self.zone, spacing=8), "Apply")
        self.size_to(420, 130)

    def accept(self) -> None:
        window = self._window
        window.desk.write(
            partial(_change_zone, self.zone.currentText()),
            lambda said: window.desk.reload(partial(window.tell, said)),
        )
        super().accept()


def _change_zone(name: str, workspace: Workspace) -> str:
    """Polars loads here, off the window's thread."""
    from fraudlab.workflows.importing.zones import change_zone

    return change_zone(workspace, name)
