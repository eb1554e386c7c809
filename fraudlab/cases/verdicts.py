"""Giving and undoing verdicts, and writing notes. Each is on disk, with its audit entry, when the call returns."""

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.grouping import GAP_DAYS
from fraudlab.cases.queue import Queue, build_queue
from fraudlab.cases.versions import name_of
from fraudlab.detectors.contract import Scope
from fraudlab.domain.card_numbers import mask, scrub
from fraudlab.domain.clock import DAY, days_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.money import Money
from fraudlab.domain.parties import CARD
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.store import cases as stored
from fraudlab.store.audit import record
from fraudlab.store.cases import Snapshot, Verdict, title_of
from fraudlab.store.workspace import Workspace

LONGEST_NOTE = 10_000


def give_verdict(
    workspace: Workspace, cases: Sequence[Case], verdict: Verdict, also: Array | None = None
) -> list[int]:
    """One verdict on one case or several, given to all or to none. Returns the numbers that `undo` takes.

    Fraud labels the suspected payments; genuine and unsure go to all that are under an alert. The payments at
    the positions `also`, such as a case's weaker ones, join their case and take the verdict too.

    On an open case, payments that were judged one by one keep their verdicts. On a closed case it replaces them all.
    """
    left = np.unique(np.zeros(0, np.int64) if also is None else also)
    numbers: list[int] = []
    with workspace.write():
        labels, held = stored.read_labels(workspace), _held(workspace)
        for case in cases:
            if case.snapshot:
                number, snapshot, kept = case.number, case.snapshot, {}
            else:
                extra = left[np.isin(left, np.append(case.payments, case.weaker))] if left.size else left
                left = np.setdiff1d(left, extra)
                snapshot = _snapshot(workspace, case, extra, others=cases)
                number = _keep(workspace, case.queue, snapshot, held)
                kept = {row: labels[row].verdict for row in snapshot.seen if row in labels}
            named = snapshot.suspected if verdict is Verdict.FRAUD else snapshot.covered
            payments: dict[int, Verdict | None] = dict.fromkeys((labels.keys() & snapshot.seen) - kept.keys())
            payments |= {row: verdict for row in named if row not in kept}
            outcome = Verdict.FRAUD if Verdict.FRAUD in kept.values() else verdict
            summary = f"{verdict.capitalize()}: case {number}, {days_words(snapshot.start, snapshot.end)}"
            summary += "" if snapshot.subject.is_card else f", {counted(snapshot.cards, 'card')}"
            summary += "" if outcome is verdict else ", but for the payments marked as fraud"
            numbers.append(_rule(workspace, case.subject, summary, payments, number, outcome))
        if left.size and cases:
            queue = cases[0].queue
            fresh = build_queue(queue.decisions, read_casebook(workspace), queue.known)
            numbers += label_payments(workspace, fresh, left, verdict)
    return numbers


def label_payments(workspace: Workspace, queue: Queue, positions: Array, verdict: Verdict) -> list[int]:
    """Gives a verdict on just these payments, of any cards. Returns the numbers that `undo` takes.

    A case is closed once all that it alerts on has a verdict. A card's payments outside every case become one,
    so that a fraud found by eye is in the queue too.
    """
    rows, left, numbers = queue.decisions.rows, np.unique(positions), []
    if not left.size:
        raise FraudLabError("Choose at least one payment for the verdict.")
    reach = (GAP_DAYS + 1) * DAY
    near = queue.overlapping(rows.time[left].min() - reach, rows.time[left].max() + reach)
    near &= queue.is_attack | np.isin(queue.cases.subject, rows.card[left])
    with workspace.write():
        for index in np.flatnonzero(near):
            case = Case(queue, int(index))
            if (inside := np.isin(left, case.payments)).any():
                numbers.append(_label_within(workspace, case, left[inside], verdict))
                left = left[~inside]
        for card in np.unique(rows.card[left]).tolist():
            own = left[rows.card[left] == card]
            snapshot = _by_eye(workspace, queue, own)
            number = _keep(workspace, queue, snapshot, _held(workspace))
            payments: dict[int, Verdict | None] = dict.fromkeys(snapshot.seen, verdict)
            numbers.append(
                _rule(workspace, Subject(card), _summary(queue, own, verdict), payments, number, verdict)
            )
    return numbers


def undo(workspace: Workspace, numbers: Collection[int]) -> None:
    """What stood before these verdicts stands again. The audit trail keeps both."""
    with workspace.write():
        for ruling in stored.read_rulings(workspace):
            if ruling.number in numbers:
                stored.mark_undone(workspace, ruling.number)
                record(
                    workspace, "verdict undone", f"{title_of(workspace, ruling.subject)}. {ruling.summary}"
                )


def reopen(workspace: Workspace, case: Case) -> None:
    """Undoes every verdict on the case and on its payments."""
    rows = case.snapshot.seen if case.snapshot else case.queue.decisions.rows.row[case.payments].tolist()
    with workspace.write():
        undo(workspace, stored.rulings_on(workspace, case.number, rows))


def write_note(workspace: Workspace, subject: Subject, start: int, end: int, text: str) -> None:
    """A note belongs to its subject and to whichever case holds its time, however the alerts change."""
    if not text.strip():
        raise FraudLabError("The note is empty. Write something first.")
    text = clean_note(text)
    with workspace.write():
        stored.add_note(workspace, subject, start, end, text)
        record(workspace, "note", f"{title_of(workspace, subject)}, {days_words(start, end)}. {text}")


def clean_note(text: str) -> str:
    """A mistyped card number fails the Luhn test and still gives the card away, so long numbers go too."""
    if len(text) > LONGEST_NOTE:
        raise FraudLabError(f"A note holds up to {LONGEST_NOTE:,} characters. Split this one into several.")
    return re.sub(r"\d{13,}", lambda digits: mask(digits[0]), scrub(text.strip()))


def _label_within(workspace: Workspace, case: Case, positions: Array, verdict: Verdict) -> int:
    rows = case.queue.decisions.rows
    payments: dict[int, Verdict | None] = dict.fromkeys(_stored_rows(case.queue, positions), verdict)
    standing = {row: label.verdict for row, label in stored.read_labels(workspace).items()} | payments
    snapshot, number = case.snapshot, case.number or None
    alerted = case.suspected if (case.alerts.scope == Scope.TRANSACTION).all() else case.covered
    if not snapshot and standing.keys() >= set(rows.row[alerted].tolist()):
        snapshot = _snapshot(workspace, case, positions[:0])
        number = _keep(workspace, case.queue, snapshot, _held(workspace))
    outcome = _gravest(standing.get(row) for row in snapshot.seen) if snapshot else None
    return _rule(workspace, case.subject, _summary(case.queue, positions, verdict), payments, number, outcome)


def _gravest(verdicts: Iterable[Verdict | None]) -> Verdict:
    given = set(verdicts)
    return next(each for each in (Verdict.FRAUD, Verdict.UNSURE, Verdict.GENUINE) if each in given)


def _summary(queue: Queue, positions: Array, verdict: Verdict) -> str:
    rows = queue.decisions.rows
    what = counted(len(positions), "payment")
    days = days_words(*rows[positions].span)
    return f"{verdict.capitalize()}: {what} of {Money.spent(rows, positions):,.2f}, {days}"


def _rule(
    workspace: Workspace,
    subject: Subject,
    summary: str,
    payments: dict[int, Verdict | None],
    case: int | None,
    outcome: Verdict | None,
) -> int:
    record(workspace, "verdict", f"{title_of(workspace, subject)}. {summary}")
    return stored.add_ruling(workspace, subject, summary, payments, case, outcome)


def _snapshot(workspace: Workspace, case: Case, extra: Array, others: Sequence[Case] = ()) -> Snapshot:
    """`extra` joins its suspected payments. What the `others` have under their alerts is left to them."""
    queue, rows = case.queue, case.queue.decisions.rows
    seen = np.union1d(case.payments[rows.row[case.payments] >= 0], extra)
    theirs = np.isin(queue.case_of_covered, [other.index for other in others])
    seen = np.setdiff1d(seen, np.setdiff1d(queue.covered[theirs], case.covered))
    covered = np.union1d(case.covered, np.intersect1d(extra, seen))
    money = case.money + Money.spent(rows, np.setdiff1d(covered, case.covered))
    return Snapshot(
        card=case.card,
        party_kind=case.subject.kind,
        party_name=case.subject.name,
        cards=max(len(np.unique(rows.card[covered])), 1),
        start=int(rows.time[extra].min(initial=case.start)),
        end=int(rows.time[extra].max(initial=case.end)),
        risk=case.risk,
        money=money.amount,
        alerts=case.alert_count,
        reason="\n".join(case.reasons),
        settings_name=name_of(workspace, queue.decisions.settings, queue.decisions.scored.model),
        checks=case.checks,
        seen=_stored_rows(queue, seen),
        covered=_stored_rows(queue, covered),
        suspected=_stored_rows(queue, np.union1d(case.suspected, np.intersect1d(extra, seen))),
        totals=dict(money.totals),
    )


def _by_eye(workspace: Workspace, queue: Queue, positions: Array) -> Snapshot:
    decisions, numbers = queue.decisions, _stored_rows(queue, positions)
    money = Money.spent(decisions.rows, positions)
    return Snapshot(
        card=int(decisions.rows.card[positions[0]]),
        party_kind=CARD,
        party_name="",
        cards=1,
        start=int(decisions.rows.time[positions[0]]),
        end=int(decisions.rows.time[positions[-1]]),
        risk=float(np.nan_to_num(decisions.values["risk"][positions]).max()),
        money=money.amount,
        alerts=0,
        reason="Chosen by the analyst, with no alert",
        settings_name=name_of(workspace, decisions.settings, decisions.scored.model),
        checks=[],
        seen=numbers,
        covered=numbers,
        suspected=numbers,
        totals=dict(money.totals),
    )


def _stored_rows(queue: Queue, positions: Array) -> list[int]:
    numbers = queue.decisions.rows.row[positions]
    if (numbers < 0).any():
        raise FraudLabError(
            "Tried and injected payments are not kept in the workspace, so they take no verdict. "
            "Remove them, or choose the card's real payments."
        )
    return numbers.tolist()


def _held(workspace: Workspace) -> dict[int, int]:
    """For each row number, the closed case that holds it."""
    return {row: number for number, case in stored.read_cases(workspace).items() for row in case.seen}


def _keep(workspace: Workspace, queue: Queue, snapshot: Snapshot, held: dict[int, int]) -> int:
    """Stores the case and adds its rows to `held`. A row with no alert stays with the first case to hold it."""
    if taken := held.keys() & snapshot.covered:
        raise FraudLabError(
            f"These payments were given a verdict meanwhile, as case {held[min(taken)]}. "
            "Open that case to change it."
        )
    snapshot = snapshot._replace(seen=[row for row in snapshot.seen if row not in held])
    number = stored.add_case(workspace, snapshot, queue.decisions.settings)
    held.update(dict.fromkeys(snapshot.seen, number))
    return number
