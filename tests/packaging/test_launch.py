"""The launcher, with an index in a folder and a made-up uv, so that nothing is fetched from the network."""

import os
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

LAUNCHER = Path(__file__).parents[2] / "packaging" / "launch.py"
UV = """#!/bin/sh
case "$*" in
    *"import PySide6"*) [ -z "$NO_QT" ] || { echo "ImportError: libEGL.so.1" >&2; exit 1; } ;;
    *" -m pytest"*|*" fraudlab "*) printf '%s\\n' "$@"; exit 7 ;;
esac
"""
pytestmark = pytest.mark.skipif(os.name == "nt", reason="The made-up uv is a shell script")


@pytest.fixture
def launch(tmp_path):
    (tmp_path / "packaging").mkdir()
    copy = shutil.copy(LAUNCHER, tmp_path / "packaging")
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path), "PIP_CONFIG_FILE": os.devnull}

    def run(*arguments, **variables):
        # -S hides every installed package, and an empty PATH hides the system's package manager.
        environment = {**os.environ, **offline, "PATH": "", **variables}
        command = [sys.executable, "-S", copy, *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


@pytest.fixture
def fetched(tmp_path):
    (tmp_path / ".uv").mkdir()
    (tmp_path / ".uv" / "uv").write_text(UV)
    (tmp_path / ".uv" / "uv").chmod(0o755)


def test_it_fetches_uv_once_and_hands_over_the_arguments_and_the_exit_code(launch, tmp_path):
    if not runpy.run_path(LAUNCHER)["bundled_pip"]():
        pytest.skip("This Python comes without pip")
    with zipfile.ZipFile(tmp_path / "uv-0.99-py3-none-any.whl", "w") as wheel:
        script = zipfile.ZipInfo("uv-0.99.data/scripts/uv")
        script.external_attr = 0o100755 << 16
        wheel.writestr(script, UV)
        wheel.writestr("uv-0.99.dist-info/METADATA", "Metadata-Version: 2.1\nName: uv\nVersion: 0.99\n")
        wheel.writestr("uv-0.99.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr("uv-0.99.dist-info/RECORD", "")
    first, second = launch("my cards.csv"), launch("my cards.csv")
    assert (first.returncode, first.stdout.splitlines()[-2:]) == (7, ["fraudlab", "my cards.csv"])
    assert "Fetching uv" in first.stderr and (second.stdout, second.stderr) == (first.stdout, "")


def test_without_uv_to_be_had_it_says_so_and_leaves_nothing_behind(launch, tmp_path):
    result = launch()
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert "could not fetch uv" in result.stderr or "has no pip" in result.stderr
    assert list((tmp_path / ".uv").iterdir()) == []


def test_without_qts_libraries_it_runs_the_other_tests_and_says_what_to_install(launch, fetched):
    whole, core = launch("test", "-x"), launch("test", "-x", NO_QT="1")
    assert whole.returncode == core.returncode == 7
    assert whole.stdout.split()[-2:] == ["pytest", "-x"]
    assert core.stdout.split()[-2:] == ["--ignore", "tests/gui"]
    assert "libEGL.so.1" in core.stderr and "apt-get install libegl1" in core.stderr
