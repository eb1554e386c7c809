import shutil
import sqlite3
from contextlib import closing, contextmanager

import pytest

from fraudlab.domain.errors import WorkspaceError
from fraudlab.store import connecting
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace
from fraudlab.system import paths

PAGE = "x" * 4000


@pytest.fixture
def path(tmp_path):
    with Workspace.open(tmp_path / "w.fraudlab", create=True) as workspace:
        write_state(workspace, "n", 1)
        return workspace.path


@contextmanager
def as_another_user():
    """One who may read the workspace and not write it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "may_write", lambda path: False)
        yield


def test_writes_are_flushed_fully_and_sqlite_starts_no_checkpoint_of_its_own(path):
    with Workspace.open(path) as workspace:
        found = [
            workspace.value(f"PRAGMA {each}") for each in ("fullfsync", "synchronous", "wal_autocheckpoint")
        ]
    assert found == [1, 2, 0]


def test_the_log_stays_short_and_nobody_can_write_during_a_checkpoint(path, monkeypatch):
    could_write, connect = [], connecting.connect

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect(path, timeout=0)) as other:
                try:
                    could_write.append(bool(other.execute("BEGIN IMMEDIATE")))
                except sqlite3.OperationalError:
                    could_write.append(False)

    def traced(*given):
        connection = connect(*given)
        connection.set_trace_callback(try_to_write)
        return connection

    monkeypatch.setattr(connecting, "connect", traced)
    monkeypatch.setattr(connecting, "LOG_BYTES", 100_000)
    with Workspace.open(path) as workspace:
        for number in range(60):
            write_state(workspace, str(number), PAGE)
            assert connecting.log_of(path).stat().st_size < 150_000
    assert set(could_write) == {False}
    with Workspace.open(path) as workspace:
        workspace.verify()
        assert [read_state(workspace, str(number)) for number in range(60)] == [PAGE] * 60


def test_a_checkpoint_gives_way_to_a_writer(path, monkeypatch):
    with Workspace.open(path) as workspace:
        write_state(workspace, "n", 2)
        before = path.stat().st_mtime_ns
        monkeypatch.setattr(connecting, "LOG_BYTES", 0)
        with workspace.write():
            connecting.checkpoint_if_due(path)
            assert path.stat().st_mtime_ns == before


def test_a_reader_without_the_right_to_write_is_not_misled_by_the_owners_changes(path):
    with as_another_user():
        reader = Workspace.open(path)
    with reader:
        assert list(path.parent.iterdir()) == [path]
        with Workspace.open(path) as owner:
            write_state(owner, "n", PAGE * 50)
        assert read_state(reader, "n") == 1
        with pytest.raises(WorkspaceError, match="read-only"):
            write_state(reader, "n", 3)
    with as_another_user(), Workspace.open(path) as reader:
        assert read_state(reader, "n") == PAGE * 50


def test_such_a_reader_sees_what_the_owner_has_only_in_the_log(path):
    with Workspace.open(path) as owner:
        write_state(owner, "n", 2)
        with as_another_user(), Workspace.open(path) as reader:
            assert read_state(reader, "n") == 2


def test_a_copy_that_the_owner_wrote_into_is_made_again(path, monkeypatch):
    def interrupted(source, target, copy=shutil.copyfile):
        copy(source, target)
        monkeypatch.undo()
        with closing(sqlite3.connect(path, isolation_level=None)) as owner:
            owner.execute("UPDATE state SET value = ? WHERE key = 'n'", (f'"{PAGE * 5}"',))

    monkeypatch.setattr(shutil, "copyfile", interrupted)
    with as_another_user(), Workspace.open(path) as reader:
        assert read_state(reader, "n") == PAGE * 5


def test_an_old_sqlite_is_named_as_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 34, 1))
    with pytest.raises(WorkspaceError, match=r"has SQLite .* needs 3\.35"):
        Workspace.open(tmp_path / "new.fraudlab", create=True)
    assert not (tmp_path / "new.fraudlab").exists()
