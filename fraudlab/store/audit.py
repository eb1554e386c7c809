"""The audit trail: who did what, and when. The schema's triggers keep it append-only."""

from typing import NamedTuple

from fraudlab.domain import clock
from fraudlab.domain.card_numbers import scrub
from fraudlab.store.workspace import Workspace


class AuditEntry(NamedTuple):
    time: int
    user: str
    action: str
    detail: str


def record(workspace: Workspace, action: str, detail: str) -> None:
    """Call it inside the write that it describes, so that both are kept or neither."""
    with workspace.write():
        workspace.db.execute(
            "INSERT INTO audit (time, user, action, detail) VALUES (?, ?, ?, ?)",
            (clock.now(), workspace.user, action, scrub(detail)),
        )


def read_audit(workspace: Workspace) -> list[AuditEntry]:
    """Oldest first."""
    with workspace.read():
        rows = workspace.db.execute("SELECT time, user, action, detail FROM audit ORDER BY number")
        return [AuditEntry(*row) for row in rows]
