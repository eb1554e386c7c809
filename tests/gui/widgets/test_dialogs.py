"""Messages that ask before something is done."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox, QWidget

from fraudlab.gui.widgets.dialogs import confirm
from tests.gui.driving import click, shown


@pytest.mark.parametrize("agreed", [True, False])
def test_a_confirmation_acts_on_its_button_and_escape_cancels_it(qtbot, agreed):
    parent, done = QWidget(), []
    qtbot.addWidget(parent)
    parent.show()
    confirm(parent, "Delete", "Delete it?", "Delete", lambda: done.append(True))
    box = shown(parent, QMessageBox)
    QTest.qWait(10)
    with qtbot.waitSignal(box.finished, timeout=1000):
        click(box, "Delete") if agreed else QTest.keyClick(box, Qt.Key.Key_Escape)
    assert done == [True] * agreed
