"""What people wrote on a case, or on some days of a card that had no case."""

from typing import NamedTuple

from fraudlab.domain.subjects import Subject
from fraudlab.store.records import SUBJECT, insert, signature, subject_columns
from fraudlab.store.workspace import Workspace


class Note(NamedTuple):
    number: int
    subject: Subject
    start: int
    end: int
    text: str
    time: int
    user: str
    case: int | None


def add_note(
    workspace: Workspace, subject: Subject, start: int, end: int, text: str, case: int | None
) -> int:
    values = {"start": start, "end": end, "text": text, "case_number": case}
    return insert(workspace, "notes", subject_columns(subject) | values | signature(workspace))


def attach_note(workspace: Workspace, note: int, case: int) -> None:
    with workspace.write():
        workspace.db.execute("UPDATE notes SET case_number = ? WHERE number = ?", (case, note))


def read_notes(workspace: Workspace) -> list[Note]:
    with workspace.read():
        found = workspace.db.execute(
            f"SELECT {SUBJECT}, number, start, end, text, time, user, case_number FROM notes ORDER BY number"
        )
        return [Note(number, Subject(card, kind, name), *rest) for card, kind, name, number, *rest in found]
