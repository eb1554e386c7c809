"""The records of investigations."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.payment_identity import Paid
from fraudlab.domain.subjects import Subject
from fraudlab.store.cases import CaseEvent
from fraudlab.store.records import SUBJECT, insert, signature
from fraudlab.store.workspace import Workspace


class Attachment(NamedTuple):
    number: int
    time: int
    user: str
    name: str
    sha256: str
    size: int


class Investigation(NamedTuple):
    number: int
    name: str
    owner: str
    outcome: str
    cases: list[int]
    parties: list[Subject]
    payments: Paid
    history: list[CaseEvent]
    attachments: list[Attachment]


def add_investigation(workspace: Workspace, name: str, owner: str) -> int:
    return insert(workspace, "investigations", {"name": name, "owner": owner})


def change_investigation(workspace: Workspace, number: int, **columns: str) -> None:
    with workspace.write():
        terms = ", ".join(f"{name} = ?" for name in columns)
        workspace.db.execute(
            f"UPDATE investigations SET {terms} WHERE number = ?", (*columns.values(), number)
        )


def add_items(
    workspace: Workspace, number: int, cases: Sequence[int], parties: Sequence[Subject], payments: Paid
) -> None:
    """What it holds already is passed over."""

    def add(table: str, columns: str, records: Iterable[Sequence[Any]]) -> None:
        marks = ", ".join("?" for _ in columns.split(","))
        workspace.db.conn.executemany(
            f"INSERT INTO {table} (investigation, {columns}) VALUES (?, {marks}) ON CONFLICT DO NOTHING",
            [(number, *each) for each in records],
        )

    with workspace.write():
        add("investigation_cases", "case_number", [[each] for each in cases])
        add("investigation_parties", SUBJECT, parties)
        add(
            "investigation_payments",
            "row, time, amount",
            zip(*(each.tolist() for each in payments), strict=True),
        )


def remove_item(workspace: Workspace, number: int, item: int | Subject | None) -> None:
    """`item` is a case's number, a party, or None for the payments that were added one by one."""
    if isinstance(item, Subject):
        table, condition, values = "parties", f"AND ({SUBJECT}) = (?, ?, ?)", [*item]
    else:
        table, condition, values = (
            ("payments", "", []) if item is None else ("cases", "AND case_number = ?", [item])
        )
    with workspace.write():
        workspace.db.execute(
            f"DELETE FROM investigation_{table} WHERE investigation = ? {condition}", (number, *values)
        )


def add_history(workspace: Workspace, number: int, action: str, detail: str) -> None:
    values = {"investigation": number, "action": action, "detail": detail}
    insert(workspace, "investigation_history", values | signature(workspace))


def add_attachment(workspace: Workspace, number: int, name: str, sha256: str, content: bytes) -> None:
    values = {
        "investigation": number,
        "name": name,
        "sha256": sha256,
        "size": len(content),
        "content": content,
    }
    insert(workspace, "attachments", values | signature(workspace))


def attachment_content(workspace: Workspace, attachment: int) -> bytes:
    with workspace.read():
        if (
            content := workspace.value("SELECT content FROM attachments WHERE number = ?", attachment)
        ) is None:
            raise FraudLabError("This attachment has been removed.")
        return bytes(content)


def count_attachments(workspace: Workspace) -> int:
    return int(workspace.value("SELECT count(*) FROM attachments"))


def delete_attachment(workspace: Workspace, attachment: int) -> None:
    with workspace.write():
        workspace.db.execute("DELETE FROM attachments WHERE number = ?", (attachment,))


def investigation_names(workspace: Workspace) -> dict[int, str]:
    """The latest first."""
    with workspace.read():
        return dict(
            workspace.db.execute("SELECT number, name FROM investigations ORDER BY number DESC").fetchall()
        )


def read_investigation(workspace: Workspace, number: int) -> Investigation:
    def read(table: str, columns: str, order: str = "") -> list[Any]:
        query = f"SELECT {columns} FROM {table} WHERE investigation = ? ORDER BY {order or columns}"
        return workspace.db.execute(query, (number,)).fetchall()

    with workspace.read():
        query = "SELECT name, owner, outcome FROM investigations WHERE number = ?"
        if not (found := workspace.db.execute(query, (number,)).fetchone()):
            raise FraudLabError(f"There is no investigation {number}.")
        name, owner, outcome = found
        paid = read("investigation_payments", "row, time, amount")
        return Investigation(
            number,
            name,
            owner,
            outcome,
            [case for (case,) in read("investigation_cases", "case_number")],
            [Subject(*each) for each in read("investigation_parties", SUBJECT)],
            Paid(*(np.array([each[field] for each in paid]) for field in range(3))),
            [
                CaseEvent(*each)
                for each in read(
                    "investigation_history", "investigation, time, user, action, detail", "number"
                )
            ],
            [Attachment(*each) for each in read("attachments", "number, time, user, name, sha256, size")],
        )
