"""Writing a file so that it is whole or not there, and never over a workspace by mistake."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fraudlab.domain.errors import FileError
from fraudlab.system.paths import WORKSPACE_SUFFIX


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` if the block ends well."""
    target = path.resolve()
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        draft.touch()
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


def require_replaceable(path: Path, what: str) -> None:
    """Refuses to write a `what`, such as a report, over a workspace, one of its side files, or a device."""
    if is_workspace(path) or is_workspace(Path(str(path).removesuffix("-wal").removesuffix("-shm"))):
        raise FileError(
            f"{path} is a workspace, and would be overwritten. Choose another name for the {what}."
        )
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
