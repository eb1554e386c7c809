"""What a person does to a case other than judge it: open it by hand, and write on it."""

import re
from collections.abc import Sequence

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook, read_casebook
from fraudlab.cases.queue import Queue, Status
from fraudlab.cases.reasons import BY_HAND
from fraudlab.cases.recording import record_by_hand, record_cases
from fraudlab.cases.updating import mark_outdated
from fraudlab.domain.card_numbers import mask, scrub
from fraudlab.domain.clock import days_words, time_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_kinds
from fraudlab.domain.reasons import Reason
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted
from fraudlab.store import cases as stored
from fraudlab.store.audit import record
from fraudlab.store.cases import Part
from fraudlab.store.notes import add_note
from fraudlab.store.records import title_of
from fraudlab.store.rights import Role
from fraudlab.store.verdicts import Ruling, Verdict
from fraudlab.store.workspace import Workspace

LONGEST_NOTE = 10_000


class DecidedMeanwhileError(FraudLabError):
    """Someone closed a case after the queue in hand was read."""

    def __init__(self, ruling: Ruling) -> None:
        self.case = ruling.case
        super().__init__(
            f"These payments were given a verdict meanwhile: {ruling.user} closed case {ruling.case} as "
            f"{ruling.outcome} on {time_words(ruling.time)}. Open that case, and reopen it to change that."
        )


def numbered(
    workspace: Workspace, cases: Sequence[Case], closing: bool = False, book: Casebook | None = None
) -> list[int]:
    """The numbers of some cases of one queue that a person acts on. Any that only a what-if raises is stored first.

    A case that is `closing` is stored just as the person saw it, so that nothing is closed unseen.
    """
    queue = cases[0].queue
    book = book or read_casebook(workspace, queue.book)
    held, unsaved = book.placed(queue.decisions.rows).held, []
    for case in cases:
        holders = set(held.case_of(case.covered).tolist()) - {0}
        for number in sorted((holders | {case.number}) & book.closing.keys()) if closing else ():
            if not (case.closed and _may_replace(workspace, case, book.closing[number])):
                raise DecidedMeanwhileError(book.closing[number])
        record_now = book.cases.get(case.number)
        others = [number for number in holders - {case.number} if number in book.touched or not case.number]
        if others and (closing or not case.number):
            raise FraudLabError(
                f"These payments have become part of case {min(others)} meanwhile. Open that case."
            )
        same = record_now and case.record and record_now.figures == case.record.figures
        differs = not (queue.cases.as_stored[case.index] and same)
        if record_now is None or record_now.withdrawn or (closing and not case.closed and differs):
            unsaved.append(case)
    if any(case.status is Status.WITHDRAWN for case in unsaved):
        raise FraudLabError("This case is withdrawn. To work on its payments, open a case on them by hand.")
    new = dict(zip(unsaved, record_cases(workspace, queue, [case.index for case in unsaved]), strict=True))
    if unsaved:
        mark_outdated(workspace)
    return [new.get(case, case.number) for case in cases]


def open_by_hand(workspace: Workspace, queue: Queue, positions: Array) -> int:
    """Opens a case on any payments, and returns its number. They leave the open cases that hold them."""
    decisions, positions = queue.decisions, np.unique(positions)
    if not positions.size:
        raise FraudLabError("Choose at least one payment for the case.")
    with workspace.write():
        book = read_casebook(workspace, queue.book)
        held = book.placed(decisions.rows).held
        held = held.where(np.isin(held.position, positions))
        if judged := book.closing.keys() & set(held.case[held.part > Part.SEEN].tolist()):
            raise FraudLabError(
                f"Some of these payments were judged in case {min(judged)}. Reopen that case, or leave them out."
            )
        subject = _what_ties(decisions.rows[positions])
        number = record_by_hand(workspace, decisions, subject, positions, BY_HAND)
        stored.change_case(workspace, number, touched=1)
        for other in np.unique(held.case).tolist():
            _give_up(workspace, book, decisions.rows, other, held.position[held.case == other], number)
        what = counted(len(positions), "payment")
        record(workspace, "case", f"{title_of(workspace, subject)}. Opened case {number} by hand, on {what}")
        mark_outdated(workspace)
    return number


def write_note(workspace: Workspace, case: Case, text: str, number: int = 0) -> None:
    """From then on the case leaves the queue only by a verdict. `number` is for one that was stored just now."""
    with workspace.write():
        number = number or numbered(workspace, [case])[0]
        stored.add_history(
            workspace, number, "note", _add_note(workspace, case.subject, case.start, case.end, text, number)
        )
        stored.change_case(workspace, number, touched=1)


def write_card_note(workspace: Workspace, card: int, start: int, end: int, text: str) -> None:
    """A note on some days that have no case. It goes to the first case that is raised on them."""
    with workspace.write():
        _add_note(workspace, Subject(card), start, end, text, None)


def clean_note(text: str) -> str:
    """A mistyped card number fails the Luhn test and still gives the card away, so long numbers go too."""
    if len(text) > LONGEST_NOTE:
        raise FraudLabError(f"A note holds up to {LONGEST_NOTE:,} characters. Split this one into several.")
    return re.sub(r"\d{13,}", lambda digits: mask(digits[0]), scrub(text.strip()))


def _give_up(
    workspace: Workspace, book: Casebook, rows: Transactions, number: int, positions: Array, to: int
) -> None:
    """Takes payments out of a case. One that is left with none must not go on counting their money."""
    stored.release_payments(workspace, number, rows.row[positions])
    stored.add_history(
        workspace, number, "payments moved", f"{counted(len(positions), 'payment')} to case {to}"
    )
    if len(positions) == np.count_nonzero(book.placed(rows).held.case == number):
        why = Reason("moved", "", f"Its payments were moved to case {to}")
        emptied = book.cases[number].figures._replace(
            risk=0, alerts=0, payments=0, totals={}, checks=[], reasons=[why]
        )
        stored.change_case(workspace, number, emptied)


def _may_replace(workspace: Workspace, case: Case, ruling: Ruling) -> bool:
    """In a team a colleague's verdict must be reopened first, except that a lead settles what was left unsure."""
    settling = workspace.role is Role.LEAD and ruling.outcome is Verdict.UNSURE and ruling == case.ruling
    return not workspace.shared or ruling.user == workspace.user or settling


def _add_note(
    workspace: Workspace, subject: Subject, start: int, end: int, text: str, case: int | None
) -> str:
    if not (text := clean_note(text)):
        raise FraudLabError("The note is empty. Write something first.")
    add_note(workspace, subject, start, end, text, case)
    record(workspace, "note", f"{title_of(workspace, subject)}, {days_words(start, end)}. {text}")
    return text


def _what_ties(payments: Transactions) -> Subject:
    """Their card if they have one, or else a link, merchant or BIN that they all share."""
    shared = [kind for kind in party_kinds(payments) if kind.codes[0] >= 0 and not np.ptp(kind.codes)]
    for kind in sorted(shared, key=lambda kind: (kind.key != CARD, kind.key == BIN, kind.key == MERCHANT)):
        code = int(kind.codes[0])
        return Subject(code) if kind.key == CARD else Subject.of_party(kind.key, kind.names[code])
    return Subject.of_party("group", f"of {counted(len(payments.cards), 'card')}")
