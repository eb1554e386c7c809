"""Erasing from the window, and being told what a note will lose."""

import shutil

from PySide6.QtWidgets import QMessageBox

from fraudlab.gui.cases.card_dialogs import NoteDialog
from fraudlab.gui.importing.erasing import EraseDialog
from fraudlab.gui.state.navigation import Layout
from tests.cases.desks import linked_workspace
from tests.gui.driving import click, dialog, press, settle, type_into
from tests.gui.explore.test_investigating import RING


def test_a_note_shows_what_will_be_masked_and_a_card_is_erased_after_a_preview(qtbot, new_window, tmp_path):
    path = linked_workspace(tmp_path, dict.fromkeys(("annie", "bobby", "cathy"), "Grocer"), 35, RING)
    window = new_window(shutil.copy(path, tmp_path / "own.fraudlab"), Layout.REVIEW)
    for keys in ("N", "W"):
        press(window, keys)
        settle(qtbot, window)
    note = dialog(qtbot, window, NoteDialog)
    note.text.setPlainText("merchants 1308 18267 36617 98272")
    assert note.masking.isHidden()
    note.text.setPlainText("card 4111 1111 1111 1111, ann@example.org")
    assert note.masking.text().endswith("411111******1111,  a***@example.org")
    note.reject()

    window.commands["Erase"].trigger()
    asked = dialog(qtbot, window, EraseDialog)
    type_into(asked.name, "annie")
    click(asked, "Show what will go")
    preview = dialog(qtbot, window, QMessageBox)
    assert "36 payments, 1 card and 1 case" in preview.text() and "linked.fraudlab" not in preview.text()
    click(preview, "Erase for good")
    qtbot.waitUntil(
        lambda: window.desk.ready and "annie" not in window.desk.rows.names["card"], timeout=120_000
    )
    settle(qtbot, window)
    assert len(window.desk.rows) == 73 and "trained anew" in dialog(qtbot, window, QMessageBox).text()
