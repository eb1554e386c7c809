"""Erasing the cases, verdicts, notes and list entries that were about erased payments and parties."""

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping

from fraudlab.domain.parties import CARD
from fraudlab.store.erasing.payments import LISTED, Forgotten, as_list
from fraudlab.store.redacting import ERASED
from fraudlab.store.workspace import Workspace

ERASED_REASONS = json.dumps([["", "", "Its reasons were erased", {}]])
_WITH_A_SUBJECT = {"verdicts": "summary", "notes": "text", "snoozes": "party_name"}


def erase_casework(
    workspace: Workspace, rows: Collection[int], forgotten: Forgotten, before: int, counts: Counter[str]
) -> tuple[set[str], set[int]]:
    """Returns the texts of the deleted records, which the audit trail repeats, and the cases that lost only a part.

    A case that has nothing left stays as a withdrawn, empty one, so that no other case ever gets its number.
    """
    db, own, quoted = workspace.db, as_list(rows), set[str]()
    lost = _numbers(
        workspace, f"SELECT case_number FROM case_payments WHERE row {LISTED} OR time < ?", *own, before
    )
    for table, time in (
        ("case_payments", "time"),
        ("verdict_payments", "paid_at"),
        ("investigation_payments", "time"),
    ):
        db.execute(f"DELETE FROM {table} WHERE row {LISTED} OR {time} < ?", (*own, before))
    emptied = lost - _numbers(workspace, "SELECT case_number FROM case_payments WHERE part > 0")
    emptied |= about(workspace, "cases", forgotten.cards, {}) | about(workspace, "cases", (), forgotten.texts)
    cases = as_list(emptied)

    for table, text in _WITH_A_SUBJECT.items():
        going = about(workspace, table, forgotten.cards, forgotten.texts)
        if table != "snoozes":
            going |= _numbers(workspace, f"SELECT number FROM {table} WHERE case_number {LISTED}", *cases)
        if table == "notes":
            going |= _numbers(
                workspace, "SELECT number FROM notes WHERE case_number IS NULL AND end < ?", before
            )
        quoted |= {
            each
            for (each,) in db.execute(f"SELECT {text} FROM {table} WHERE number {LISTED}", as_list(going))
        }
        counts[table] += db.execute(f"DELETE FROM {table} WHERE number {LISTED}", as_list(going)).rowcount
    db.execute("DELETE FROM verdict_payments WHERE verdict NOT IN (SELECT number FROM verdicts)")
    for table in ("case_payments", "case_history", "reviews", "claims", "investigation_cases"):
        db.execute(f"DELETE FROM {table} WHERE case_number {LISTED}", cases)
    counts["cases"] += db.execute(
        f"""UPDATE cases SET party_name = CASE WHEN party_kind = 'card' THEN '' ELSE '{ERASED}' END, start = 0, end = 0,
        risk = 0, alerts = 0, payments = 0, totals = '{{}}', checks = '[]', reasons = '[]', withdrawn = 1, touched = 0,
        assignee = '', due = NULL WHERE number {LISTED}""",
        cases,
    ).rowcount
    db.execute(
        f"UPDATE cases SET reasons = ? WHERE number {LISTED}", (ERASED_REASONS, *as_list(lost - emptied))
    )
    db.execute(f"DELETE FROM investigation_parties WHERE card {LISTED}", as_list(forgotten.cards))
    erase_investigated(workspace, forgotten.texts)
    return quoted - {""}, lost - emptied


def erase_investigated(workspace: Workspace, parties: Mapping[str, Collection[str]]) -> None:
    held = workspace.db.execute(
        "SELECT DISTINCT party_kind, party_name FROM investigation_parties"
    ).fetchall()
    going = [(kind, name) for kind, name in held if name in parties.get(kind, ())]
    workspace.db.conn.executemany(
        "DELETE FROM investigation_parties WHERE party_kind = ? AND party_name = ?", going
    )


def erase_listings(
    workspace: Workspace, subjects: Collection[str], tokens: Collection[str] | None = None
) -> int:
    """Erases the entries for these kinds of party: those that have one of the tokens, or else all."""
    entries = workspace.db.execute("SELECT number, subject, token FROM list_entries").fetchall()
    going = [
        number
        for number, subject, token in entries
        if subject in subjects and (tokens is None or token in tokens)
    ]
    return workspace.db.execute(f"DELETE FROM list_entries WHERE number {LISTED}", as_list(going)).rowcount


def about(
    workspace: Workspace, table: str, cards: Collection[int], parties: Mapping[str, Collection[str]]
) -> set[int]:
    """The numbers of the table's records whose subject is one of these."""
    found = workspace.db.execute(f"SELECT number, card, party_kind, party_name FROM {table}")
    return {
        n
        for n, card, kind, name in found
        if (card in cards if kind == CARD else name in parties.get(kind, ()))
    }


def _numbers(workspace: Workspace, query: str, *values: object) -> set[int]:
    return {number for (number,) in workspace.db.execute(query, values)}


def erase_reasons_naming(workspace: Workspace, words: Collection[str]) -> set[int]:
    """A reason can quote a number as well as a text, so those that name a column go. Returns their cases."""
    pattern = re.compile(rf"\b(?:{'|'.join(map(re.escape, words))})\b", re.IGNORECASE)
    found = workspace.db.execute("SELECT number, reasons FROM cases").fetchall()
    cases = {number for number, text in found if any(pattern.search(each[2]) for each in json.loads(text))}
    workspace.db.execute(
        f"UPDATE cases SET reasons = ? WHERE number {LISTED}", (ERASED_REASONS, *as_list(cases))
    )
    return cases
