"""What differs between systems and kinds of installation. Windows and macOS are mocked."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import click
import polars as pl
import pytest
from click.testing import CliRunner

from fraudlab.cli import main, terminal
from fraudlab.cli.root import root
from fraudlab.importing.guessing import remembered
from fraudlab.system import atomic_files, paths, shared_folders
from fraudlab.system.cautions import listening
from fraudlab.system.spreadsheets import CsvStyle, write_table
from fraudlab.workflows.importing.imports import ImportOptions, import_files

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


@pytest.fixture
def as_on_windows(tmp_path, monkeypatch):
    """Runs the program with arguments that no shell has expanded."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(terminal, "SHELL_EXPANDS", False)
    monkeypatch.setattr(sys, "warnoptions", [])

    def start(*arguments):
        monkeypatch.setattr(sys, "argv", ["fraudlab", *arguments])
        with pytest.raises(SystemExit, match="0"):
            main()

    for amount, name in enumerate(("statement[1].csv", "statement1.csv"), 1):
        (tmp_path / name).write_text(f"date,amount\n2024-01-13,{amount}\n")
    return start


def test_on_windows_brackets_and_text_stay_as_typed(as_on_windows):
    as_on_windows("import", "w.fraudlab", "statement[1].csv", "--card", "~/$HOME")
    (row,) = run("export", "w.fraudlab", "transactions")
    assert (row["card"], float(row["amount"])) == ("~/$HOME", 1)


def test_on_windows_wildcards_and_the_home_folder_work_in_names_of_files(as_on_windows):
    as_on_windows("import", "~\\w.fraudlab", "~/*.csv")
    assert {row["file"] for row in run("imports", "w.fraudlab")} == {"statement[1].csv", "statement1.csv"}


def test_on_windows_only_trying_tells_what_may_be_written(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    (tmp_path / "file").touch()
    windows = SimpleNamespace(**vars(os) | {"O_TEMPORARY": getattr(os, "O_TEMPORARY", 0)})
    monkeypatch.setattr(paths, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(paths, "os", windows)
    assert [paths.may_write(each) for each in (tmp_path, tmp_path / "file")] == [True, True]
    windows.open = refuse
    assert [paths.may_write(each) for each in (tmp_path, tmp_path / "file")] == [False, False]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot flush a folder")
def test_on_macos_a_file_and_then_its_name_are_flushed_through_the_drives_cache(tmp_path, monkeypatch):
    flushed, file = [], tmp_path / "file"
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda fd, how: flushed.append((os.fstat(fd).st_ino, how)))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(atomic_files, "sys", SimpleNamespace(platform="darwin"))
    with atomic_files.replacing(file) as draft:
        draft.write_text("whole")
    assert flushed == [(file.stat().st_ino, 51), (tmp_path.stat().st_ino, 51)]


@pytest.mark.parametrize(
    ("style", "text"),
    [
        (CsvStyle(), "shop,amount\nCafé,1.5\nCafé,1.5\n"),
        (CsvStyle(marked=True), "\ufeffshop,amount\nCafé,1.5\nCafé,1.5\n"),
        (CsvStyle(marked=True, decimal_comma=True), "\ufeffshop;amount\nCafé;1,5\nCafé;1,5\n"),
    ],
)
def test_csv_is_plain_for_scripts_and_local_for_excel(tmp_path, style, text):
    write_table([pl.DataFrame({"shop": ["Café"], "amount": [1.5]})] * 2, tmp_path / "t.csv", style)
    assert (tmp_path / "t.csv").read_bytes().decode() == text


@pytest.mark.parametrize(
    ("folder", "service"),
    [
        ("C:/Users/a/OneDrive - Example Bank/Documents", "OneDrive"),
        ("D:/Moved", "OneDrive"),
        ("/Users/a/Library/Mobile Documents/com~apple~CloudDocs", "iCloud"),
        ("/Users/a/Library/CloudStorage/GoogleDrive-a@example.net/x", "Google Drive"),
        ("/Users/a/Library/CloudStorage/Another", "a cloud service"),
        ("/home/a/Dropbox (Team)/cards", "Dropbox"),
        ("/home/a/dropbox-disputes", ""),
    ],
)
def test_a_synced_folder_is_known(folder, service, monkeypatch):
    monkeypatch.setenv("OneDriveCommercial", "D:\\Moved")
    assert shared_folders.syncing_service(PureWindowsPath(folder, "w.fraudlab")) == service


def test_network_folders_on_windows(monkeypatch):
    kernel = SimpleNamespace(GetDriveTypeW={"C:\\": 3, "Z:\\": 4}.get)
    monkeypatch.setattr(shared_folders, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(shared_folders, "ctypes", SimpleNamespace(windll=SimpleNamespace(kernel32=kernel)))
    names = ("C:/w", "//?/C:/w", "Z:/w", "//server/share/w", "//?/UNC/server/share/w")
    assert [shared_folders.is_on_network(PureWindowsPath(each)) for each in names] == [False] * 2 + [True] * 3


@pytest.mark.skipif(os.name == "nt", reason="Windows has no mount points")
@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_network_folders_on_linux_and_macos(platform, tmp_path, monkeypatch):
    (tmp_path / "mounts").write_text("a / ext4 rw\n//s/t /Team\\040A cifs rw\nb /Team\\040A/usb vfat rw\n")
    listed = b"a on / (apfs, local)\n//s/t on /Team A (smbfs, nodev)\nb on /Team A/usb (msdos, local)\n"
    monkeypatch.setattr(shared_folders, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(shared_folders, "_LINUX_MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(stdout=listed))
    names = ("/Team A/x/w", "/Team AB/w", "/Team A/usb/w")
    assert [shared_folders.is_on_network(Path(each)) for each in names] == [True, False, False]


def test_a_command_warns_once_of_a_workspace_in_a_synced_folder(tmp_path):
    (tmp_path / ".stfolder").mkdir()
    (tmp_path / "card.csv").write_text("date,amount\n2024-01-13,5\n")
    result = CliRunner().invoke(root, ["import", str(tmp_path / "w.fraudlab"), str(tmp_path / "card.csv")])
    assert (result.exit_code, result.stderr.count("w.fraudlab is in a folder that Syncthing syncs")) == (0, 1)


def test_a_damaged_card_key_and_choices_that_cannot_be_kept_are_warned_of(tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    (tmp_path / "config" / "card-keys").mkdir(parents=True)
    (tmp_path / "config" / "card-keys" / "own-1.key").touch()
    (tmp_path / "config" / remembered._OWN_FILE).mkdir()
    (tmp_path / "a.csv").write_text("card,date,amount\n4111111111111111,2024-01-13,5\n")
    heard = []
    with listening(heard.append):
        import_files(tmp_path / "w.fraudlab", [tmp_path / "a.csv"], ImportOptions(remember=True))
    assert "own-1.key is not a card key" in heard[0]
    assert "not remembered" in heard[-1]
