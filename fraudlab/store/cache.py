"""Arrays that can be computed again, stored outside the workspace and mapped from disk.

An entry is a folder with the arrays end to end in one file, and an index. It appears by one rename, so other
processes see all of it or none.
A cache that is damaged or cannot be written only costs time.
"""

import hashlib
import json
import math
import mmap
import os
import shutil
import tempfile
import time
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array
from fraudlab.store.workspace import Workspace
from fraudlab.system import paths
from fraudlab.version import VERSION

Values = Mapping[str, Array | Callable[[], Array]]
"""An array that is given as a function is made only when its turn comes to be written, to save memory."""

KEPT_KEYS = 3
KEPT_WORKSPACES = 12
KEPT_DAYS = 30
_INDEX, _DATA = "index.json", "arrays.bin"
_ALIGNED = 64
_DRAFT = "draft-"
_SAMPLES, _SAMPLE_SIZE = 32, 128
"""An array is checked at so many places, by so many values at each. Each place costs a page from the disk."""


def cached(
    workspace: Workspace,
    name: str,
    key: str,
    compute: Callable[[], Values],
    keep: int = KEPT_KEYS,
) -> dict[str, Array]:
    """The arrays under `name` and `key`, read-only. They are computed and stored if they are not there."""
    found = find_entry(workspace, name, key)
    return store_entry(workspace, name, key, compute(), keep) if found is None else found


def find_entry(workspace: Workspace, name: str, key: str) -> dict[str, Array] | None:
    """What `cached` would give, if it is there."""
    return _read(_entry(workspace, name, key))


def store_entry(
    workspace: Workspace, name: str, key: str, values: Values, keep: int = KEPT_KEYS
) -> dict[str, Array]:
    """Stores the arrays in place of any under that key, and returns them read-only.

    Of the entries under this name, the `keep` that were used last stay.
    """
    entry = _entry(workspace, name, key)
    with suppress(OSError):
        _write(entry, values)
        with suppress(OSError):
            _prune(entry, keep)
        if stored := _read(entry):
            return stored
    return {label: _read_only(each) for label, each in values.items()}


def every_entry(workspace: Workspace, name: str) -> list[dict[str, Array]]:
    """The entries under `name`, whatever their keys. Looking does not count as using them."""
    entries = (
        each for each in _entry(workspace, name, "").parent.glob("*") if not each.name.startswith(_DRAFT)
    )
    return [found for found in map(_load, entries) if found is not None]


def folder_of(workspace: Workspace) -> Path:
    # The identity comes from a file that anyone may have written, so it is never used as a path.
    return paths.cache_folder() / "arrays" / _digest(workspace.identity.encode())


def forget(workspace: Workspace) -> None:
    """Deletes all that is cached of a workspace, which may hold what was just erased from it."""
    shutil.rmtree(folder_of(workspace), ignore_errors=True)


def _entry(workspace: Workspace, name: str, key: str) -> Path:
    return folder_of(workspace).joinpath(*(_digest(part.encode()) for part in (name, f"{VERSION} {key}")))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


def _seal(array: Array) -> str:
    """Type, shape and values from all over the array: notices a spoilt file without reading all of it."""
    sample = array if array.size <= _SAMPLES * _SAMPLE_SIZE else array.take(_sampled_places(array.size))
    return f"{array.dtype.str}{array.shape}{zlib.crc32(sample.tobytes())}"


@lru_cache(maxsize=8)
def _sampled_places(size: int) -> Array:
    """Most of an entry's arrays have the same size."""
    starts = np.linspace(0, size - _SAMPLE_SIZE, _SAMPLES, dtype=np.int64)
    return (starts[:, None] + np.arange(_SAMPLE_SIZE)).ravel()


def _read(entry: Path) -> dict[str, Array] | None:
    if (arrays := _load(entry)) is not None:
        with suppress(OSError):
            os.utime(entry)
            os.utime(entry.parent.parent)
    return arrays


def _load(entry: Path) -> dict[str, Array] | None:
    arrays = {}
    try:
        with (entry / _DATA).open("rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        for label, kind, shape, offset, seal in json.loads((entry / _INDEX).read_bytes()):
            arrays[label] = np.frombuffer(data, kind, math.prod(shape), offset).reshape(shape)
            if _seal(arrays[label]) != seal:
                return None
    except (OSError, ValueError, TypeError, SyntaxError, OverflowError):
        return None
    return arrays


def _read_only(value: Array | Callable[[], Array]) -> Array:
    array = np.asarray(value() if callable(value) else value, order="C").view()
    array.flags.writeable = False
    return array


def _write(entry: Path, values: Values) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    draft, index = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=entry.parent)), []
    try:
        with (draft / _DATA).open("wb") as file:
            # An empty file could not be mapped.
            file.write(bytes(_ALIGNED))
            for label, array in zip(values, map(_read_only, values.values()), strict=True):
                file.write(bytes(-file.tell() % _ALIGNED))
                index.append((label, array.dtype.str, array.shape, file.tell(), _seal(array)))
                file.write(array.reshape(-1).view(np.uint8).data)
        (draft / _INDEX).write_text(json.dumps(index), encoding="utf-8")
        if entry.exists():
            shutil.rmtree(entry)
        draft.rename(entry)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _prune(entry: Path, keep: int) -> None:
    siblings = list(entry.parent.iterdir())
    drafts = [folder for folder in siblings if folder.name.startswith(_DRAFT)]
    _keep_latest(drafts, len(drafts), days=1)
    _keep_latest([folder for folder in siblings if folder not in drafts], keep, KEPT_DAYS)
    _keep_latest(list(entry.parents[2].iterdir()), KEPT_WORKSPACES, KEPT_DAYS)


def _keep_latest(folders: list[Path], count: int, days: int) -> None:
    used = sorted(((folder.stat().st_mtime, folder) for folder in folders), reverse=True)
    for rank, (moment, folder) in enumerate(used):
        if rank >= count or moment < time.time() - days * DAY:
            shutil.rmtree(folder, ignore_errors=True)
