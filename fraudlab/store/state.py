"""Small JSON values that a workspace keeps by name."""

import json
from typing import Any

from fraudlab.store.text_gate import masked_texts
from fraudlab.store.workspace import Workspace


def read_state(workspace: Workspace, key: str, default: Any = None) -> Any:
    text = workspace.value("SELECT value FROM state WHERE key = ?", key)
    try:
        return default if text is None else json.loads(text)
    except (ValueError, RecursionError) as error:
        raise workspace.damaged() from error


def write_state(workspace: Workspace, key: str, value: Any, verbatim: bool = False) -> None:
    """Its texts pass the gate, unless they must stay `verbatim` and the caller has checked them."""
    with workspace.write():
        workspace.db.execute(
            "INSERT INTO state VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET value = excluded.value",
            (key, json.dumps(value if verbatim else masked_texts(value))),
        )
