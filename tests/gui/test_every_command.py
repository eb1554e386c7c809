"""Every tab and menu command opens without a fault, on a full workspace and on the least one."""

import pytest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QDialog, QLineEdit, QMenu, QSlider

from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.shell import catalogue
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.training import train_workspace
from tests.gui.driving import settle

LEAVING = ("Quit", "Open the demo")


@pytest.fixture
def least_workspace(tmp_path):
    (tmp_path / "two.csv").write_text("date,amount\n2024-01-05,20.00\n2024-01-06,5.00\n")
    import_files(tmp_path / "two.fraudlab", [tmp_path / "two.csv"])
    train_workspace(tmp_path / "two.fraudlab", TrainingOptions())
    return tmp_path / "two.fraudlab"


@pytest.mark.parametrize("workspace", ["workspace_path", "least_workspace"])
def test_every_command_runs_or_refuses_in_words(qtbot, new_window, request, workspace):
    window, ran = new_window(request.getfixturevalue(workspace)), 0
    with qtbot.captureExceptions() as raised:
        for name, action in window.commands.items():
            if name not in LEAVING and action.isEnabled():
                action.trigger()
                ran += 1
                window.desk.player.pause()
                settle(qtbot, window)
                for opened in (*window.findChildren(QDialog), *window.findChildren(QMenu)):
                    if opened.isVisible():
                        opened.grab()
                        opened.close()
                window.grab()
    assert ran > 50
    assert [error for _, error, _ in raised if not isinstance(error, FraudLabError)] == []


def test_every_control_has_a_name_for_screen_readers(qtbot, window):
    for tab in catalogue.TABS.values():
        window.turn_to(tab.title)
    settle(qtbot, window)
    # Qt's own parts of a control, such as a spin box's text field, go by the control's name.
    own = [
        each
        for kind in (QAbstractButton, QComboBox, QLineEdit, QSlider)
        for each in window.findChildren(kind)
    ]
    own = [each for each in own if not each.objectName() and each.isVisibleTo(each.parentWidget())]
    parts = [
        each for each in own if isinstance(each.parent(), QLineEdit) or each.inherits("QTableCornerButton")
    ]
    unnamed = [
        each
        for each in own
        if each not in parts
        and not each.accessibleName()
        and not (isinstance(each, QAbstractButton) and each.text())
    ]
    assert len(own) > 50
    assert unnamed == []
