"""What differs between systems and kinds of installation."""

import csv
import io
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root
from fraudlab.system.compiled import compiled

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere every name is Unicode")


def run(*arguments):
    result = CliRunner().invoke(root, [str(argument) for argument in arguments])
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(io.StringIO(result.stdout)))


@pytest.fixture
def latin(tmp_path):
    """A folder, and a name for the files in it, in Latin-1."""
    name = os.fsdecode("März".encode("latin-1"))
    (tmp_path / name).mkdir()
    return lambda suffix: tmp_path / name / f"{name}{suffix}"


@on_linux
def test_a_file_whose_name_is_not_utf8_is_imported_and_names_its_card(latin):
    latin(".csv").write_text("date,amount\n2024-01-13,5\n2024-01-14,6\n")
    run("import", latin(".fraudlab"), latin(".csv"))
    assert [row["card"] for row in run("export", latin(".fraudlab"), "transactions")] == ["M\ufffdrz"] * 2


@on_linux
def test_parquet_is_written_and_read_in_a_folder_whose_name_is_not_utf8(latin):
    for suffix in (".csv", ".parquet"):
        run("simulate", "-o", latin(suffix), "--cards", 1, "--years", 1)
    run("import", latin(".fraudlab"), latin(".parquet"))
    simulated = csv.DictReader(io.StringIO(latin(".csv").read_text(encoding="utf-8")))
    stored = run("export", latin(".fraudlab"), "transactions")
    assert {row["id"] for row in stored} == {row["id"] for row in simulated}


def test_a_command_runs_without_standard_streams(tmp_path):
    (tmp_path / "card.csv").write_text("date,amount\n2024-01-13,5\n")
    run("import", tmp_path / "card.fraudlab", tmp_path / "card.csv")
    script = "import sys; from fraudlab.cli import main; sys.stdout = sys.stderr = None; main()"
    command = [sys.executable, "-c", script, "export", tmp_path / "card.fraudlab", "transactions"]
    assert subprocess.run(command).returncode == 0


def total(values):
    return values.sum()


@pytest.mark.parametrize("installation", ["bundle", "read-only"])
def test_compiled_code_goes_to_the_users_cache(installation, tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    if installation == "bundle":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    else:
        monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    assert compiled(total)(np.arange(5)) == 10
    assert list((tmp_path / "cache" / "compiled").rglob("*total*.nbc"))


@pytest.mark.skipif(os.name == "nt", reason="Windows needs no tracker of locks")
def test_locks_that_a_killed_job_leaves_bring_no_warning():
    script = """
import multiprocessing, os
from fraudlab.cli import main
try:
    main()
finally:
    lock = multiprocessing.get_context("spawn").Lock()
    os._exit(0)
"""
    result = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
