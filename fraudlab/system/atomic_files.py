"""Writing a file so that it is whole or not there, and never over a workspace by mistake."""

import functools
import operator
import os
import re
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fraudlab.domain.errors import FileError
from fraudlab.system.paths import WORKSPACE_SUFFIX

_LONGEST_PAUSE = 600


@contextmanager
def replacing(path: Path, like: Path | None = None) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` if the block ends well.

    Nobody may read it who may not read the file that it replaces, or the one that it is to be `like`.
    """
    target = path.resolve()
    start = f".{target.name[:40]}."
    draft = target.with_name(f"{start}{os.getpid()}-{secrets.token_hex(4)}.part")
    try:
        _remove_abandoned(target.parent, start)
        modes = [each.stat().st_mode for each in (like, target) if each and each.is_file()]
        draft.touch(functools.reduce(operator.and_, modes, 0o666) | 0o600)
        yield draft
        with draft.open("r+b") as written:
            _flush(written.fileno())
        draft.replace(target)
        _flush_folder(target.parent)
    except OSError as error:
        raise FileError(
            f"{path} cannot be written: {error.strerror or error}. Check the folder and its free space, "
            "and that no other program has the file open, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _remove_abandoned(folder: Path, start: str) -> None:
    """Removes the drafts of this file, with SQLite's side files, that a killed process left behind."""
    with suppress(OSError):
        for name in (each.name for each in folder.iterdir()):
            found = re.fullmatch(rf"{re.escape(start)}(?:(\d{{1,9}})-)?[0-9a-f]{{8}}\.part(-\w+)?", name)
            if found and not (found[1] and _is_running(int(found[1]), folder / name)):
                (folder / name).unlink()


def _is_running(process: int, draft: Path) -> bool:
    if sys.platform == "win32":
        # There `os.kill` would end the process, so the draft's age has to tell.
        return time.time() - draft.stat().st_mtime < _LONGEST_PAUSE
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


def _flush(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There fsync stops at the drive's own cache. It remains for the file systems that know nothing better.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _flush_folder(folder: Path) -> None:
    """A file's new name is on disk only once its folder is. Windows and some file systems offer no way to ask."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _flush(descriptor)
        finally:
            os.close(descriptor)


def require_no_workspace(path: Path, what: str) -> None:
    """Refuses to write a `what`, such as a report, over a workspace or one of its side files."""
    if is_workspace(path) or is_workspace(Path(str(path).removesuffix("-wal").removesuffix("-shm"))):
        raise FileError(
            f"{path} is a workspace, and would be overwritten. Choose another name for the {what}."
        )


def require_replaceable(path: Path, what: str) -> None:
    """As `require_no_workspace`, and refuses a folder or a device too."""
    require_no_workspace(path, what)
    if path.exists() and not path.is_file():
        raise FileError(f"{path} is not an ordinary file. Choose another name for the {what}.")


def is_workspace(path: Path) -> bool:
    """Whether the file is a workspace or another SQLite database."""
    if not path.is_file():
        return False
    # Closing any handle on an open database drops this process's locks on it, so look at names first.
    if path.suffix.lower() == WORKSPACE_SUFFIX or Path(f"{path.resolve()}-wal").exists():
        return True
    with suppress(OSError), path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"
    return False
