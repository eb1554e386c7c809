"""Writing a file so that it is whole or not there, and never over a workspace by mistake."""

import os
import secrets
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
            os.fsync(written.fileno())
        draft.replace(target)
    except OSError as error:
        raise FileError(
            f"{path} cannot be written: {error.strerror or error}. Check the folder and its free space, "
            "and that no other program has the file open, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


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
