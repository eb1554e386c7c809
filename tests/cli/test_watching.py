import os
import re
import shutil
import signal
import subprocess
import sys

import pytest

from fraudlab.cases.watching import take_in
from fraudlab.importing.options import ImportOptions
from fraudlab.store import workspace as store
from fraudlab.system.arrivals import Arrival
from fraudlab.workflows.importing import watched
from tests.workspaces import fraudlab, simulated_workspace, table

MAY = "card,date,amount\nA,2024-05-13,5\nA,2024-05-14,6\n"
JUNE = "card,date,amount\nA,2024-06-13,7\n"


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cards.fraudlab"


def once(path, inbox, *options, exit_code=0):
    return fraudlab("watch", path, inbox, "--once", "--settle=0", *options, exit_code=exit_code).stderr


def amounts(path):
    return sorted(float(row["amount"]) for row in table(fraudlab("export", path, "transactions").stdout))


def test_a_bad_file_is_reported_once_and_left_and_stops_nothing(path, inbox):
    (inbox / "a.csv").write_bytes(b"%PDF-1.7\n")
    (inbox / "b.csv").write_text(MAY)
    said = once(path, inbox, exit_code=1)
    assert re.search("a.csv.*stays in the folder", said)
    assert "not trained" in said
    assert (amounts(path), once(path, inbox)) == ([5, 6], "")
    assert fraudlab("export", path, "audit").stdout.count("file refused") == 1
    assert sorted(each.name for each in inbox.iterdir()) == ["a.csv", "b.csv"]
    (inbox / "a.csv").write_text(JUNE)
    once(path, inbox)
    assert amounts(path) == [5, 6, 7]


def test_no_file_is_imported_twice_even_renamed_or_undone(path, inbox):
    (inbox / "may.csv").write_text(MAY)
    once(path, inbox)
    fraudlab("undo-import", path)
    shutil.copy(inbox / "may.csv", inbox / "may (1).csv")
    assert "may (1).csv is the same as" in once(path, inbox)
    assert once(path, inbox) == ""
    assert len(table(fraudlab("imports", path).stdout)) == 1


def test_an_option_settles_a_file_that_was_left(path, inbox):
    (inbox / "a.csv").write_text("card,date,amount\nA,03/04/2024,5\n")
    assert "--date-order" in once(path, inbox, exit_code=1)
    once(path, inbox, "--date-order=dmy")
    assert amounts(path) == [5]


def test_a_fault_in_one_file_stops_no_other(path, inbox, monkeypatch):
    real = watched.import_files
    monkeypatch.setattr(
        watched, "import_files", lambda *given: real(*given) if given[1][0].stem == "b" else 1 / 0
    )
    (inbox / "a.csv").write_text(MAY)
    (inbox / "b.csv").write_text(JUNE)
    assert "ZeroDivisionError" in once(path, inbox, exit_code=1)
    assert amounts(path) == [7]


def test_a_file_that_grows_while_it_is_read_is_not_stored(path, inbox):
    file = inbox / "a.csv"
    file.write_text(MAY + "A,2024-05-15,1")

    def finish(step, done):
        if step.startswith("Reading"):
            file.write_text(MAY + "A,2024-05-15,125\n")

    assert take_in(path, [Arrival.of(file)], ImportOptions(), finish).outcomes == []
    once(path, inbox)
    assert amounts(path) == [5, 6, 125]


def test_a_file_waits_for_a_busy_workspace(path, inbox, monkeypatch):
    monkeypatch.setattr(store, "PATIENCE", 0.01)
    (inbox / "a.csv").write_text(MAY)
    with store.Workspace.open(path, create=True) as other, other.write():
        assert re.search("a.csv has to wait.*busy", once(path, inbox, exit_code=1))
    once(path, inbox)
    assert amounts(path) == [5, 6]


def test_new_cases_join_the_queue_and_are_named(tmp_path, inbox):
    path = simulated_workspace(tmp_path)
    fraudlab("train", path)
    before = table(fraudlab("export", path, "cases").stdout)
    card = table(fraudlab("export", path, "transactions").stdout)[0]["card"]
    spree = "".join(f"{card},2024-02-13 03:{10 + n}:00,{9000 + n},Gold {n}\n" for n in range(8))
    (inbox / "day.csv").write_text("card,time,amount,merchant\n" + spree)
    said = once(path, inbox)
    new = len(table(fraudlab("export", path, "cases").stdout)) - len(before)
    assert re.search(f"^{new} new cases? joined the queue", said, re.MULTILINE)
    assert re.search(f"  Opened: case .*, {re.escape(card)}, .*13 Feb", said)


def test_a_folder_must_be_one(path, tmp_path):
    assert "not a folder" in once(path, tmp_path / "nowhere", exit_code=1)
    assert not path.exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM")
def test_the_watch_outlives_its_folder_and_stops_cleanly(path, inbox):
    command = [sys.executable, "-m", "fraudlab", "watch", path, inbox, "--settle=0.1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "Watching" in process.stderr.readline()
            inbox.rmdir()
            assert "Waiting for it" in process.stderr.readline()
            inbox.mkdir()
            (inbox / "a.csv").write_text(MAY)
            assert "is back" in process.stderr.readline()
            assert "2 transactions added" in process.stderr.readline()
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.stderr.read().endswith("Stopped watching.\n")
    assert (process.returncode, amounts(path)) == (0, [5, 6])


def test_a_line_that_was_cut_short_is_told_of_and_mended(path, inbox):
    whole = "id,card,date,amount\npay_0001,A,2024-05-13,5.50\npay_0002,A,2024-05-14,1243.56\n"
    (inbox / "a.csv").write_text(whole[:-6])
    assert "may be unfinished" in once(path, inbox)
    (inbox / "a.csv").write_text(whole)
    assert "takes the place" in once(path, inbox)
    assert amounts(path) == [5.5, 1243.56]


@pytest.mark.skipif(sys.platform == "win32", reason="Links need a privilege on Windows.")
def test_a_link_that_leads_in_a_circle_stops_nothing(path, inbox):
    (inbox / "loop.csv").symlink_to(inbox / "loop.csv")
    (inbox / "b.csv").write_text(MAY)
    once(path, inbox)
    assert amounts(path) == [5, 6]
