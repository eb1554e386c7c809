"""All that people have recorded in a workspace, as of one moment."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.store.cases import (
    Label,
    Note,
    Ruling,
    Snapshot,
    Verdict,
    read_cases,
    read_labels,
    read_notes,
    read_rulings,
)
from fraudlab.store.snoozes import Snooze, read_snoozes
from fraudlab.store.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Casebook:
    cases: dict[int, Snapshot] = field(default_factory=dict)
    """The closed ones, which have a verdict, by number."""
    rulings: list[Ruling] = field(default_factory=list)
    labels: dict[int, Label] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    snoozes: list[Snooze] = field(default_factory=list)

    @cached_property
    def latest(self) -> dict[int, Ruling]:
        """For each closed case, the verdict that holds."""
        return {ruling.case: ruling for ruling in self.rulings if ruling.case is not None}

    def verdicts_since(self, time: int) -> int:
        """How many of fraud or genuine were given after this time on the clock."""
        return sum(ruling.time > time and ruling.outcome is not Verdict.UNSURE for ruling in self.rulings)

    def case_of(self, rows: Array) -> Array:
        """For each row number, the number of the closed case that holds it, or 0."""
        seen, numbers = self._owners
        if not len(seen):
            return np.zeros(len(rows), np.int64)
        at = np.minimum(np.searchsorted(seen, rows), len(seen) - 1)
        return np.where(seen[at] == rows, numbers[at], 0)

    @cached_property
    def covered(self) -> Array:
        """The row numbers that were under an alert when their case was closed."""
        return np.array([row for case in self.cases.values() for row in case.covered], np.int64)

    def notes_on(self, subject: Subject, start: int, end: int) -> list[Note]:
        return [note for note in self._notes.get(subject, []) if note.start <= end and note.end >= start]

    @cached_property
    def _notes(self) -> dict[Subject, list[Note]]:
        by_subject: dict[Subject, list[Note]] = {}
        for note in self.notes:
            by_subject.setdefault(note.subject, []).append(note)
        return by_subject

    @cached_property
    def _owners(self) -> tuple[Array, Array]:
        seen = np.array([row for case in self.cases.values() for row in case.seen], np.int64)
        numbers = np.repeat(np.array(list(self.cases), np.int64), [len(c.seen) for c in self.cases.values()])
        order = np.argsort(seen)
        return seen[order], numbers[order]


def read_casebook(workspace: Workspace) -> Casebook:
    with workspace.read():
        parts = read_cases(workspace), read_rulings(workspace), read_labels(workspace)
        return Casebook(*parts, read_notes(workspace), read_snoozes(workspace))
