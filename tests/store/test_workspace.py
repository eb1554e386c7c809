import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlite_utils import Migrations

from fraudlab.domain.errors import WorkspaceError
from fraudlab.store import audit, schema
from fraudlab.store import workspace as workspace_module
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace
from tests.importing.desk import Desk


@pytest.fixture
def path(tmp_path):
    with Workspace.open(tmp_path / "odd name #1%20.fraudlab", create=True) as workspace:
        write_state(workspace, "n", 1)
        return workspace.path


@pytest.fixture
def either(location):
    with Workspace.open(location, create=True) as workspace:
        write_state(workspace, "n", 1)
    return location


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def test_a_nested_write_fails_alone_and_an_outer_one_takes_all_with_it(either):
    def fail_after(work):
        with pytest.raises(ZeroDivisionError), workspace.write():
            work()
            raise ZeroDivisionError

    with Workspace.open(either) as workspace:
        with workspace.write():
            write_state(workspace, "n", 2)
            fail_after(lambda: write_state(workspace, "n", 3))
        fail_after(lambda: write_state(workspace, "n", 4))
        assert read_state(workspace, "n") == 2


def test_a_read_sees_one_state_while_another_connection_writes(either):
    with Workspace.open(either) as reader, Workspace.open(either) as writer:
        with reader.read():
            write_state(writer, "n", 2)
            assert read_state(reader, "n") == 1
        assert read_state(reader, "n") == 2


def test_writers_that_create_and_use_one_workspace_at_once_lose_nothing(location):
    def count(_):
        with Workspace.open(location, create=True) as workspace, workspace.write():
            write_state(workspace, "n", read_state(workspace, "n", 0) + 1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, range(20)))
    with Workspace.open(location) as workspace:
        assert read_state(workspace, "n") == 20


def test_a_busy_workspace_says_so(either, monkeypatch):
    monkeypatch.setattr(workspace_module, "PATIENCE", 0.01)
    with (
        Workspace.open(either) as first,
        first.write(),
        Workspace.open(either) as second,
        pytest.raises(WorkspaceError, match="busy"),
    ):
        write_state(second, "n", 2)


def test_a_full_disk_leaves_the_state_before(path):
    with Workspace.open(path) as workspace:
        workspace.db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(WorkspaceError, match="disk is full"):
            write_state(workspace, "n", "x" * 100_000)
        assert read_state(workspace, "n") == 1


def test_a_read_only_workspace_reads_and_refuses_to_write(path):
    path.chmod(0o444)
    with Workspace.open(path) as workspace:
        assert read_state(workspace, "n") == 1
        with pytest.raises(WorkspaceError, match="read-only"):
            write_state(workspace, "n", 2)
        assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_text("card,date,amount\n" * 20), "not a Fraud Lab workspace"),
        (lambda path: path.write_bytes(b"x"), "not a Fraud Lab workspace"),
        (lambda path: sql(path, "PRAGMA application_id = 0"), "not a Fraud Lab workspace"),
        (lambda path: sql(path, "PRAGMA user_version = 99"), "newer"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: sql(path, "DROP TABLE state"), "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_named_and_left_untouched(path, spoil, words):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(WorkspaceError, match=words), Workspace.open(path, create=True) as workspace:
        write_state(workspace, "n", 2)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


def test_a_copy_taken_during_a_write_holds_what_was_committed(either, tmp_path):
    with Workspace.open(either) as workspace, Workspace.open(either) as writer:
        write_state(writer, "n", 2)
        with writer.write():
            write_state(writer, "n", 3)
            workspace.save_copy(tmp_path / "copy")
    with Workspace.open(tmp_path / "copy") as copy:
        assert read_state(copy, "n") == 2


@pytest.mark.parametrize("statement", ["UPDATE audit SET user = 'x'", "DELETE FROM audit"])
def test_the_audit_trail_is_append_only(path, statement):
    with Workspace.open(path) as workspace:
        audit.record(workspace, "train", "until March")
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        sql(path, statement)


def test_a_migration_backs_up_first_and_one_that_fails_changes_nothing(path, monkeypatch):
    version, later = schema.FORMAT_VERSION, Migrations("later")

    @later()
    def half_done(db):
        db.execute("DELETE FROM state")
        raise ZeroDivisionError

    monkeypatch.setattr(schema, "migrations", later)
    monkeypatch.setattr(schema, "FORMAT_VERSION", version + 1)
    with pytest.raises(ZeroDivisionError):
        Workspace.open(path)
    for file in (path, path.with_name(f"{path.name}.format-{version}.backup")):
        assert sql(file, "SELECT value, user_version FROM state, pragma_user_version") == [("1", version)]


PAUSING_IMPORT = """
import sys
from fraudlab.workflows.importing.imports import import_files

def pause(step, done):
    if step == "Saving":
        print(flush=True)
        sys.stdin.read()

import_files(sys.argv[1], sys.argv[2:], progress=pause)
"""


def test_an_import_that_is_killed_leaves_the_state_before(tmp_path):
    desk = Desk(tmp_path)
    desk.add("card,date,amount\nA,2024-03-01,1\n")
    file = desk.file("card,date,amount\n" + "B,2024-03-02,2\n" * 150_000)
    command = [sys.executable, "-c", PAUSING_IMPORT, desk.workspace, file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline()
        assert (tmp_path / f"{desk.workspace.name}-wal").stat().st_size > 10**5
        assert len(desk.transactions()) == 1
        child.kill()
    assert sql(desk.workspace, "PRAGMA integrity_check") == [("ok",)]
    desk.add("card,date,amount\nC,2024-03-03,3\n")
    assert desk.rows("card") == [("A",), ("C",)]


def test_reopening_loads_no_polars(path):
    program = (
        "import sys, fraudlab.workflows.importing.preview, fraudlab.system.spreadsheets;"
        "from fraudlab.store import transactions as t;"
        "t.load_transactions(t.Workspace.open(sys.argv[1])); sys.exit('polars' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program, path], check=False).returncode == 0


def test_damage_that_the_cache_hides_is_not_built_on(tmp_path):
    desk = Desk(tmp_path)
    desk.add("card,date,amount\n" + "A,2024-03-01,1\n" * 5000)
    whole = desk.workspace.read_bytes()
    desk.workspace.write_bytes(spoilt := whole[:-12288] + bytes(4096) + whole[-8192:])
    with pytest.raises(WorkspaceError, match="damaged"):
        desk.add("card,date,amount\nB,2025-03-01,1\n")
    assert desk.workspace.read_bytes() == spoilt
