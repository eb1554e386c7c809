"""The demo, which takes too long to make more than once a run."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from fraudlab.simulation.demo import build_demo, demo_path
from tests.boosting import all_trees

PATIENCE_SECONDS = 600


@pytest.fixture(scope="session")
def first_start(tmp_path_factory):
    """The home folder that a first start with no display left, with what it wrote. All workers share it."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    home, record = shared / "first start", shared / "first start.json"
    # SQLite's lock works on every system, and goes with a worker that crashes.
    with closing(sqlite3.connect(shared / "first start.lock", timeout=PATIENCE_SECONDS)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not record.exists():
            record.write_text(json.dumps(_start_in(home)))
    return home, *json.loads(record.read_text())


def _start_in(home):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FRAUDLAB_HOME", str(home))
        if not sys.platform.startswith("linux"):
            # There is always a display, so the window would open.
            with all_trees():
                build_demo(demo_path())
            return "", ""
        for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
            patch.delenv(name, raising=False)
        result = subprocess.run([sys.executable, "-m", "fraudlab"], capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    return result.stdout, result.stderr


@pytest.fixture(scope="module")
def demo(first_start, tmp_path_factory):
    """The module's own copy, in a home folder with its card key and its cache."""
    home = shutil.copytree(first_start[0], tmp_path_factory.mktemp("demo") / "home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FRAUDLAB_HOME", str(home))
        yield demo_path()
