"""Snoozes: a card's alerts, or those of one check on it, set aside for a span of the data's time."""

from typing import NamedTuple

from fraudlab.store.workspace import Workspace


class Snooze(NamedTuple):
    number: int
    card: int
    check: str | None
    """None for every check."""
    start: int
    end: int


def add_snooze(workspace: Workspace, card: int, check: str | None, start: int, end: int) -> int:
    with workspace.write():
        added = workspace.db.execute(
            "INSERT INTO snoozes VALUES (NULL, ?, ?, ?, ?)", (card, check, start, end)
        )
        return int(added.lastrowid or 0)


def delete_snooze(workspace: Workspace, number: int) -> None:
    with workspace.write():
        workspace.db.execute("DELETE FROM snoozes WHERE number = ?", (number,))


def read_snoozes(workspace: Workspace) -> list[Snooze]:
    with workspace.read():
        return [Snooze(*row) for row in workspace.db.execute("SELECT * FROM snoozes ORDER BY number")]
