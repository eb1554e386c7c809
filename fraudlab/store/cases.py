"""Closed cases, verdicts and notes. A verdict is never deleted, only marked as undone."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from fraudlab.domain import clock
from fraudlab.domain.batches import positions_where
from fraudlab.domain.clock import NEVER
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import CARD
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Transactions
from fraudlab.store.audit import current_user
from fraudlab.store.workspace import Workspace
from fraudlab.system.scratch import scratch_array


class Verdict(StrEnum):
    FRAUD = "fraud"
    GENUINE = "genuine"
    UNSURE = "unsure"


LABELS = {Verdict.FRAUD: 1, Verdict.GENUINE: 0}


class Snapshot(NamedTuple):
    """A case as it stood at its first verdict. Payments go by row number, which outlives an undone import."""

    card: int
    """For an attack, that of its leading payment."""
    party_kind: str
    party_name: str
    cards: int
    start: int
    end: int
    risk: float
    money: float
    """In its most used currency."""
    alerts: int
    reason: str
    """One reason a line."""
    settings_name: str
    checks: list[str]
    seen: list[int]
    covered: list[int]
    suspected: list[int]
    totals: dict[str, float] | None
    """Its money by currency. A case from format 1 has none, and its `money` may add up several currencies."""

    @property
    def subject(self) -> Subject:
        return (
            Subject(self.card)
            if self.party_kind == CARD
            else Subject.of_party(self.party_kind, self.party_name)
        )


class Ruling(NamedTuple):
    """One act of judging: a verdict on a case, or on some payments."""

    number: int
    subject: Subject
    time: int
    user: str
    summary: str
    case: int | None
    outcome: Verdict | None


class Label(NamedTuple):
    verdict: Verdict
    time: int


class Note(NamedTuple):
    number: int
    subject: Subject
    start: int
    end: int
    text: str
    time: int
    user: str


SUBJECT = "card, party_kind, party_name"
"""The columns that hold a record's `Subject`."""

_PLAIN, _JSON = Snapshot._fields[:-5], Snapshot._fields[-5:]


def subject_columns(subject: Subject) -> dict[str, Any]:
    return dict(zip(SUBJECT.split(", "), subject, strict=True))


def title_of(workspace: Workspace, subject: Subject) -> str:
    """As the audit trail names it."""
    with workspace.read():
        return subject.title(lambda card: workspace.value("SELECT name FROM cards WHERE code = ?", card))


def add_case(workspace: Workspace, case: Snapshot, settings: Mapping[str, Any]) -> int:
    values = (*case[: len(_PLAIN)], *map(json.dumps, (*case[len(_PLAIN) :], dict(settings))))
    return insert(workspace, "cases", dict(zip((*_PLAIN, *_JSON, "settings"), values, strict=True)))


def read_cases(workspace: Workspace) -> dict[int, Snapshot]:
    """Those with a standing verdict, by number."""
    with workspace.read():
        found = workspace.db.execute(
            f"""SELECT number, {", ".join(_PLAIN + _JSON)} FROM cases
            WHERE number IN (SELECT case_number FROM verdicts WHERE NOT undone) ORDER BY number"""
        ).fetchall()
    try:
        return {
            number: Snapshot._make((*values[: len(_PLAIN)], *map(json.loads, values[len(_PLAIN) :])))
            for number, *values in found
        }
    except (ValueError, TypeError) as error:
        raise workspace.damaged() from error


def case_settings(workspace: Workspace, number: int) -> dict[str, Any]:
    """The value of every setting at the case's first verdict."""
    try:
        return dict(json.loads(workspace.value("SELECT settings FROM cases WHERE number = ?", number)))
    except (ValueError, TypeError) as error:
        raise workspace.damaged() from error


def add_ruling(
    workspace: Workspace,
    subject: Subject,
    summary: str,
    payments: Mapping[int, Verdict | None],
    case: int | None,
    outcome: Verdict | None,
) -> int:
    values = subject_columns(subject) | {"summary": summary, "case_number": case, "outcome": outcome}
    with workspace.write():
        number = insert(workspace, "verdicts", values | _signature())
        workspace.db.conn.executemany(
            "INSERT INTO verdict_payments VALUES (?, ?, ?)", [(number, *each) for each in payments.items()]
        )
    return number


def read_rulings(workspace: Workspace) -> list[Ruling]:
    """Those that stand, oldest first."""
    with workspace.read():
        found = workspace.db.execute(
            f"""SELECT {SUBJECT}, number, time, user, summary, case_number, outcome
            FROM verdicts WHERE NOT undone ORDER BY number"""
        ).fetchall()
    return [
        Ruling._make((number, Subject(card, kind, name), *rest, _verdict(workspace, outcome)))
        for card, kind, name, number, *rest, outcome in found
    ]


def count_rulings(workspace: Workspace, rows: Collection[int]) -> int:
    """How many verdicts hold on these payments. A payment's latest overrules its earlier ones."""
    with workspace.read():
        found = workspace.db.execute(
            """SELECT row, max(number) FROM verdict_payments JOIN verdicts ON number = verdict
            WHERE NOT undone GROUP BY row"""
        )
        latest = dict(found.fetchall())
    return len({latest[row] for row in rows if row in latest})


def rulings_on(workspace: Workspace, case: int, rows: Collection[int]) -> list[int]:
    """The numbers of the standing verdicts on a case or on any of these payments."""
    with workspace.read():
        found = workspace.db.execute(
            """SELECT number FROM verdicts WHERE NOT undone AND (case_number = ? OR number IN (
                SELECT verdict FROM verdict_payments WHERE row IN (SELECT value FROM json_each(?))))""",
            (case, json.dumps(list(rows))),
        )
        return [number for (number,) in found]


def mark_undone(workspace: Workspace, number: int) -> None:
    with workspace.write():
        workspace.db.execute("UPDATE verdicts SET undone = 1 WHERE number = ?", (number,))


def read_labels(workspace: Workspace) -> dict[int, Label]:
    """By row number, the latest standing verdict on each payment."""
    with workspace.read():
        found = workspace.db.execute(
            """SELECT row, word, time FROM verdict_payments JOIN verdicts ON number = verdict
            WHERE NOT undone ORDER BY number"""
        )
        latest = {row: (_verdict(workspace, word), time) for row, word, time in found}
    return {row: Label(verdict, time) for row, (verdict, time) in latest.items() if verdict}


def with_labels(rows: Transactions, labels: Mapping[int, Label]) -> Transactions:
    """The rows with these verdicts in place of any that they had. "Unsure" is no label."""
    given = sorted((row, LABELS[v], time) for row, (v, time) in labels.items() if v in LABELS)
    if not given:
        blank = rows.without_labels()
        return replace(rows, verdict=blank.verdict, verdict_at=blank.verdict_at)
    numbers, values, times = np.array(given, np.int64).T
    at = positions_where(rows, lambda batch: np.isin(batch.row, numbers))
    which = np.searchsorted(numbers, rows.row[at])
    verdict = scratch_array(len(rows), UNKNOWN, np.int8)
    verdict_at = scratch_array(len(rows), NEVER, np.int64)
    verdict[at], verdict_at[at] = values[which], times[which]
    return replace(rows, verdict=verdict, verdict_at=verdict_at)


def add_note(workspace: Workspace, subject: Subject, start: int, end: int, text: str) -> int:
    return insert(
        workspace,
        "notes",
        subject_columns(subject) | {"start": start, "end": end, "text": text} | _signature(),
    )


def read_notes(workspace: Workspace) -> list[Note]:
    with workspace.read():
        found = workspace.db.execute(
            f"SELECT {SUBJECT}, number, start, end, text, time, user FROM notes ORDER BY number"
        )
        return [Note(number, Subject(card, kind, name), *rest) for card, kind, name, number, *rest in found]


def _signature() -> dict[str, Any]:
    return {"time": clock.now(), "user": current_user()}


def insert(workspace: Workspace, table: str, values: Mapping[str, Any]) -> int:
    statement = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
    with workspace.write():
        return int(workspace.db.execute(statement, tuple(values.values())).lastrowid or 0)


def _verdict(workspace: Workspace, word: str | None) -> Verdict | None:
    try:
        return None if word is None else Verdict(word)
    except ValueError as error:
        raise workspace.damaged() from error
