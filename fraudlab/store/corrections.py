"""Payments that a later file has replaced or deleted. They are put away whole, so that an undo can bring them back."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from fraudlab.domain.clock import DAY
from fraudlab.store.workspace import Workspace

REACH = 120 * DAY
"""How far from its correction a payment may lie. Some banks use their ids again."""


class Correction(NamedTuple):
    card: int
    file_id: str
    """Of the payment that is taken back."""
    time: int
    spared_amount: int | None
    """Where the replacement has the same id, its amount, by which it is told from the payment that it replaces."""


def add_corrections(workspace: Workspace, number: int, corrections: Iterable[Correction]) -> None:
    workspace.db.conn.executemany(
        "INSERT INTO corrections VALUES (?, ?, ?, ?, ?)", ((number, *each) for each in corrections)
    )


def apply_corrections(workspace: Workspace) -> list[int]:
    """Puts away the stored rows that corrections name, whichever came first. Returns their numbers."""
    if not workspace.value("SELECT count(*) FROM corrections"):
        return []
    rows = list(
        workspace.db.query(
            """SELECT * FROM transactions AS t
            WHERE (card, file_id) IN (SELECT card, file_id FROM corrections) AND EXISTS (
                SELECT 1 FROM corrections AS c
                WHERE (c.card, c.file_id) = (t.card, t.file_id) AND abs(c.time - t.time) <= ?
                    AND NOT (c.time = t.time AND c.spared_amount IS NOT NULL AND c.spared_amount = t.amount)
            )""",
            [REACH],
        )
    )
    for row in rows:
        workspace.db.execute(
            "INSERT INTO corrected_transactions VALUES (?, ?)", (row["row"], json.dumps(row))
        )
        workspace.db.execute("DELETE FROM transactions WHERE row = ?", (row["row"],))
    return [row["row"] for row in rows]


def corrected_rows(workspace: Workspace) -> list[dict[str, Any]]:
    """Each as it stood among the transactions."""
    return [
        json.loads(cells) for (cells,) in workspace.db.execute("SELECT cells FROM corrected_transactions")
    ]


def lift_corrections(workspace: Workspace, undone: int) -> list[int]:
    """Forgets an import's corrections, and brings every row back until `apply_corrections` is called again."""
    workspace.db.execute("DELETE FROM corrections WHERE import = ?", (undone,))
    rows, columns = corrected_rows(workspace), list(workspace.tables()["transactions"])
    workspace.append(
        "transactions",
        columns,
        ([row.get(column) for column in columns] for row in rows),
    )
    workspace.db.execute("DELETE FROM corrected_transactions")
    return [row["row"] for row in rows]
