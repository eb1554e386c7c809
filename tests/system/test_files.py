"""Replacing files, long cells in a workbook, and the libraries' notices."""

import stat
import subprocess
import sys
from importlib.metadata import version

import polars as pl
import pytest

from fraudlab import FraudLabWarning
from fraudlab.system.atomic_files import replacing
from fraudlab.system.notices import notices
from fraudlab.system.spreadsheets import EXCEL_CHARACTERS, write_table

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It needs POSIX permissions and signals.")
KILLED = """
import os, sys
from pathlib import Path
from fraudlab.system.atomic_files import replacing
with replacing(Path(sys.argv[1])) as draft:
    Path(f"{draft}-journal").touch()
    os._exit(9)
"""


def test_a_draft_is_as_private_as_its_model_and_as_the_file_that_it_replaces(tmp_path):
    (private := tmp_path / "private").touch(0o600)
    for path, like in ((tmp_path / "copy", private), (private, None)):
        with replacing(path, like) as draft:
            assert stat.S_IMODE(draft.stat().st_mode) == 0o600
        assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_the_next_write_clears_away_a_killed_ones_draft_but_not_a_running_ones(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "file"])
    assert len(list(tmp_path.glob(".file.*"))) == 2
    with replacing(tmp_path / "file") as running, replacing(tmp_path / "file") as draft:
        assert set(tmp_path.glob(".file.*")) == {running, draft}


def test_a_very_long_cell_is_cut_with_a_warning_and_its_row_stays_whole(tmp_path):
    with pytest.warns(FraudLabWarning, match="1 text had to be cut"):
        write_table(pl.DataFrame({"memo": ["x" * 40_000], "after": ["kept"]}), tmp_path / "long.xlsx")
    assert pl.read_excel(tmp_path / "long.xlsx").row(0) == ("x" * (EXCEL_CHARACTERS - 1) + "…", "kept")


def test_the_notices_hold_qts_licence_and_those_of_the_libraries_libraries():
    text = notices()
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in text and f"llvmlite {version('llvmlite')}: LICENSE" in text
    assert f"pytest {version('pytest')}" not in text
