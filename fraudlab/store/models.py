"""The trained model, as JSON and plain arrays. Nothing is pickled: workspaces get passed between people."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.store.blobs import pack_each, unpack
from fraudlab.store.cache import cached
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace

LARGEST_PART = 2**28
"""In bytes. A database holds no value over 1 GB, so a larger array is stored in parts, named with "#" and a number."""
_META = "model"


def save_model(workspace: Workspace, meta: dict[str, Any], arrays: Mapping[str, Array]) -> None:
    """Replaces the stored model as a whole."""
    parts: dict[str, Array] = {}
    for name, array in arrays.items():
        if count := np.asarray(array).nbytes // LARGEST_PART:
            parts |= {f"{name}#{place}": part for place, part in enumerate(np.array_split(array, count + 1))}
        else:
            parts[name] = array
    blobs = pack_each(parts)
    with workspace.write():
        workspace.db.execute("DELETE FROM model_arrays")
        workspace.db.conn.executemany("INSERT INTO model_arrays VALUES (?, ?)", blobs)
        write_state(workspace, _META, meta)


def drop_model(workspace: Workspace) -> None:
    with workspace.write():
        workspace.db.execute("DELETE FROM model_arrays")
        write_state(workspace, _META, None)


def load_model_meta(workspace: Workspace) -> dict[str, Any] | None:
    meta = read_state(workspace, _META)
    if not isinstance(meta, dict | None):
        raise workspace.damaged()
    return meta


def load_model_arrays(workspace: Workspace) -> dict[str, Array]:
    """Read-only arrays. Call it in one `workspace.read()` with `load_model_meta` to get a matching pair."""
    if not workspace.shared:
        return _read_arrays(workspace)
    with workspace.read():
        key = f"{workspace.revision} {load_model_meta(workspace)}"
        return cached(workspace, _META, key, lambda: _read_arrays(workspace))


def _read_arrays(workspace: Workspace) -> dict[str, Array]:
    with workspace.read():
        blobs = workspace.db.execute("SELECT name, array FROM model_arrays")
        arrays = {name: unpack(workspace, blob) for name, blob in blobs}
    for name in [
        each.removesuffix("#0") for each in arrays if each.endswith("#0") and f"{each[:-1]}1" in arrays
    ]:
        names = itertools.takewhile(arrays.__contains__, (f"{name}#{place}" for place in itertools.count()))
        try:
            arrays[name] = np.concatenate([arrays.pop(each) for each in names])
        except ValueError as error:
            raise workspace.damaged() from error
        arrays[name].flags.writeable = False
    return arrays
