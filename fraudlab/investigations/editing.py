"""What people do to an investigation. Each change goes into its history and into the audit trail."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.editing import clean_note, numbered
from fraudlab.cases.listing import add_to_lists
from fraudlab.cases.queue import Queue, Status
from fraudlab.cases.second_review import needs_two_reviews
from fraudlab.cases.verdicts import give_verdict, label_payments, undo
from fraudlab.domain.errors import FileError, FraudLabError
from fraudlab.domain.lists import ListKind
from fraudlab.domain.parties import CARD, Party, PartyNames
from fraudlab.domain.payment_identity import Paid
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.explore.rings import Ring
from fraudlab.investigations.dossier import Dossier
from fraudlab.store import cases as stored_cases
from fraudlab.store import investigations as stored
from fraudlab.store.audit import record
from fraudlab.store.investigations import Attachment
from fraudlab.store.lists import Listing
from fraudlab.store.records import title_of
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from fraudlab.system.atomic_files import replacing, require_replaceable
from fraudlab.system.paths import legible

LONGEST_NAME = 80
LARGEST_ATTACHMENT = 10 * 2**20
UNMASKED = (
    "Files are stored as they are, unmasked, up to 10 MB each. Attach none that holds a full card number."
)


@dataclass(frozen=True, eq=False)
class Items:
    """What is to be added to an investigation, from one queue and its rows."""

    queue: Queue
    cases: Sequence[Case] = ()
    parties: Sequence[Party] = ()
    positions: Array = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def of_ring(cls, queue: Queue, ring: Ring) -> "Items":
        """Its parties, and the cases on the payments through them or on its cards."""
        indexes = np.unique(queue.case_of_covered[np.isin(queue.covered, ring.positions)]).tolist()
        cases = (Case(queue, index) for index in indexes)
        # A case on a merchant may hold one of the ring's payments among a hundred strangers'.
        own = [
            c for c in cases if c.status is not Status.WITHDRAWN and np.isin(c.covered, ring.positions).all()
        ]
        return cls(queue, own, ring.parties)

    def __str__(self) -> str:
        return _counts_in_words(
            {"case": len(self.cases), "party": len(self.parties), "payment": len(self.positions)}
        )


def start(workspace: Workspace, name: str, items: Items) -> int:
    """Returns its number. Whoever starts it owns it."""
    with workspace.write():
        number = stored.add_investigation(workspace, name := _name(name, "investigation"), workspace.user)
        _log(workspace, number, "started", name)
        add(workspace, number, items)
    return number


def add(workspace: Workspace, number: int, items: Items) -> None:
    """A case in an investigation is never withdrawn."""
    rows = items.queue.decisions.rows
    names = PartyNames(rows)
    subjects = [
        Subject(code) if kind == CARD else Subject.of_party(kind, names.of_kind(kind)(code))
        for kind, code in items.parties
    ]
    with workspace.write():
        held = stored.read_investigation(workspace, number).cases
        cases = numbered(workspace, items.cases) if items.cases else []
        stored.add_items(workspace, number, cases, subjects, Paid.at(rows, items.positions))
        for case in set(cases) - set(held):
            stored_cases.change_case(workspace, case, touched=1)
            stored_cases.add_history(workspace, case, "investigated", f"Added to investigation {number}")
        _log(workspace, number, "added", str(items))


def remove(workspace: Workspace, number: int, item: int | Subject | Attachment | None) -> None:
    """`item` is a case's number, a party, a file, or None for the payments that were added one by one."""
    with workspace.write():
        if isinstance(item, Attachment):
            stored.delete_attachment(workspace, item.number)
            words = f"{item.name}, SHA-256 {item.sha256}"
        else:
            stored.remove_item(workspace, number, item)
            words = title_of(workspace, item) if isinstance(item, Subject) else f"case {item}"
        _log(workspace, number, "removed", "the chosen payments" if item is None else words)


def change(workspace: Workspace, number: int, name: str, owner: str) -> None:
    with workspace.write():
        name, owner = _name(name, "investigation"), _name(owner, "owner")
        stored.change_investigation(workspace, number, name=name, owner=owner)
        _log(workspace, number, "changed", f"{name}, owned by {owner}")


def write_note(workspace: Workspace, number: int, text: str) -> None:
    if not (text := clean_note(text)):
        raise FraudLabError("The note is empty. Write something first.")
    _log(workspace, number, "note", text)


def attach(workspace: Workspace, number: int, file: Path) -> None:
    with file.open("rb") as opened:
        content = opened.read(LARGEST_ATTACHMENT + 1)
    if len(content) > LARGEST_ATTACHMENT:
        raise FileError(f"{file.name} is larger than 10 MB. Keep it elsewhere, and say where in a note.")
    name, digest = clean_note(legible(file.name)), hashlib.sha256(content).hexdigest()
    with workspace.write():
        stored.add_attachment(workspace, number, name, digest, content)
        _log(workspace, number, "attached", name)


def save_attachment(workspace: Workspace, attachment: Attachment, path: Path) -> None:
    content = stored.attachment_content(workspace, attachment.number)
    if hashlib.sha256(content).hexdigest() != attachment.sha256:
        raise FraudLabError(
            f"{attachment.name} has changed since it was attached: it no longer has its hash."
        )
    require_replaceable(path, "file")
    with replacing(path) as draft:
        draft.write_bytes(content)


def verdict_words(dossier: Dossier) -> str:
    """What a verdict would go to, or "" for nothing."""
    cases, further = len(dossier.open_cases), len(dossier.further_payments)
    return _counts_in_words({"open case": cases, "further payment" if cases else "payment": further})


def judge(workspace: Workspace, dossier: Dossier, verdict: Verdict) -> list[int]:
    """One verdict on its open cases and its further payments. Returns the numbers that `verdicts.undo` takes."""
    if not (words := verdict_words(dossier)):
        raise FraudLabError("This investigation has no open case, and no payment that awaits a verdict.")
    number, further = dossier.record.number, dossier.further_payments
    with workspace.write():
        book = read_casebook(workspace, dossier.queue.book)
        # The investigation's outcome and history would show a first verdict to the second reviewer.
        for case in dossier.open_cases:
            if needs_two_reviews(workspace, book, case, case.number):
                raise FraudLabError(f"Case {case.number} needs two reviews, so judge it in the queue first.")
        if dossier.open_cases:
            numbers = give_verdict(workspace, dossier.open_cases, verdict, further)
        else:
            numbers = label_payments(workspace, dossier.queue, further, verdict)
        stored.change_investigation(workspace, number, outcome=verdict)
        _log(workspace, number, "verdict", f"{verdict.capitalize()}: {words}")
    return numbers


def take_back(workspace: Workspace, dossier: Dossier, numbers: list[int]) -> None:
    """Undoes what `judge` did."""
    with workspace.write():
        undo(workspace, numbers)
        stored.change_investigation(workspace, dossier.record.number, outcome=dossier.record.outcome)
        _log(workspace, dossier.record.number, "verdict undone", verdict_words(dossier))


def put_on_list(workspace: Workspace, dossier: Dossier, kind: ListKind, since: int, with_cards: bool) -> str:
    """Lists its parties, and if asked for the cards of all its payments. Returns what that did."""
    rows, number = dossier.visible.rows, dossier.record.number
    cards = [Party(CARD, card) for card in rows[dossier.positions].cards.tolist()] if with_cards else []
    names, parties = PartyNames(rows), dict.fromkeys([*filter(None, dossier.parties.values()), *cards])
    if not parties:
        raise FraudLabError("This investigation has no party to list. Add one, or list its cards.")
    note = f"Investigation {number}"
    with workspace.write():
        said = add_to_lists(
            workspace, [Listing(kind, k, names.of_kind(k)(code), since, note) for k, code in parties]
        )
        _log(workspace, number, "listed", said)
    return said


def _counts_in_words(counts: dict[str, int]) -> str:
    return listed_in_words([counted(count, noun) for noun, count in counts.items() if count])


def _name(text: str, what: str) -> str:
    if not 0 < len(name := clean_note(" ".join(text.split()))) <= LONGEST_NAME:
        raise FraudLabError(f"Give the {what} a name of up to {LONGEST_NAME} characters.")
    return name


def _log(workspace: Workspace, number: int, action: str, detail: str) -> None:
    with workspace.write():
        stored.add_history(workspace, number, action, detail)
        record(workspace, "investigation", f"Investigation {number}, {action}: {detail}")
