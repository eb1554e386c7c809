import csv
import zipfile

import polars as pl
import pytest

from fraudlab.domain.errors import FileError
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table

FORMULAS = ["=1+2", "+A1", "-A1", "@SUM(1)", " =1", "\t=1"]
PLAIN = ["************1234", "0417", "-41007", "東京, <b>", "{=1+2}"]
TABLE = pl.DataFrame({"text": FORMULAS + PLAIN, "amount": -2.5})


def test_csv_holds_no_live_formula_and_leaves_the_rest_alone(tmp_path):
    write_table([TABLE[:2], TABLE[2:]], tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["text", "amount"]
    assert all(text.startswith("'") for text, _ in rows[1 : 1 + len(FORMULAS)])
    assert rows[1 + len(FORMULAS) :] == [[text, "-2.5"] for text in PLAIN]


def test_a_workbook_holds_text_as_text_and_numbers_as_numbers(tmp_path):
    write_table(TABLE, tmp_path / "t.xlsx")
    assert pl.read_excel(tmp_path / "t.xlsx").equals(TABLE)
    with zipfile.ZipFile(tmp_path / "t.xlsx") as book:
        assert b"<f" not in book.read("xl/worksheets/sheet1.xml")


def test_a_table_that_fails_half_way_leaves_the_old_file(tmp_path):
    def parts():
        yield TABLE
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(FileError, match="No space"):
        write_table(parts(), tmp_path / "t.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_workspace_is_never_overwritten_whatever_its_name(tmp_path):
    Workspace.open(tmp_path / "w.csv", create=True).close()
    with pytest.raises(FileError, match="is a workspace"):
        write_table(TABLE, tmp_path / "w.csv")
