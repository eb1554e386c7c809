"""The team: its members, its rule for second reviews, and what the reviewers said."""

from typing import NamedTuple

from fraudlab.domain import clock
from fraudlab.domain.errors import FraudLabError
from fraudlab.store.audit import record
from fraudlab.store.records import insert, signature
from fraudlab.store.rights import Role
from fraudlab.store.state import read_state, write_state
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace

_POLICY = "second review"


class ReviewPolicy(NamedTuple):
    above: float | None = None
    """Money at risk, in the reporting currency."""
    share: float = 0

    def words(self) -> str:
        which = [] if self.above is None else [f"every case with more than {self.above:,.10g} at risk"]
        which += (
            [f"a random {100 * self.share:g}% of the {'others' if which else 'cases'}"] if self.share else []
        )
        return f"A second review is required for {', and '.join(which) or 'no case'}."


class Review(NamedTuple):
    case: int
    verdict: int
    """The number of the first review's ruling."""
    second: bool
    user: str
    outcome: Verdict


def read_members(workspace: Workspace) -> dict[str, Role]:
    """By name. A file has none."""
    if not workspace.shared:
        return {}
    found = workspace.db.execute("SELECT name, role FROM members ORDER BY name")
    return {name: Role[role.upper()] for name, role in found}


def set_role(workspace: Workspace, login: str, role: Role | None) -> None:
    """With None, the login loses every right. The server records the change in the audit trail."""
    _require_server(workspace, "change the team")
    with workspace.write():
        if role is None and login not in read_members(workspace):
            raise FraudLabError(f"{login} is not in the team.")
        workspace.value("SELECT set_role(?, ?, ?)", login, role and role.word, clock.now())


def read_policy(workspace: Workspace) -> ReviewPolicy:
    """In a file nothing needs a second review, since its one user could never close the case."""
    return ReviewPolicy(*read_state(workspace, _POLICY, ()) if workspace.shared else ())


def save_policy(workspace: Workspace, policy: ReviewPolicy) -> None:
    _require_server(workspace, "require second reviews")
    if not (0 <= policy.share <= 1 and 0 <= (policy.above or 0) < float("inf")):
        raise FraudLabError("A second review takes an amount of 0 or more, and a share from 0 to 1.")
    with workspace.write():
        write_state(workspace, _POLICY, policy)
        record(workspace, "team", policy.words())


def add_review(workspace: Workspace, case: int, verdict: int, second: bool, outcome: Verdict) -> None:
    values = {"case_number": case, "verdict": verdict, "second": second, "outcome": outcome}
    insert(workspace, "reviews", values | signature(workspace))


def read_reviews(workspace: Workspace) -> list[Review]:
    """Oldest first. The server leaves out a colleague's first review until the second has been given."""
    with workspace.read():
        found = workspace.db.execute(
            "SELECT case_number, verdict, second, user, outcome FROM reviews ORDER BY number"
        )
        return [
            Review(case, first, bool(second), user, Verdict(word))
            for case, first, second, user, word in found
        ]


def _require_server(workspace: Workspace, act: str) -> None:
    if not workspace.shared:
        raise FraudLabError(f"{workspace.path} is a file. A team needs it on PostgreSQL (`fraudlab copy`).")
    workspace.require(Role.LEAD, act)
