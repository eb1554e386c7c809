"""Choosing the investigation that some cases, parties or payments go to."""

from functools import partial

from PySide6.QtWidgets import QWidget

from fraudlab.gui.shell.catalogue import INVESTIGATIONS
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, choice_box, column, text_box
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.investigations import editing
from fraudlab.store.investigations import investigation_names
from fraudlab.store.workspace import Workspace


def ask_to_add(parent: QWidget, desk: Desk, items: editing.Items, proposed_name: str) -> None:
    with Workspace.open(desk.path) as workspace:
        known = {f"{number}: {name}": number for number, name in investigation_names(workspace).items()}
    dialog, name = Dialog(parent.window(), "Investigate"), text_box("Name of the new investigation")
    name.setMaxLength(editing.LONGEST_NAME)
    name.setText(proposed_name)
    name.selectAll()
    which = choice_box("Investigation", {"A new investigation": 0, **known})
    which.currentIndexChanged.connect(lambda place: name.setEnabled(not place))
    dialog.lay_out(column(Text(f"Add {items} to"), which, name, None, spacing=6), "Add")
    dialog.size_to(420, 150)

    def store(number: int, text: str, workspace: Workspace) -> int:
        if not number:
            return editing.start(workspace, text, items)
        editing.add(workspace, number, items)
        return number

    def show(number: int) -> None:
        desk.navigation.investigation = number
        desk.navigation.open_tab(INVESTIGATIONS.title)
        desk.announce(Change.RECORDS)

    dialog.accepted.connect(
        lambda: desk.caseload.write(partial(store, which.currentData(), name.text()), show)
    )
    dialog.open()
    name.setFocus()
