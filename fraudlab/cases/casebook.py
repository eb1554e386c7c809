"""The stored cases and all that people have recorded on them, as of one moment."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.store import cases as stored
from fraudlab.store.cases import CasePayments, CaseRecord, Origin
from fraudlab.store.claims import read_claims
from fraudlab.store.notes import Note, read_notes
from fraudlab.store.snoozes import Snooze, read_snoozes
from fraudlab.store.team import Review, read_reviews
from fraudlab.store.verdicts import Label, Ruling, Verdict, labels_at, read_labels, read_rulings, still_stand
from fraudlab.store.workspace import Workspace


class Held(NamedTuple):
    """Payments that cases hold, in the order of their positions among some rows."""

    position: Array
    case: Array
    part: Array
    origin: Array

    def where(self, which: Array) -> "Held":
        return Held(*(column[which] for column in self))

    def case_of(self, positions: Array) -> Array:
        """For each position, the number of the case that holds it, or 0."""
        if not len(self.position):
            return np.zeros(len(positions), np.int64)
        at = np.maximum(np.searchsorted(self.position, positions, "right") - 1, 0)
        return np.where(self.position[at] == positions, self.case[at], 0)


class Placed(NamedTuple):
    """The casebook's payments, found among some rows. Those that are gone or have changed are left out."""

    held: Held
    withdrawn: Held
    """What the withdrawn cases last held. Other cases may take these."""
    labels: dict[int, Label]


class Version(NamedTuple):
    """It differs once any casework has changed in the workspace, or a claim has lapsed."""

    path: Path
    revision: str
    history: int
    audit: int
    claims: dict[int, str]

    def leads_to(self, later: "Version") -> bool:
        """Whether the cases' history tells of every change since. An import or an erasure need not be in it."""
        return (self.path, self.revision) == (later.path, later.revision) and self.history <= later.history


@dataclass(frozen=True, eq=False)
class Casebook:
    cases: dict[int, CaseRecord] = field(default_factory=dict)
    payments: CasePayments = field(default_factory=stored.case_payments)
    rulings: list[Ruling] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    snoozes: list[Snooze] = field(default_factory=list)
    version: Version | None = None
    reviews: list[Review] = field(default_factory=list)
    shared: bool = False
    _placed: list[tuple[Array, Placed]] = field(default_factory=list, init=False)

    @cached_property
    def closing(self) -> dict[int, Ruling]:
        """For each closed case, the verdict that holds."""
        return {each.case: each for each in self.rulings if each.case is not None and each.outcome}

    @cached_property
    def first_reviews(self) -> dict[int, Ruling]:
        """By case. One that is not closed awaits its second review."""
        return {each.case: each for each in self.rulings if each.case is not None and each.first_review}

    @property
    def claims(self) -> dict[int, str]:
        return self.version.claims if self.version else {}

    def owner(self, number: int) -> str:
        """Who is working on the case, or else is assigned it, or else ""."""
        holder = None if number in self.closing else self.claims.get(number)
        return holder or (self.cases[number].assignee if number in self.cases else "")

    @cached_property
    def touched(self) -> Array:
        """The numbers of the cases that leave the queue only by a person's act."""
        judged = {each.case for each in self.rulings}
        return np.array([n for n, case in self.cases.items() if case.touched or n in judged], np.int64)

    def verdicts_since(self, time: int) -> int:
        """How many of fraud or genuine were given after this time on the clock."""
        return sum(
            r.time > time and r.outcome is not Verdict.UNSURE and not r.first_review for r in self.rulings
        )

    def placed(self, rows: Transactions) -> Placed:
        """The answer is remembered, since each move of a slider asks about the same rows."""
        for numbers, found in self._placed:
            if numbers is rows.row:
                return found
        case, paid, part, origin = self.payments
        every = Held(paid.positions_in(rows), case, part, origin)
        every = every.where(np.lexsort((case, every.position)))
        every = every.where(every.position >= 0)
        withdrawn = np.isin(every.case, [number for number, each in self.cases.items() if each.withdrawn])
        standing = (every.origin != Origin.VERDICT) | np.isin(every.case, list(self.closing))
        held = every.where(standing & ~withdrawn)
        # Where a reopened or older case names a payment too, it is the latest case's.
        held = held.where(np.diff(held.position, append=-1) != 0)
        found = Placed(held, every.where(withdrawn), labels_at(rows, self.labels))
        self._placed[:] = [(rows.row, found)]
        return found

    def notes_on(self, subject: Subject, start: int, end: int) -> list[Note]:
        return [
            note for note in self.notes if note.subject == subject and note.start <= end and note.end >= start
        ]

    @cached_property
    def notes_by_case(self) -> dict[int | None, list[Note]]:
        """Notes on days that had no case are under None."""
        found: dict[int | None, list[Note]] = {}
        for note in self.notes:
            found.setdefault(note.case, []).append(note)
        return found


def read_version(workspace: Workspace) -> Version:
    with workspace.read():
        return Version(
            workspace.path, workspace.revision, *stored.last_change(workspace), read_claims(workspace)
        )


def read_casebook(workspace: Workspace, earlier: Casebook | None = None) -> Casebook:
    """Given an `earlier` casebook, it reads only what has changed. If nothing has, it returns that."""
    with workspace.read():
        version = read_version(workspace)
        if earlier and earlier.version == version:
            return earlier
        if earlier and earlier.version and earlier.version.leads_to(version):
            changed = stored.read_cases(workspace, earlier.version.history)
            later = stored.read_case_payments(workspace, earlier.version.history)
            cases, last = earlier.cases | changed, still_stand(workspace, earlier.rulings)
            payments = stored.merged_payments(earlier.payments, changed, later)
        else:
            cases, payments, last = stored.read_cases(workspace), stored.read_case_payments(workspace), 0
        known = earlier if earlier and last else Casebook()
        return Casebook(
            cases,
            payments,
            known.rulings + read_rulings(workspace, last),
            read_labels(workspace, last, known.labels),
            read_notes(workspace),
            read_snoozes(workspace),
            version,
            read_reviews(workspace),
            workspace.shared,
        )
