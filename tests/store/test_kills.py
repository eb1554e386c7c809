"""A training or a migration that is killed in the middle of its write leaves the state before it."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.workspaces import fraudlab, simulated_workspace

PAUSE = """
import sys

def pause(db):
    # With a cache this small, the changes so far are already in the log on disk.
    db.execute("PRAGMA cache_size = 1")
    db.execute("CREATE TABLE spill AS SELECT * FROM transactions")
    print("paused", flush=True)
    sys.stdin.read()
"""

TRAINING = """
from fraudlab.workflows import training

training.record = lambda workspace, *entry: pause(workspace.db)
training.train_workspace(sys.argv[1])
"""

MIGRATION = """
from sqlite_utils import Migrations
from fraudlab.store import schema
from fraudlab.store.workspace import Workspace

schema.migrations, schema.FORMAT_VERSION = Migrations("later"), schema.FORMAT_VERSION + 1

@schema.migrations()
def half_done(db):
    db.execute("DELETE FROM model_arrays")
    pause(db)

Workspace.open(sys.argv[1])
"""


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchall(), list(connection.iterdump())


@pytest.mark.parametrize("script", [TRAINING, MIGRATION], ids=["training", "migration"])
def test_a_kill_leaves_the_state_before(tmp_path, script):
    path = simulated_workspace(tmp_path)
    fraudlab("train", path, "--until", "2022-06-30")
    before, scores = contents(path), fraudlab("score", path).stdout
    command = [sys.executable, "-c", PAUSE + script, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "paused\n"
        assert path.with_name(f"{path.name}-wal").stat().st_size > 0
        process.kill()
    assert fraudlab("score", path).stdout == scores
    assert contents(path) == before
