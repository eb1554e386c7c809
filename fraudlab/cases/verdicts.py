"""Giving and undoing verdicts, and writing notes. Each is on disk, with its audit entry, when the call returns."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue
from fraudlab.cases.versions import name_of
from fraudlab.detectors.contract import Scope
from fraudlab.domain.card_numbers import mask, scrub
from fraudlab.domain.clock import days_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.store import cases as stored
from fraudlab.store.audit import record
from fraudlab.store.cards import shown_names
from fraudlab.store.cases import Snapshot, Verdict
from fraudlab.store.workspace import Workspace

LONGEST_NOTE = 10_000


def decide_case(workspace: Workspace, case: Case, verdict: Verdict) -> int:
    """Returns the verdict's number, for `undo`.

    Fraud labels the suspected payments; genuine and unsure go to all that are under an alert. On an open
    case, payments that were judged one by one keep their verdicts. On a decided case it replaces them all.
    """
    snapshot = case.snapshot
    with workspace.write():
        labels = stored.read_labels(workspace)
        if snapshot:
            number, kept = case.number, {}
        else:
            snapshot = _snapshot(workspace, case)
            number = _keep(workspace, case.queue, snapshot)
            kept = {row: labels[row].verdict for row in snapshot.seen if row in labels}
        named = snapshot.suspected if verdict is Verdict.FRAUD else snapshot.covered
        payments: dict[int, Verdict | None] = dict.fromkeys((labels.keys() & snapshot.seen) - kept.keys())
        payments |= {row: verdict for row in named if row not in kept}
        outcome = Verdict.FRAUD if Verdict.FRAUD in kept.values() else verdict
        summary = f"{verdict.capitalize()}: case {number}, {days_words(snapshot.start, snapshot.end)}"
        summary += "" if outcome is verdict else ", but for the payments marked as fraud"
        return _rule(workspace, case.card, summary, payments, number, outcome)


def decide_payments(workspace: Workspace, queue: Queue, positions: Array, verdict: Verdict) -> list[int]:
    """Labels just these payments of one card, and returns the verdicts' numbers.

    A case is decided once all that it alerts on has a verdict. Payments outside every case become one, so
    that a fraud found by eye is in the queue too.
    """
    rows = queue.decisions.rows
    left = np.unique(positions[rows.amount[positions] >= 0])
    if not left.size:
        raise FraudLabError("Refunds and repayments take no verdict. Choose at least one payment.")
    card, numbers = int(rows.card[left[0]]), []
    if (rows.card[left] != card).any():
        raise FraudLabError("These payments are on several cards. Choose those of one card at a time.")
    with workspace.write():
        for index in np.flatnonzero(queue.cases.card == card):
            case = Case(queue, int(index))
            if (inside := np.isin(left, case.payments)).any():
                numbers.append(_decide_within(workspace, case, left[inside], verdict))
                left = left[~inside]
        if left.size:
            snapshot = _by_eye(workspace, queue, left)
            payments = dict.fromkeys(snapshot.seen, verdict)
            number = _keep(workspace, queue, snapshot)
            numbers.append(
                _rule(workspace, card, _summary(queue, left, verdict), {**payments}, number, verdict)
            )
    return numbers


def undo(workspace: Workspace, numbers: Collection[int]) -> None:
    """What stood before these verdicts stands again. The audit trail keeps both."""
    with workspace.write():
        names = shown_names(workspace)
        for ruling in stored.read_rulings(workspace):
            if ruling.number in numbers:
                stored.mark_undone(workspace, ruling.number)
                record(workspace, "verdict undone", f"{names[ruling.card]}. {ruling.summary}")


def reopen(workspace: Workspace, case: Case) -> None:
    """Undoes every verdict on the case and on its payments."""
    rows = case.snapshot.seen if case.snapshot else case.queue.decisions.rows.row[case.payments].tolist()
    with workspace.write():
        undo(workspace, stored.rulings_on(workspace, case.number, rows))


def write_note(workspace: Workspace, card: int, start: int, end: int, text: str) -> None:
    """A note belongs to the card and to whichever case holds its time, however the alerts change."""
    if not text.strip():
        raise FraudLabError("The note is empty. Write something first.")
    text = clean_note(text)
    with workspace.write():
        stored.add_note(workspace, card, start, end, text)
        record(workspace, "note", f"{shown_names(workspace)[card]}, {days_words(start, end)}. {text}")


def clean_note(text: str) -> str:
    """A mistyped card number fails the Luhn test and still gives the card away, so long numbers go too."""
    if len(text) > LONGEST_NOTE:
        raise FraudLabError(f"A note holds up to {LONGEST_NOTE:,} characters. Split this one into several.")
    return re.sub(r"\d{13,}", lambda digits: mask(digits[0]), scrub(text.strip()))


def _decide_within(workspace: Workspace, case: Case, positions: Array, verdict: Verdict) -> int:
    rows = case.queue.decisions.rows
    payments: dict[int, Verdict | None] = dict.fromkeys(_stored_rows(case.queue, positions), verdict)
    standing = {row: label.verdict for row, label in stored.read_labels(workspace).items()} | payments
    snapshot, number = case.snapshot, case.number or None
    alerted = case.suspected if (case.alerts.scope == Scope.TRANSACTION).all() else case.covered
    if not snapshot and standing.keys() >= set(rows.row[alerted].tolist()):
        snapshot = _snapshot(workspace, case)
        number = _keep(workspace, case.queue, snapshot)
    outcome = _gravest(standing.get(row) for row in snapshot.seen) if snapshot else None
    return _rule(workspace, case.card, _summary(case.queue, positions, verdict), payments, number, outcome)


def _gravest(verdicts: Iterable[Verdict | None]) -> Verdict:
    given = set(verdicts)
    return next(each for each in (Verdict.FRAUD, Verdict.UNSURE, Verdict.GENUINE) if each in given)


def _summary(queue: Queue, positions: Array, verdict: Verdict) -> str:
    rows = queue.decisions.rows
    what = counted(len(positions), "payment")
    days = days_words(int(rows.time[positions[0]]), int(rows.time[positions[-1]]))
    return f"{verdict.capitalize()}: {what} of {rows.amount[positions].sum():,.2f}, {days}"


def _rule(
    workspace: Workspace,
    card: int,
    summary: str,
    payments: dict[int, Verdict | None],
    case: int | None,
    outcome: Verdict | None,
) -> int:
    record(workspace, "verdict", f"{shown_names(workspace)[card]}. {summary}")
    return stored.add_ruling(workspace, card, summary, payments, case, outcome)


def _snapshot(workspace: Workspace, case: Case) -> Snapshot:
    queue = case.queue
    real = case.payments[queue.decisions.rows.row[case.payments] >= 0]
    return Snapshot(
        card=case.card,
        start=case.start,
        end=case.end,
        risk=case.risk,
        money=case.money,
        alerts=case.alert_count,
        reason=case.reason,
        settings_name=name_of(workspace, queue.decisions.settings, queue.decisions.scored.model),
        checks=case.checks,
        seen=_stored_rows(queue, real),
        covered=_stored_rows(queue, case.covered),
        suspected=_stored_rows(queue, case.suspected),
    )


def _by_eye(workspace: Workspace, queue: Queue, positions: Array) -> Snapshot:
    decisions, numbers = queue.decisions, _stored_rows(queue, positions)
    return Snapshot(
        card=int(decisions.rows.card[positions[0]]),
        start=int(decisions.rows.time[positions[0]]),
        end=int(decisions.rows.time[positions[-1]]),
        risk=float(np.nan_to_num(decisions.values["risk"][positions]).max()),
        money=round(float(decisions.rows.amount[positions].sum()), 4),
        alerts=0,
        reason="Chosen by the analyst, with no alert",
        settings_name=name_of(workspace, decisions.settings, decisions.scored.model),
        checks=[],
        seen=numbers,
        covered=numbers,
        suspected=numbers,
    )


def _stored_rows(queue: Queue, positions: Array) -> list[int]:
    numbers = queue.decisions.rows.row[positions]
    if (numbers < 0).any():
        raise FraudLabError(
            "Tried and injected payments are not kept in the workspace, so they take no verdict. "
            "Remove them, or choose the card's real payments."
        )
    return numbers.tolist()


def _keep(workspace: Workspace, queue: Queue, snapshot: Snapshot) -> int:
    seen = set(snapshot.seen)
    for number, other in stored.read_cases(workspace, snapshot.card).items():
        if not seen.isdisjoint(other.seen):
            raise FraudLabError(
                f"These payments have been decided meanwhile, as case {number}. "
                "Open that case to change its verdict."
            )
    return stored.add_case(workspace, snapshot, queue.decisions.settings)
