"""Sets Fraud Lab up and runs it, with nothing but Python.

    python packaging/launch.py [ARGUMENTS]         opens the window, or runs `fraudlab ARGUMENTS`
    python packaging/launch.py test [ARGUMENTS]    runs the tests, or `pytest ARGUMENTS`
    python packaging/launch.py bundle              builds the desktop bundle into dist/
    python packaging/launch.py uv ARGUMENTS        runs uv itself

It puts uv into .uv/, and uv puts the libraries into .venv/. Delete the two folders to start afresh.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
UV = "uv>=0.9,<1"
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 13)
# The window's tests often wait for a timer, so one more worker than cores keeps those busy.
SIDE_BY_SIDE = ["-n", str(min((os.cpu_count() or 1) + 1, 4)), "--dist", "loadgroup", "--no-loadscope-reorder"]
"""The groups and their order are in tests/scheduling.py."""
QT_PACKAGES = "libegl1 libgl1 libdbus-1-3 libfontconfig1 libglib2.0-0 libxkbcommon0 fonts-dejavu-core"


def main(arguments):
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Fraud Lab needs Python 3.11 or later. Install it, and run this command with it.")
    uv = str(fetch_uv(ROOT / ".uv"))
    # Some libraries have no builds for a newer Python, so uv then provides one that they have.
    python = sys.executable if sys.version_info[:2] <= NEWEST_PYTHON else "{}.{}".format(*NEWEST_PYTHON)
    os.environ.setdefault("UV_PYTHON", python)
    os.environ.pop("VIRTUAL_ENV", None)
    run = [uv, "run", "--project", str(ROOT)]
    if arguments[:1] == ["uv"]:
        return subprocess.call([uv, *arguments[1:]])
    if arguments[:1] == ["test"]:
        return run_tests([*run, "--group", "test", "python"], arguments[1:])
    if arguments == ["bundle"]:
        return subprocess.call([*run, "--group", "bundle", "python", ROOT / "packaging" / "bundle.py"])
    return subprocess.call([*run, "fraudlab", *arguments])


def run_tests(python, arguments):
    # The tests start many processes, and each would otherwise compile the libraries' source again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if failed := subprocess.call([*python, "-c", ""]):
        return failed
    # OpenMP's idle threads would spin, and take the cores from the tests that run beside them.
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    pytest = [*python, "-m", "pytest", *(arguments or SIDE_BY_SIDE)]
    qt = subprocess.run([*python, "-c", "import PySide6.QtWidgets"], capture_output=True, text=True)
    if not qt.returncode:
        return subprocess.call(pytest, cwd=ROOT)
    status = subprocess.call([*pytest, "-p", "no:pytest-qt", "--ignore", "tests/gui"], cwd=ROOT)
    cause = qt.stderr.strip().rpartition("\n")[2]
    say(
        f"The window's tests were left out, because Qt cannot load ({cause}). "
        f"On Debian or Ubuntu, install what it needs with:\n\n    sudo apt-get install {QT_PACKAGES}\n"
    )
    return status


def fetch_uv(folder):
    uv = folder / ("uv.exe" if os.name == "nt" else "uv")
    if uv.exists():
        return uv
    say(f"Fetching uv into {folder}. This and the libraries take a minute or two, once.")
    try:
        folder.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as name:
            scratch = Path(name)
            # With --target, pip leaves Python's own packages alone, so an externally managed Python allows it.
            options = ["--quiet", "--no-user", "--only-binary", ":all:", "--target", scratch / "target"]
            quiet = {"PIP_ROOT_USER_ACTION": "ignore", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
            environment = {**os.environ, **quiet, "PIP_REQUIRE_VIRTUALENV": "0"}
            subprocess.run([*find_pip(scratch), "install", *options, UV], check=True, env=environment)
            next(path for path in (scratch / "target").rglob(uv.name) if path.is_file()).replace(uv)
    except subprocess.CalledProcessError:
        sys.exit("pip could not fetch uv. Check the network and pip's index settings, and try again.")
    except OSError as error:
        sys.exit(f"uv cannot be put into {folder}: {error.strerror}. Move Fraud Lab to a folder of your own.")
    return uv


def find_pip(scratch):
    """The command that runs pip. It runs straight from its wheel where it is not installed."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    wheel = bundled_pip() or debian_pip(scratch)
    if not wheel:
        sys.exit(
            "This Python has no pip, and none could be fetched. Install it (on Debian or Ubuntu: "
            "`sudo apt-get install python3-pip`), and run this command again."
        )
    return [sys.executable, str(wheel / "pip")]


def bundled_pip():
    ensurepip = importlib.util.find_spec("ensurepip")
    return next(Path(ensurepip.origin).parent.rglob("pip-*.whl"), None) if ensurepip else None


def debian_pip(scratch):
    """Debian ships pip apart from Python. Its package is only unpacked here, which needs no root."""
    if not shutil.which("apt-get"):
        return None
    (scratch / "lists" / "partial").mkdir(parents=True)
    apt = ["apt-get", "-o", f"Dir::State::Lists={scratch / 'lists'}", "-o", f"Dir::Cache={scratch}"]
    for step in (["update"], ["download", "python3-pip-whl"]):
        subprocess.run([*apt, *step], cwd=scratch, capture_output=True)
    for package in scratch.glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, scratch / "package"])
    return next(scratch.glob("package/**/pip-*.whl"), None)


def say(message):
    print(message, file=sys.stderr)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
