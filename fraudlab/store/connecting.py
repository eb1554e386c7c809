"""Connecting to a workspace file so that neither SQLite nor the place where the file lies can spoil it."""

import hashlib
import os
import shutil
import sqlite3
import sys
from collections.abc import Iterable
from contextlib import closing, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from fraudlab.domain.errors import FileError, WorkspaceError
from fraudlab.store.text_gate import each_gated, gated
from fraudlab.system import paths
from fraudlab.system.atomic_files import replacing
from fraudlab.system.shared_folders import is_on_network, syncing_service

LOG_BYTES = 16 * 2**20
"""A write-ahead log that has grown beyond this is copied into the workspace, and then starts again."""
OLDEST_SQLITE = 3, 35
KEPT_COPIES = 3
_COPY_ATTEMPTS = 3


class _ChangedError(Exception):
    """The workspace changed while it was copied."""


class _Gated(sqlite3.Connection):
    """Every statement's values pass the text gate."""

    def execute(self, statement: str, values: Any = (), /) -> sqlite3.Cursor:
        return super().execute(statement, gated(statement, values))

    def executemany(self, statement: str, rows: Iterable[Any], /) -> sqlite3.Cursor:
        return super().executemany(statement, each_gated(statement, rows))


def connect(path: Path, patience: float) -> sqlite3.Connection:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise WorkspaceError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Fraud Lab needs 3.35 or later. Use the desktop "
            "bundle, or a Python with a newer SQLite, such as the one from `uv python install`."
        )
    return sqlite3.connect(
        _address(path.resolve()), timeout=patience, isolation_level=None, uri=True, factory=_Gated
    )


def make_safe(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA trusted_schema = OFF")
    # On macOS an ordinary flush stops at the drive's own cache.
    connection.execute("PRAGMA fullfsync = ON")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute(f"PRAGMA journal_size_limit = {LOG_BYTES}")
    # `checkpoint_if_due` takes the place of SQLite's own checkpoints.
    connection.execute("PRAGMA wal_autocheckpoint = 0")


def checkpoint_if_due(path: Path) -> None:
    """Copies a long log into the workspace, while nobody can write.

    Before SQLite 3.51.3, a checkpoint that meets another connection's write can lose that write (the WAL-reset
    bug). SQLite's automatic checkpoints do not keep writers out, and the kinds that do go on without the lock
    when they cannot get it. So one connection holds the lock while a second one copies. The only other checkpoints come
    when the last connection closes and after an erasure, both under SQLite's own lock. The other bugs in "How To
    Corrupt An SQLite Database File" need an older version, journals in memory or indexes on expressions.
    """
    # What was committed is safe in the log. If another writer or a full disk is in the way, a later write does this.
    with suppress(OSError, sqlite3.OperationalError):
        if log_of(path.resolve()).stat().st_size > LOG_BYTES:
            with closing(connect(path, 0)) as holder, closing(connect(path, 0)) as copier:
                make_safe(holder)
                make_safe(copier)
                holder.execute("BEGIN IMMEDIATE")
                copier.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def log_of(path: Path) -> Path:
    """It exists while any program has the workspace open, and after a crash."""
    return Path(f"{path}-wal")


@lru_cache(maxsize=16)
def place_warnings(path: Path) -> tuple[str, ...]:
    """Why the folder is no safe place for a workspace, if it is not. The path must be resolved."""
    if service := syncing_service(path):
        danger = f"a folder that {service} syncs. Syncing a workspace while it is open can damage it"
    elif is_on_network(path):
        danger = "a network folder. Using it from two computers, or losing the connection, can damage it"
    else:
        return ()
    return (f"{path.name} is in {danger}. Keep it in a local folder, and share copies (`fraudlab copy`).",)


def _address(path: Path) -> str:
    if not path.exists():
        return _uri(path)
    locked = not path.stat().st_mode & 0o222
    if not locked and paths.may_write(path) and paths.may_write(path.parent):
        return _uri(path)
    # With no log to share, a read would make side files that it cannot clear away and the owner cannot write.
    # An immutable file needs none, but gives wrong answers if it does change.
    for _ in range(_COPY_ATTEMPTS):
        if log_of(path).exists():
            return f"{_uri(path)}?mode=ro"
        if fixed := path if locked or _is_on_read_only_disk(path) else _private_copy(path):
            return f"{_uri(fixed)}?mode=ro&immutable=1"
    raise WorkspaceError(f"{path} is busy: another program keeps changing it. Try again in a moment.")


def _uri(path: Path) -> str:
    # SQLite takes a Windows share only as part of the path, with no host before it.
    return "file://" + ("//" if path.drive.startswith("\\\\") else "") + path.as_uri().removeprefix("file://")


def _is_on_read_only_disk(path: Path) -> bool:
    """A network folder may be read-only here and writable elsewhere."""
    return (
        sys.platform != "win32" and bool(os.statvfs(path).f_flag & os.ST_RDONLY) and not is_on_network(path)
    )


def _private_copy(path: Path) -> Path | None:
    """A copy in the cache, which serves until the workspace changes. None if it changed during the copying."""
    folder, stamp = paths.cache_folder().resolve() / "copies", _stamp(path)
    copy = folder / stamp
    try:
        if not copy.exists():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _prune(folder)
            with replacing(copy) as draft:
                shutil.copyfile(path, draft)
                if log_of(path).exists() or _stamp(path) != stamp:
                    raise _ChangedError
    except _ChangedError:
        return None
    except (OSError, FileError) as error:
        raise WorkspaceError(
            f"{path} is read-only, and the copy that is needed to read it could not be made in {folder}. "
            "Check that you may read the workspace, and that the disk has free space."
        ) from error
    return copy


def _stamp(path: Path) -> str:
    found = path.stat()
    return hashlib.sha256(f"{path!r} {found.st_size} {found.st_mtime_ns}".encode()).hexdigest()[:24]


def _prune(folder: Path) -> None:
    with suppress(OSError):
        for old in sorted(folder.iterdir(), key=os.path.getmtime, reverse=True)[KEPT_COPIES - 1 :]:
            old.unlink()
