"""Where Fraud Lab keeps things. `FRAUDLAB_HOME` moves all of the user's folders under one."""

import os
import secrets
import sys
from collections.abc import Callable
from pathlib import Path

import platformdirs

WORKSPACE_SUFFIX = ".fraudlab"


def resource(name: str) -> Path:
    """A file that ships with the program: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "resources"
    return (installed if installed.is_dir() else package.parent / "resources") / name


def legible(name: str) -> str:
    """A file's name as text that can be stored. On Linux a name is any bytes, which need not be UTF-8."""
    return os.fsencode(name).decode("utf-8", "replace")


def may_write(path: Path) -> bool:
    """Whether this user may change the file, or make files in the folder."""
    if sys.platform != "win32":
        return os.access(path, os.W_OK)
    # There `os.access` ignores access control lists, so only trying tells.
    try:
        if path.is_dir():
            trial = path / f"~{secrets.token_hex(4)}.tmp"
            os.close(os.open(trial, os.O_CREAT | os.O_EXCL | os.O_RDWR | os.O_TEMPORARY))
        else:
            os.close(os.open(path, os.O_RDWR))
    except OSError:
        return False
    return True


def config_folder() -> Path:
    """Holds the card key and the window's preferences."""
    return _user_folder("config", platformdirs.user_config_path)


def data_folder() -> Path:
    """Holds the demo and the user's own lessons."""
    return _user_folder("data", platformdirs.user_data_path)


def cache_folder() -> Path:
    """Holds only what can be computed again."""
    return _user_folder("cache", platformdirs.user_cache_path)


def _user_folder(kind: str, standard: Callable[..., Path]) -> Path:
    home = os.environ.get("FRAUDLAB_HOME")
    return Path(home) / kind if home else standard("fraudlab", appauthor=False)
