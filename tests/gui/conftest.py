import shutil
import sys

import pytest
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication

from fraudlab.cases.updating import update_cases
from fraudlab.domain.clock import DAY, new_year
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui import app
from fraudlab.gui.background import jobs
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state import place
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets import theme
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.writing import write_simulation
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.training import train_workspace
from tests.gui import spawning
from tests.gui.driving import settle
from tests.gui.leaks import leaks_refused, repeating_timers

PLAN = Plan(cards=8, years=4, seed=3, activity=0.4, difficulty=0.1, frauds_per_year=2)


@pytest.fixture(scope="session")
def qapp(qapp):
    app.prepare(qapp)
    return qapp


@pytest.fixture(autouse=True)
def no_leaks(qapp):
    with leaks_refused():
        yield


@pytest.fixture(autouse=True)
def forked_jobs(monkeypatch):
    # Forking is missing on Windows, and unsafe on macOS.
    if sys.platform == "linux":
        from tests.gui import forking

        monkeypatch.setattr(jobs, "multiprocessing", forking)


@pytest.fixture
def spawned_jobs(forked_jobs, monkeypatch):
    """Jobs start as they do for a user, which takes seconds longer."""
    monkeypatch.setattr(jobs, "multiprocessing", spawning)


@pytest.fixture(scope="session")
def simulated_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "cards.csv"
    write_simulation(path, PLAN)
    return path


@pytest.fixture(scope="session")
def trained_original(simulated_file, private_home):
    path = simulated_file.with_name("cards.fraudlab")
    import_files(path, [simulated_file])
    train_workspace(path, TrainingOptions(until=new_year(PLAN.test_year) * DAY - 1))
    with Workspace.open(path) as workspace:
        update_cases(workspace)
    return path


@pytest.fixture
def workspace_path(trained_original, tmp_path):
    """A trained workspace of eight simulated cards, with their last year left to replay. It may be changed."""
    return shutil.copy(trained_original, tmp_path / trained_original.name)


@pytest.fixture
def new_window(qtbot, tmp_path, monkeypatch):
    """Opens the real window, on a workspace if one is given, with nothing remembered from other tests."""
    monkeypatch.setattr(place, "PREFERENCES", str(tmp_path / "window.ini"))
    windows = []

    def make(path=None, layout=Layout.REPLAY):
        window = Window()
        windows.append(window)
        window.show()
        window.activateWindow()
        if path:
            window.desk.open(path, layout=layout)
        settle(qtbot, window)
        return window

    yield make
    for window in windows:
        if not window.close():
            # A form with unsaved work has asked what to do with it, and nobody is left to answer.
            window.closeEvent(QCloseEvent())
    # A timer that repeats would go on working for a window that is gone.
    ticking = [owner for window in windows for owner in repeating_timers(window)]
    for window in windows:
        window.deleteLater()
    qtbot.waitUntil(lambda: not any(isinstance(each, Window) for each in QApplication.topLevelWidgets()))
    # Colours and type size belong to the application, which outlives the test.
    theme.apply("system")
    assert not ticking, f"The timers of {ticking} ran on after the window closed."


@pytest.fixture
def window(new_window, workspace_path):
    return new_window(workspace_path)
