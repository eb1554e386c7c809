import os
import sys

import pytest

from fraudlab.domain.errors import FileError
from fraudlab.system.arrivals import Arrivals

TEXT = "date,amount\n2024-01-13,5\n"


@pytest.fixture
def look(tmp_path):
    """Gives the names that have arrived at that second, where a file settles in three."""
    now = [0.0]
    arrivals = Arrivals(tmp_path, 3, lambda: now[0])

    def at(second):
        now[0] = second
        at.found = arrivals.look()
        return [each.path.name for each in at.found]

    at.arrivals = arrivals
    return at


def test_a_file_arrives_once_it_has_stopped_growing_and_again_when_it_changes(tmp_path, look):
    file = tmp_path / "a.csv"
    file.write_text(TEXT)
    assert look(0) == look(2) == []
    file.write_text(TEXT * 2)
    assert look(4) == look(6) == []
    assert (look(7), look(8), look(100)) == (["a.csv"], [], [])
    file.write_text(TEXT * 3)
    assert (look(101), look(104)) == ([], ["a.csv"])


def test_files_arrive_oldest_first(tmp_path, look):
    for name, second in (("a.csv", 2000), ("b.csv", 1000)):
        (tmp_path / name).write_text(TEXT)
        os.utime(tmp_path / name, (second, second))
    assert (look(0), look(3)) == ([], ["b.csv", "a.csv"])


def test_what_is_no_finished_export_is_ignored(tmp_path, look):
    names = (
        ".a.csv ~$b.xlsx c.csv.crdownload d.csv.part d.csv e.TMP f.csv~ desktop.ini w.fraudlab w.fraudlab-wal"
    )
    for name in names.split():
        (tmp_path / name).write_text(TEXT)
    (tmp_path / "empty.csv").touch()
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "copy").write_bytes(b"SQLite format 3\0")
    assert look(0) == look(100) == []
    (tmp_path / "d.csv.part").replace(tmp_path / "d.csv")
    assert (look(101), look(104)) == ([], ["d.csv"])


def test_a_file_that_stops_in_the_middle_of_a_line_gets_longer(tmp_path, look):
    (tmp_path / "a.csv").write_text(TEXT + "2024-01-14,12")
    assert (look(0), look(11), look(12)) == ([], [], ["a.csv"])


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux tells")
def test_a_file_waits_for_as_long_as_its_writer_has_it_open(tmp_path, look):
    with (tmp_path / "a.csv").open("w") as file:
        print(TEXT, file=file, flush=True)
        assert look(0) == look(1000) == []
    assert look(1001) == ["a.csv"]


def test_a_postponed_file_comes_again(tmp_path, look):
    (tmp_path / "a.csv").write_text(TEXT)
    assert (look(0), look(3)) == ([], ["a.csv"])
    look.arrivals.postpone(look.found[0])
    assert (look(20), look(40)) == ([], ["a.csv"])


def test_a_folder_that_has_gone_is_named(tmp_path):
    with pytest.raises(FileError, match="gone cannot be read"):
        Arrivals(tmp_path / "gone").look()
