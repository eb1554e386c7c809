"""What the tables of casework have in common."""

from collections.abc import Mapping
from typing import Any

from fraudlab.domain import clock
from fraudlab.domain.subjects import Subject
from fraudlab.store.workspace import Workspace

SUBJECT = "card, party_kind, party_name"
"""The columns that hold a record's `Subject`."""


def subject_columns(subject: Subject) -> dict[str, Any]:
    return dict(zip(SUBJECT.split(", "), subject, strict=True))


def signature(workspace: Workspace) -> dict[str, Any]:
    return {"time": clock.now(), "user": workspace.user}


def title_of(workspace: Workspace, subject: Subject) -> str:
    """The subject as the audit trail names it."""
    with workspace.read():
        return subject.title(lambda card: workspace.value("SELECT name FROM cards WHERE code = ?", card))


def insert(workspace: Workspace, table: str, values: Mapping[str, Any]) -> int:
    """Returns the new record's number."""
    statement = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
    with workspace.writing():
        return workspace.insert(statement, tuple(values.values()))
