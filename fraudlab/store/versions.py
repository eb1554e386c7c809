"""Named versions of the settings."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from fraudlab.domain import clock
from fraudlab.store.workspace import Workspace


class Version(NamedTuple):
    name: str
    preset: str
    values: dict[str, Any]
    """Every setting, so that a later calibration changes nothing in it."""
    time: int
    user: str


def add_version(workspace: Workspace, name: str, preset: str, values: Mapping[str, Any]) -> None:
    with workspace.write():
        workspace.db.execute(
            "INSERT INTO settings_versions VALUES (?, ?, ?, ?, ?)",
            (name, preset, json.dumps(dict(values)), clock.now(), workspace.user),
        )


def delete_version(workspace: Workspace, name: str) -> None:
    with workspace.write():
        workspace.db.execute("DELETE FROM settings_versions WHERE name = ?", (name,))


def read_versions(workspace: Workspace) -> list[Version]:
    """Oldest first."""
    with workspace.read():
        found = workspace.db.execute(
            "SELECT name, preset, settings, time, user FROM settings_versions ORDER BY rowid"
        ).fetchall()
    try:
        return [
            Version(name, preset, dict(json.loads(text)), time, user)
            for name, preset, text, time, user in found
        ]
    except (ValueError, TypeError) as error:
        raise workspace.damaged() from error
