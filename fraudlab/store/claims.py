"""Claims: who is working on which case. They go by the database's clock, so desktops' clocks need not agree."""

from fraudlab.store.workspace import Workspace

LEASE = 15 * 60
"""Seconds without work after which a claim lapses."""

_NOW = "CAST(strftime('%s', 'now') AS INTEGER)"


def read_claims(workspace: Workspace) -> dict[int, str]:
    """By the case's number, who holds it. Lapsed claims are left out."""
    with workspace.read():
        return dict(
            workspace.db.execute(f"SELECT case_number, user FROM claims WHERE until > {_NOW}").fetchall()
        )


def add_claim(workspace: Workspace, number: int) -> bool:
    """False if someone holds the case, or it has been withdrawn."""
    with workspace.write():
        workspace.db.execute(f"DELETE FROM claims WHERE case_number = ? AND until <= {_NOW}", (number,))
        added = workspace.db.execute(
            f"""INSERT INTO claims (case_number, user, since, until)
            SELECT number, ?, {_NOW}, {_NOW} + {LEASE} FROM cases WHERE number = ? AND withdrawn = 0
            ON CONFLICT DO NOTHING""",
            (workspace.user, number),
        )
        return added.rowcount > 0


def renew_claim(workspace: Workspace, number: int) -> None:
    """The user's own lease starts again, even a lapsed one, unless a colleague has taken the case since."""
    with workspace.write():
        workspace.db.execute(
            f"UPDATE claims SET until = {_NOW} + {LEASE} WHERE case_number = ? AND user = ?",
            (number, workspace.user),
        )


def end_claim(workspace: Workspace, number: int, user: str | None = None) -> int | None:
    """Ends the claim of this user, by default the workspace's. Returns its seconds, or None if none stood."""
    claim = (number, user or workspace.user)
    which = "FROM claims WHERE case_number = ? AND user = ?"
    with workspace.write():
        seconds = workspace.value(f"SELECT {_NOW} - since {which} AND until > {_NOW}", *claim)
        workspace.db.execute(f"DELETE {which}", claim)
    return seconds
