"""Snoozes: a card's or party's alerts, or those of one check on it, set aside for a span of the data's time."""

from typing import NamedTuple

from fraudlab.domain.subjects import Subject
from fraudlab.store.records import SUBJECT, insert, subject_columns
from fraudlab.store.workspace import Workspace

OWN_RULE = "own:"
"""Followed by its name, this stands for one own rule where a snooze names a check."""


class Snooze(NamedTuple):
    number: int
    subject: Subject
    check: str | None
    """None for every check."""
    start: int
    end: int


def add_snooze(workspace: Workspace, subject: Subject, check: str | None, start: int, end: int) -> int:
    values = {"check_name": check, "start": start, "end": end}
    return insert(workspace, "snoozes", subject_columns(subject) | values)


def delete_snooze(workspace: Workspace, number: int) -> None:
    with workspace.write():
        workspace.db.execute("DELETE FROM snoozes WHERE number = ?", (number,))


def rename_snoozed_rule(workspace: Workspace, old: str, new: str) -> None:
    with workspace.write():
        workspace.db.execute(
            "UPDATE snoozes SET check_name = ? WHERE check_name = ?", (OWN_RULE + new, OWN_RULE + old)
        )


def read_snoozes(workspace: Workspace) -> list[Snooze]:
    with workspace.read():
        found = workspace.db.execute(
            f"SELECT {SUBJECT}, number, check_name, start, end FROM snoozes ORDER BY number"
        )
        return [Snooze(number, Subject(card, kind, name), *rest) for card, kind, name, number, *rest in found]
