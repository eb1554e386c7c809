"""Erasure's one way to change what a signed record says, the audit trail included. It is itself recorded."""

import json
from collections.abc import Collection

from fraudlab.domain import clock
from fraudlab.store import schema
from fraudlab.store.audit import record
from fraudlab.store.workspace import Workspace

ERASED = "[erased]"


def redactable() -> list[str]:
    """The texts of the signed tables, as "table.column". Who did what kind of thing always stays."""
    return [
        f"{table}.{column}"
        for table, columns in schema.tables().items()
        for column, kind in columns.items()
        if {"user", "number"} <= columns.keys()
        and kind == "TEXT"
        and column not in ("user", "action", "outcome")
    ]


def redact(workspace: Workspace, table: str, column: str, numbers: Collection[int]) -> None:
    """Puts `ERASED` in that column of these records. The audit trail's own entries on erasures stay."""
    if f"{table}.{column}" not in redactable():
        raise ValueError(f"{table}.{column} is no text of a signed table.")
    if not numbers:
        return
    with workspace.write():
        if workspace.shared:
            workspace.value("SELECT redact(?, ?, ?, ?)", table, column, list(numbers), clock.now())
            return
        guard = workspace.value("SELECT sql FROM sqlite_master WHERE name = 'audit_is_never_changed'")
        workspace.db.execute("DROP TRIGGER audit_is_never_changed")
        changed = workspace.db.execute(
            f"UPDATE {table} SET {column} = ? WHERE number IN (SELECT value FROM json_each(?))"
            + (" AND action <> 'erase'" if table == "audit" else ""),
            (ERASED, json.dumps(list(numbers))),
        ).rowcount
        workspace.db.execute(guard)
        record(workspace, "erase", f"Redacted {table}.{column} in {changed} of its records")
