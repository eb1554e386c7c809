"""What becomes of errors and stale results on their way to the user."""

import shutil
import threading
from functools import partial

import pytest
from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from fraudlab.cases.watching import take_in
from fraudlab.domain.errors import WorkspaceError
from fraudlab.engine.registry import DETECTOR_OF
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.cards.year import YearPanel
from fraudlab.gui.widgets.dialogs import show_error
from fraudlab.gui.widgets.table import Table
from fraudlab.importing.options import ImportOptions
from fraudlab.system.cautions import caution
from fraudlab.workflows.opening import open_for_viewing
from tests.gui.driving import click, press, settle
from tests.gui.leaks import leaks_refused


def run_three(qtbot, order):
    owner, gate, results = QObject(), threading.Event(), []
    runner = Runner(owner, order)
    for number in range(3):
        runner.run(lambda number=number: gate.wait() and number, results.append)
    gate.set()
    qtbot.waitUntil(lambda: not runner.busy)
    return results


def test_a_lane_drops_what_its_order_says(qtbot):
    assert [run_three(qtbot, order) for order in (Order.LATEST, Order.FOLLOW, Order.QUEUE)] == [
        [2],
        [0, 2],
        [0, 1, 2],
    ]


def test_an_error_in_a_panel_reaches_the_exception_hook_and_so_fails_a_test(qtbot, window, monkeypatch):
    monkeypatch.setattr(CardPage, "refresh", lambda self, change: 1 / 0)
    with qtbot.captureExceptions() as raised:
        press(window, "]")
        settle(qtbot, window)
    assert raised[0][0] is ZeroDivisionError


@pytest.mark.parametrize(
    ("kind", "method"), [(YearPanel, "refresh"), (YearPanel, "__init__"), (Table, "cells")]
)
def test_a_fault_while_the_window_is_first_drawn_does_not_crash_it(
    qtbot, new_window, workspace_path, monkeypatch, kind, method
):
    monkeypatch.setattr(kind, method, lambda *_: 1 / 0)
    with qtbot.captureExceptions() as raised:
        window = new_window(workspace_path)
        window.grab()
        window.hide()
    assert raised[0][0] is ZeroDivisionError


def test_a_refusal_is_shown_as_it_is_and_a_fault_offers_masked_details(qtbot):
    parent = QWidget()
    qtbot.addWidget(parent)
    assert show_error(parent, WorkspaceError("<i>It</i> is busy.")).text() == "<i>It</i> is busy."
    box = show_error(parent, KeyError("4111111111111111"))
    assert "KeyError" not in box.text()
    click(box, "Copy the details")
    assert "KeyError: '411111******1111'" in QGuiApplication.clipboard().text()


def test_a_thread_or_a_timer_that_outlives_its_test_fails_it():
    gate, timer = threading.Event(), QTimer(interval=60_000)
    with pytest.raises(AssertionError, match="forgotten"), leaks_refused(grace=0):
        threading.Thread(target=gate.wait, name="forgotten").start()
    gate.set()
    with pytest.raises(AssertionError, match="QTimer"), leaks_refused():
        timer.start()
    timer.stop()


def test_a_failed_detector_is_shown_until_it_works_again(qtbot, window, tmp_path, monkeypatch):
    assert not window.cautions.strip.isVisible()
    with monkeypatch.context() as broken:
        broken.setenv("FRAUDLAB_HOME", str(tmp_path))
        broken.setattr(type(DETECTOR_OF["hmm_drop"]), "score", lambda *_: 1 / 0)
        window.desk.reload()
        settle(qtbot, window)
    window.tell("Something else.")
    window.restyle()
    qtbot.waitUntil(window.cautions.strip.isVisible)
    assert window.cautions.strip.text.text().count("could not run, and abstains (ZeroDivisionError") == 1
    window.desk.reload()
    settle(qtbot, window)
    assert not window.cautions.strip.isVisible()


def test_a_detector_that_fails_after_a_setting_is_changed_is_shown(qtbot, window, monkeypatch):
    hmm = DETECTOR_OF["hmm_drop"]
    monkeypatch.setattr(type(hmm), "measure", lambda *_: 1 / 0)
    window.desk.tuning.change({"hmm_drop.threshold": 0.77})
    qtbot.waitUntil(lambda: "ZeroDivisionError" in window.cautions.strip.text.text())
    settle(qtbot, window)


def test_a_synced_folder_is_warned_of_until_the_warning_is_closed(
    qtbot, new_window, workspace_path, tmp_path
):
    (tmp_path / "Dropbox").mkdir()
    window = new_window(shutil.copy(workspace_path, tmp_path / "Dropbox" / "w.fraudlab"))
    assert "a folder that Dropbox syncs" in window.cautions.strip.text.text()
    click(window.cautions.strip, "Close")
    window.desk.reload()
    settle(qtbot, window)
    assert not window.cautions.strip.isVisible()


def test_what_is_said_while_a_workspace_opens_is_still_shown_once_it_is_open(qtbot, window, monkeypatch):
    def warning(*arguments):
        caution("The backup still holds card numbers.")
        return open_for_viewing(*arguments)

    monkeypatch.setattr("fraudlab.gui.state.desk.open_for_viewing", warning)
    window.desk.reload()
    settle(qtbot, window)
    assert window.cautions.strip.isVisible() and "The backup still" in window.cautions.strip.text.text()


def test_a_job_passes_its_cautions_to_the_window(qtbot, window, tmp_path):
    (tmp_path / "Dropbox").mkdir()
    work = partial(take_in, tmp_path / "Dropbox" / "other.fraudlab", [], ImportOptions())
    window.desk.jobs.run("Importing", work, lambda _: None)
    qtbot.waitUntil(lambda: "other.fraudlab is in" in window.cautions.strip.text.text(), timeout=120_000)
    settle(qtbot, window)
