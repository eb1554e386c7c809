"""Verdicts on cases and on payments. A verdict is never deleted, only marked as undone."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from fraudlab.domain.clock import NEVER
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.payment_identity import Paid
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Transactions
from fraudlab.store.claims import end_claim
from fraudlab.store.models import load_model_meta
from fraudlab.store.records import SUBJECT, insert, signature, subject_columns
from fraudlab.store.workspace import Workspace
from fraudlab.system.scratch import scratch_array


class Verdict(StrEnum):
    FRAUD = "fraud"
    GENUINE = "genuine"
    UNSURE = "unsure"


LABELS = {Verdict.FRAUD: 1, Verdict.GENUINE: 0}
_SECONDS_AHEAD = 60
"""Verdicts and trainings in quick turns can each be dated a second after the last, and so run ahead of the clock."""


class Ruling(NamedTuple):
    """One act of judging: a verdict on a case, or on some of its payments."""

    number: int
    subject: Subject
    time: int
    user: str
    summary: str
    case: int | None
    outcome: Verdict | None
    """The case's, if this verdict closed it."""
    first_review: bool = False
    """It is the first of two reviews, and what it said is kept apart."""
    seconds: int | None = None
    """Since its author took the case."""


class Label(NamedTuple):
    """The verdict that stands on a payment, and which payment that was."""

    row: int
    paid_at: int
    amount: float
    verdict: Verdict
    time: int
    ruling: int


def add_ruling(
    workspace: Workspace,
    subject: Subject,
    summary: str,
    case: int,
    outcome: Verdict | None,
    payments: Paid,
    verdicts: Sequence[Verdict | None],
    first_review: bool = False,
) -> int:
    """Each of the payments takes its entry in `verdicts`, where None takes back an earlier one."""
    values = subject_columns(subject) | {"summary": summary, "case_number": case, "outcome": outcome}
    with workspace.write():
        signed, trained_at = signature(workspace), (load_model_meta(workspace) or {}).get("verdicts_by") or 0
        # A verdict in the very second of a training comes after it, and must not count as taken in.
        if 0 <= trained_at - signed["time"] <= _SECONDS_AHEAD:
            signed["time"] = trained_at + 1
        seconds = end_claim(workspace, case) if outcome or first_review else None
        number = insert(
            workspace, "verdicts", values | signed | {"first_review": first_review, "seconds": seconds}
        )
        workspace.db.conn.executemany(
            "INSERT INTO verdict_payments (verdict, word, row, paid_at, amount) VALUES (?, ?, ?, ?, ?)",
            [
                (number, *each)
                for each in zip(verdicts, *(column.tolist() for column in payments), strict=True)
            ],
        )
    return number


def read_rulings(workspace: Workspace, after: int = 0) -> list[Ruling]:
    """Those that stand, oldest first, and whose numbers are above `after`."""
    with workspace.read():
        found = workspace.db.execute(
            f"""SELECT {SUBJECT}, number, time, user, summary, case_number, outcome, first_review, seconds
            FROM verdicts WHERE undone = 0 AND number > ? ORDER BY number""",
            (after,),
        ).fetchall()
    return [
        Ruling._make(
            (number, Subject(card, kind, name), *rest, _verdict(workspace, outcome), bool(first), seconds)
        )
        for card, kind, name, number, *rest, outcome, first, seconds in found
    ]


def rulings_on(workspace: Workspace, case: int, rows: Collection[int]) -> list[int]:
    """The numbers of the standing verdicts on a case or on any of these payments."""
    with workspace.read():
        found = workspace.db.execute(
            """SELECT number FROM verdicts WHERE undone = 0 AND (case_number = ? OR number IN (
                SELECT verdict FROM verdict_payments WHERE row IN (SELECT value FROM json_each(?))))""",
            (case, json.dumps(list(rows))),
        )
        return [number for (number,) in found]


def mark_undone(workspace: Workspace, number: int) -> None:
    with workspace.write():
        workspace.db.execute("UPDATE verdicts SET undone = 1 WHERE number = ?", (number,))


def still_stand(workspace: Workspace, rulings: Sequence[Ruling]) -> int:
    """The last of these rulings' numbers, or 0 if any of them has been undone."""
    last = rulings[-1].number if rulings else 0
    count = workspace.value("SELECT count(*) FROM verdicts WHERE undone = 0 AND number <= ?", last)
    return last if count == len(rulings) else 0


def read_labels(workspace: Workspace, after: int = 0, earlier: Sequence[Label] = ()) -> list[Label]:
    """The latest standing verdict on each payment, oldest first. `earlier` are those up to the ruling `after`."""
    with workspace.read():
        found = workspace.db.execute(
            """SELECT row, paid_at, amount, word, time, number FROM verdict_payments
            JOIN verdicts ON number = verdict WHERE undone = 0 AND verdict > ? AND number > ?
            ORDER BY number, row""",
            (after, after),
        )
        latest = {each[:3]: (_verdict(workspace, each[3]), *each[4:]) for each in found}
    labels = (Label._make((*payment, *given)) for payment, given in latest.items() if given[0])
    return [each for each in earlier if each[:3] not in latest] + sorted(
        labels, key=lambda label: label.ruling
    )


def labels_at(rows: Transactions, labels: Sequence[Label]) -> dict[int, Label]:
    """The labels by position. A verdict holds only for the payment that was judged, so some may have none."""
    judged = Paid(*(np.array([label[field] for label in labels]) for field in range(3)))
    return {at: each for at, each in zip(judged.positions_in(rows).tolist(), labels, strict=True) if at >= 0}


def with_labels(rows: Transactions, labels: Mapping[int, Label]) -> Transactions:
    """The rows with the verdicts at these positions in place of any that they had. "Unsure" is no label."""
    given = [(at, LABELS[each.verdict], each.time) for at, each in labels.items() if each.verdict in LABELS]
    if not given:
        blank = rows.without_labels()
        return replace(rows, verdict=blank.verdict, verdict_at=blank.verdict_at)
    at, values, times = np.array(given, np.int64).T
    verdict = scratch_array(len(rows), UNKNOWN, np.int8)
    verdict_at = scratch_array(len(rows), NEVER, np.int64)
    verdict[at], verdict_at[at] = values, times
    return replace(rows, verdict=verdict, verdict_at=verdict_at)


def _verdict(workspace: Workspace, word: str | None) -> Verdict | None:
    try:
        return None if word is None else Verdict(word)
    except ValueError as error:
        raise workspace.damaged() from error
