"""The stored cases and all that people have recorded on them, as of one moment."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.store import cases as stored
from fraudlab.store.cases import CasePayments, CaseRecord, Origin
from fraudlab.store.notes import Note, read_notes
from fraudlab.store.snoozes import Snooze, read_snoozes
from fraudlab.store.verdicts import Label, Ruling, Verdict, labels_at, read_labels, read_rulings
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


@dataclass(frozen=True, eq=False)
class Casebook:
    cases: dict[int, CaseRecord] = field(default_factory=dict)
    payments: CasePayments = field(default_factory=stored.case_payments)
    rulings: list[Ruling] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    snoozes: list[Snooze] = field(default_factory=list)
    version: object = None
    """It differs once any of the above has changed in the workspace."""
    _placed: list[tuple[Array, Placed]] = field(default_factory=list, init=False)

    @cached_property
    def closing(self) -> dict[int, Ruling]:
        """For each closed case, the verdict that holds."""
        return {each.case: each for each in self.rulings if each.case is not None and each.outcome}

    @cached_property
    def touched(self) -> Array:
        """The numbers of the cases that leave the queue only by a person's act."""
        judged = {each.case for each in self.rulings}
        return np.array([n for n, case in self.cases.items() if case.touched or n in judged], np.int64)

    def verdicts_since(self, time: int) -> int:
        """How many of fraud or genuine were given after this time on the clock."""
        return sum(ruling.time > time and ruling.outcome is not Verdict.UNSURE for ruling in self.rulings)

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


def read_casebook(workspace: Workspace, earlier: Casebook | None = None) -> Casebook:
    """An `earlier` casebook of this workspace is returned as it is if nothing has changed since."""
    with workspace.read():
        version = workspace.path, stored.last_change(workspace)
        if earlier and earlier.version == version:
            return earlier
        return Casebook(
            stored.read_cases(workspace),
            stored.read_case_payments(workspace),
            read_rulings(workspace),
            read_labels(workspace),
            read_notes(workspace),
            read_snoozes(workspace),
            version,
        )
