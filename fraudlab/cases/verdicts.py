"""Giving and undoing verdicts. Each is on disk, with its history and audit entry, when the call returns."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook, read_casebook
from fraudlab.cases.editing import numbered
from fraudlab.cases.queue import Queue, Status, build_queue
from fraudlab.cases.reasons import BY_HAND
from fraudlab.cases.recording import record_by_hand, record_payments, stored_payments
from fraudlab.cases.second_review import give_second_review, needs_two_reviews
from fraudlab.cases.ties import GAP_DAYS
from fraudlab.cases.updating import mark_outdated
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, days_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.money import Money
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Decisions
from fraudlab.store import verdicts as stored
from fraudlab.store.audit import record
from fraudlab.store.cases import add_history, change_case
from fraudlab.store.records import title_of
from fraudlab.store.rights import Role
from fraudlab.store.team import add_review
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace


def give_verdict(
    workspace: Workspace, cases: Sequence[Case], verdict: Verdict, also: Array | None = None
) -> list[int]:
    """One verdict on one case or several of one queue, given to all or to none. Returns the numbers for `undo`.

    Fraud labels the suspected payments; genuine and unsure go to all that are under an alert. The payments at
    the positions `also`, such as a case's weaker ones, join their case and take the verdict too.
    On an open case, payments that were judged one by one keep their verdicts. On a closed case it replaces them all.
    A case that needs two reviews stays open after the first.
    """
    left = np.unique(np.zeros(0, np.int64) if also is None else also)
    numbers: list[int] = []
    if not cases:
        return numbers
    queue, meant = cases[0].queue, verdict
    workspace.require(Role.ANALYST, "give a verdict")
    with workspace.write():
        book = read_casebook(workspace, queue.book)
        labels = _labels(book, queue)
        for case, number in zip(cases, numbered(workspace, cases, True, book), strict=True):
            added = (
                left[:0]
                if case.closed or not left.size
                else np.intersect1d(left, [*case.payments, *case.weaker])
            )
            left = np.setdiff1d(left, added)
            verdict, why = meant, ""
            if needs_two_reviews(workspace, book, case, number):
                if case.closed:
                    workspace.require(Role.LEAD, "change the verdict on a case that needs two reviews")
                elif number in book.first_reviews:
                    verdict, why = give_second_review(workspace, book.first_reviews[number], number, meant)
                else:
                    numbers.append(_give_first_review(workspace, case, number, meant))
                    continue
            if not case.closed:
                record_payments(workspace, case, number, case.payments, added)
            judged = {at: labels[at] for at in np.union1d(case.payments, added).tolist() if at in labels}
            kept = {} if case.closed else judged
            named = np.union1d(case.suspected if verdict is Verdict.FRAUD else case.covered, added).tolist()
            payments: dict[int, Verdict | None] = dict.fromkeys(judged.keys() - kept.keys())
            payments |= {at: verdict for at in named if at not in kept}
            outcome = Verdict.FRAUD if Verdict.FRAUD in kept.values() else verdict
            summary = f"{verdict.capitalize()}: case {number}, {days_words(case.start, case.end)}"
            summary += "" if case.subject.is_card else f", {counted(case.cards, 'card')}"
            summary += "" if outcome is verdict else ", but for the payments marked as fraud"
            summary += why
            numbers.append(
                _rule(workspace, queue.decisions, case.subject, summary, payments, number, outcome)
            )
        if left.size:
            fresh = build_queue(queue.decisions, read_casebook(workspace), queue.known)
            numbers += label_payments(workspace, fresh, left, meant)
    return numbers


def label_payments(workspace: Workspace, queue: Queue, positions: Array, verdict: Verdict) -> list[int]:
    """Gives a verdict on just these payments, of any cards. Returns the numbers that `undo` takes.

    A case is closed once all that it alerts on has a verdict. A card's payments outside every case become one,
    so that a fraud found by eye is in the queue too.
    """
    left, numbers = np.unique(positions), []
    if not left.size:
        raise FraudLabError("Choose at least one payment for the verdict.")
    with workspace.write():
        if (book := read_casebook(workspace, queue.book)) is not queue.book:
            queue = build_queue(queue.decisions, book, queue.known)
        decisions, rows, reach = queue.decisions, queue.decisions.rows, (GAP_DAYS + 1) * DAY
        near = queue.overlapping(rows.time[left].min() - reach, rows.time[left].max() + reach)
        near &= (queue.is_attack | np.isin(queue.cases.subject, rows.card[left])) & (
            queue.cases.status != Status.WITHDRAWN
        )
        labels = _labels(queue.book, queue)
        for case in (Case(queue, int(index)) for index in np.flatnonzero(near)):
            if (inside := np.isin(left, case.payments)).any():
                numbers.append(_label_within(workspace, case, left[inside], verdict, labels))
                left = left[~inside]
        for card in np.unique(rows.card[left]).tolist():
            own, subject = left[rows.card[left] == card], Subject(card)
            number = record_by_hand(workspace, decisions, subject, own, BY_HAND)
            payments = dict.fromkeys(own.tolist(), verdict)
            numbers.append(
                _rule(workspace, decisions, subject, _summary(rows, own, verdict), payments, number, verdict)
            )
    return numbers


def contradiction(rows: Transactions, positions: Array, verdict: Verdict) -> str:
    """A warning if this verdict on these payments goes against what their file reported, or ""."""
    if verdict is not Verdict.GENUINE or not (count := int((rows.fraud[positions] == 1).sum())):
        return ""
    return (
        f"This verdict contradicts a chargeback or fraud report on {counted(count, 'payment')}. Training will go by "
        "the verdict, and the dispute rates still count the report."
    )


def undo(workspace: Workspace, numbers: Collection[int]) -> None:
    """What stood before these verdicts stands again. The history and the audit trail keep both."""
    with workspace.write():
        for ruling in stored.read_rulings(workspace):
            if ruling.number in numbers:
                stored.mark_undone(workspace, ruling.number)
                record(
                    workspace, "verdict undone", f"{title_of(workspace, ruling.subject)}. {ruling.summary}"
                )
                if ruling.case:
                    add_history(workspace, ruling.case, "verdict undone", ruling.summary)
        mark_outdated(workspace)


def reopen(workspace: Workspace, case: Case) -> None:
    """Undoes every verdict on the case and on its payments."""
    with workspace.write():
        undo(
            workspace,
            stored.rulings_on(workspace, case.number, case.queue.decisions.rows.row[case.payments].tolist()),
        )


def _labels(book: Casebook, queue: Queue) -> dict[int, Verdict]:
    """By position, the verdicts that stand now."""
    placed = book.placed(queue.decisions.rows)
    return {at: label.verdict for at, label in placed.labels.items()}


def _label_within(
    workspace: Workspace, case: Case, positions: Array, verdict: Verdict, labels: Mapping[int, Verdict]
) -> int:
    decisions, payments = case.queue.decisions, dict.fromkeys(positions.tolist(), verdict)
    standing = {**labels, **payments}
    alerted = case.suspected if (case.alerts.scope == Scope.TRANSACTION).all() else case.covered
    closes = not case.closed and standing.keys() >= set(alerted.tolist())
    (number,) = numbered(workspace, [case], closes or (case.closed and workspace.shared), case.queue.book)
    if needs_two_reviews(workspace, case.queue.book, case, number) and not (
        case.closed and workspace.role is Role.LEAD
    ):
        raise FraudLabError(f"Case {number} needs two reviews, so give the verdict on the whole case.")
    if closes:
        record_payments(workspace, case, number, case.payments, positions[:0])
    outcome = _gravest(map(standing.get, case.payments.tolist())) if closes or case.closed else None
    summary = _summary(decisions.rows, positions, verdict)
    return _rule(workspace, decisions, case.subject, summary, payments, number, outcome)


def _give_first_review(workspace: Workspace, case: Case, number: int, verdict: Verdict) -> int:
    """Its ruling, history and audit entry say only that it was given."""
    summary = f"First review: case {number}, {days_words(case.start, case.end)}"
    ruling = _rule(
        workspace, case.queue.decisions, case.subject, summary, {}, number, None, first_review=True
    )
    add_review(workspace, number, ruling, False, verdict)
    if case.record and case.record.assignee == workspace.user:
        change_case(workspace, number, assignee="")
    return ruling


def _gravest(verdicts: Iterable[Verdict | None]) -> Verdict:
    given = set(verdicts)
    return next(each for each in (Verdict.FRAUD, Verdict.UNSURE, Verdict.GENUINE) if each in given)


def _summary(rows: Transactions, positions: Array, verdict: Verdict) -> str:
    what, days = counted(len(positions), "payment"), days_words(*rows[positions].span)
    return f"{verdict.capitalize()}: {what} of {Money.spent(rows, positions):,.2f}, {days}"


def _rule(
    workspace: Workspace,
    decisions: Decisions,
    subject: Subject,
    summary: str,
    payments: Mapping[int, Verdict | None],
    case: int,
    outcome: Verdict | None,
    first_review: bool = False,
) -> int:
    paid = stored_payments(decisions, np.array(list(payments), np.int64))
    record(workspace, "verdict", f"{title_of(workspace, subject)}. {summary}")
    add_history(workspace, case, "verdict", summary)
    return stored.add_ruling(
        workspace, subject, summary, case, outcome, paid, list(payments.values()), first_review
    )
