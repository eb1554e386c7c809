"""The trained model, as JSON and plain arrays. Nothing is pickled: workspaces get passed between people."""

from collections.abc import Mapping
from typing import Any

from fraudlab.domain.transactions import Array
from fraudlab.store.blobs import pack_each, unpack
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace

_META = "model"


def save_model(workspace: Workspace, meta: dict[str, Any], arrays: Mapping[str, Array]) -> None:
    """Replaces the stored model as a whole."""
    blobs = pack_each(arrays)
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
    with workspace.read():
        blobs = workspace.db.execute("SELECT name, array FROM model_arrays")
        return {name: unpack(workspace, blob) for name, blob in blobs}
