"""Cases, their payments and their history. A case is never deleted, and its number is never used again."""

import json
from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from fraudlab.domain import clock
from fraudlab.domain.parties import CARD
from fraudlab.domain.payment_identity import Paid
from fraudlab.domain.reasons import Reason
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.store.records import insert, signature
from fraudlab.store.workspace import Workspace


class Part(IntEnum):
    """What a payment is to its case."""

    SEEN = 0
    """It was before the analyst at the verdict, with no alert."""
    COVERED = 1
    """It is in an alerted day or week."""
    SUSPECTED = 2
    """A verdict of fraud labels it."""


class Origin(IntEnum):
    """How a payment came to its case."""

    RAISED = 0
    JOINED = 1
    """A later alert brought it. It leaves an untouched case if that alert goes."""
    VERDICT = 2
    """It belongs to the case only while the verdict stands."""


class Figures(NamedTuple):
    """A case as it stood when its payments last changed."""

    card: int
    """For a case about another party, that of its leading payment."""
    party_kind: str
    party_name: str
    start: int
    end: int
    risk: float
    alerts: int
    payments: int
    cards: int
    totals: dict[str, float]
    """Its money by currency. A case from format 1 has one sum, which may add up several currencies."""
    checks: list[str]
    reasons: list[Reason]

    @property
    def subject(self) -> Subject:
        is_card = self.party_kind == CARD
        return Subject(self.card) if is_card else Subject.of_party(self.party_kind, self.party_name)


class CaseRecord(NamedTuple):
    number: int
    figures: Figures
    settings_name: str
    """That of the settings which raised it."""
    opened_at: int
    withdrawn: bool
    touched: bool
    """Whether a person opened it, wrote on it or assigned it."""
    assignee: str
    due: int | None


class CasePayments(NamedTuple):
    """One entry for each payment of each case."""

    case: Array
    paid: Paid
    part: Array
    origin: Array


class CaseEvent(NamedTuple):
    case: int
    time: int
    user: str
    action: str
    detail: str


_JSON = ("totals", "checks", "reasons")
_PAYMENT = np.dtype(
    [
        *((name, np.int64) for name in ("case", "row", "time")),
        ("amount", float),
        ("part", "i1"),
        ("origin", "i1"),
    ]
)
NO_PAYMENTS = np.zeros(0, _PAYMENT)


def keep_settings(workspace: Workspace, name: str, settings: Mapping[str, Any]) -> int:
    """The number by which a case refers to the settings that raised it."""
    text = json.dumps(dict(settings))
    known = workspace.value("SELECT number FROM case_settings WHERE name = ? AND settings = ?", name, text)
    return known or insert(workspace, "case_settings", {"name": name, "settings": text})


def add_case(workspace: Workspace, figures: Figures, settings: int) -> int:
    return insert(workspace, "cases", _columns(figures) | {"settings": settings, "opened_at": clock.now()})


def change_case(workspace: Workspace, number: int, figures: Figures | None = None, **columns: Any) -> None:
    """Call `add_history` in the same write."""
    values = (_columns(figures) if figures else {}) | columns
    with workspace.writing():
        workspace.db.execute(
            f"UPDATE cases SET {', '.join(f'{name} = ?' for name in values)} WHERE number = ?",
            (*values.values(), number),
        )


def set_payments(workspace: Workspace, number: int, paid: Paid, part: Array, origin: Array) -> None:
    """Replaces the case's payments."""
    lines = zip(*(column.tolist() for column in (*paid, part, origin)), strict=True)
    with workspace.writing():
        workspace.db.execute("DELETE FROM case_payments WHERE case_number = ?", (number,))
        workspace.db.conn.executemany(
            "INSERT INTO case_payments VALUES (?, ?, ?, ?, ?, ?)", [(number, *line) for line in lines]
        )


def release_payments(workspace: Workspace, number: int, rows: Array) -> None:
    with workspace.writing():
        workspace.db.conn.executemany(
            "DELETE FROM case_payments WHERE case_number = ? AND row = ?",
            [(number, row) for row in rows.tolist()],
        )


def add_history(workspace: Workspace, number: int, action: str, detail: str) -> None:
    insert(
        workspace,
        "case_history",
        {"case_number": number, "action": action, "detail": detail} | signature(workspace),
    )


def read_cases(workspace: Workspace, after: int | None = None) -> dict[int, CaseRecord]:
    """Every case by number, the withdrawn ones too. With `after`, those with a later line of history."""
    with workspace.read():
        found = workspace.db.execute(
            f"""SELECT c.number, name, opened_at, withdrawn, touched, assignee, due, {", ".join(Figures._fields)}
            FROM cases AS c JOIN case_settings AS s ON s.number = c.settings
            {_changed("c.number", after)} ORDER BY c.number"""
        ).fetchall()
    try:
        return {each[0]: CaseRecord(each[0], _figures(each[7:]), *each[1:7]) for each in found}
    except (ValueError, TypeError) as error:
        raise workspace.damaged() from error


def read_case_payments(workspace: Workspace, after: int | None = None) -> CasePayments:
    with workspace.read():
        found = workspace.db.execute(f"""SELECT case_number, row, time, amount, part, origin FROM case_payments
            {_changed("case_number", after)} ORDER BY case_number, row""")
        try:
            return case_payments(np.array(found.fetchall(), _PAYMENT))
        except (ValueError, TypeError) as error:
            raise workspace.damaged() from error


def merged_payments(earlier: CasePayments, changed: Collection[int], later: CasePayments) -> CasePayments:
    """The `later` payments in place of those that the `changed` cases had."""
    kept = ~np.isin(earlier.case, list(changed))
    old, new = ((each.case, *each.paid, each.part, each.origin) for each in (earlier, later))
    table = np.rec.fromarrays([np.append(a[kept], b) for a, b in zip(old, new, strict=True)], _PAYMENT)
    return case_payments(np.asarray(table)[np.argsort(table["case"], kind="stable")])


def case_payments(table: Array = NO_PAYMENTS) -> CasePayments:
    paid = Paid(table["row"], table["time"], table["amount"])
    return CasePayments(table["case"], paid, table["part"], table["origin"])


def read_history(workspace: Workspace, number: int) -> list[CaseEvent]:
    """Oldest first."""
    with workspace.read():
        found = workspace.db.execute(
            "SELECT case_number, time, user, action, detail FROM case_history WHERE case_number = ? ORDER BY number",
            (number,),
        )
        return [CaseEvent(*each) for each in found]


def last_change(workspace: Workspace) -> tuple[int, int]:
    """It moves with every change to casework, since each is in a case's history or in the audit trail."""
    with workspace.read():
        history, audit = (
            workspace.value(f"SELECT max(number) FROM {name}") for name in ("case_history", "audit")
        )
    return history or 0, audit or 0


def case_settings(workspace: Workspace, number: int) -> dict[str, Any]:
    """The value of every setting when the case was raised."""
    query = "SELECT s.settings FROM cases AS c JOIN case_settings AS s ON s.number = c.settings WHERE c.number = ?"
    try:
        return dict(json.loads(workspace.value(query, number)))
    except (ValueError, TypeError) as error:
        raise workspace.damaged() from error


def _changed(column: str, after: int | None) -> str:
    later = f"SELECT case_number FROM case_history WHERE number > {after}"
    return "" if after is None else f"WHERE {column} IN ({later})"


def _columns(figures: Figures) -> dict[str, Any]:
    return {name: json.dumps(value) if name in _JSON else value for name, value in figures._asdict().items()}


def _figures(values: tuple[Any, ...]) -> Figures:
    totals, checks, reasons = map(json.loads, values[-len(_JSON) :])
    return Figures._make((*values[: -len(_JSON)], totals, checks, [Reason(*each) for each in reasons]))
