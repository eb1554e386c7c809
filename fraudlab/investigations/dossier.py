"""An investigation, found among the payments and the cases as they are now."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue, Status
from fraudlab.domain.clock import NEVER, days_words
from fraudlab.domain.money import Money
from fraudlab.domain.parties import Party, party_rows
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import capitalised, counted
from fraudlab.explore.visible import Visible
from fraudlab.store.cases import read_history
from fraudlab.store.investigations import Investigation, read_investigation
from fraudlab.store.workspace import Workspace

MOST_PAYMENTS = 2000
"""The timeline has at most so many: the frauds and alerts first, and then the latest."""


class Entry(NamedTuple):
    time: int
    what: str
    detail: str
    position: int | None = None
    """That of the payment which it is about."""


@dataclass(frozen=True, eq=False)
class Dossier:
    record: Investigation
    queue: Queue
    visible: Visible
    case_history: list[Entry]

    @classmethod
    def read(cls, workspace: Workspace, number: int, queue: Queue, visible: Visible) -> "Dossier":
        with workspace.read():
            record = read_investigation(workspace, number)
            history = [
                Entry(each.time, f"Case {case}: {each.action}", f"{each.user}: {each.detail}")
                for case in record.cases
                for each in read_history(workspace, case)
            ]
        return cls(record, queue, visible, history)

    @cached_property
    def cases(self) -> list[Case]:
        at = np.flatnonzero(np.isin(self.queue.cases.number, self.record.cases))
        return [Case(self.queue, index) for index in at.tolist()]

    @property
    def open_cases(self) -> list[Case]:
        return [case for case in self.cases if case.status <= Status.SNOOZED]

    @cached_property
    def parties(self) -> dict[Subject, Party | None]:
        """None stands for one that the workspace no longer has."""
        return {each: each.party_in(self.visible.rows) for each in self.record.parties}

    @cached_property
    def chosen(self) -> Array:
        """The positions of the payments that were added one by one."""
        found = self.record.payments.positions_in(self.visible.rows)
        return found[found >= 0]

    @cached_property
    def positions(self) -> Array:
        """Those of its cases' and its parties' payments, and of the chosen ones."""
        rows = self.visible.rows
        of_parties = (party_rows(rows, party) for party in self.parties.values() if party)
        every = np.unique(np.concatenate([self.chosen, *of_parties, *(case.covered for case in self.cases)]))
        return every[self.visible.arrived[every]]

    @cached_property
    def further_payments(self) -> Array:
        """What its verdict goes to beside its open cases: the chosen payments, and those through its personal links.

        A card's or a merchant's other payments are mostly honest. Payments that have a verdict keep it.
        """
        rows, personal = self.visible.rows, self.visible.personal
        links = (each for each in self.parties.values() if each and each.kind in personal)
        through = (party_rows(rows, each) for each in links if personal[each.kind][each.code])
        found = np.intersect1d(np.concatenate([self.chosen, *through]), self.positions)
        judged = np.array(list(self.queue.book.placed(rows).labels), np.int64)
        return np.setdiff1d(found, np.concatenate([judged, *(case.covered for case in self.cases)]))

    @property
    def summary(self) -> str:
        paid, visible = self.visible.rows[self.positions], self.visible
        if not len(paid):
            return "It has no payment yet."
        size = f"{counted(len(paid), 'payment')} on {counted(len(paid.cards), 'card')}"
        frauds = (
            ""
            if visible.labels_hidden
            else f"{counted(visible.fraud[self.positions].sum(), 'known fraud')}. "
        )
        return (
            f"{size}, {Money.spent(visible.rows, self.positions):,.0f} spent, {days_words(*paid.span)}. "
            f"{frauds}{counted(len(self.cases), 'case')}, of which {len(self.open_cases):,} open."
        )

    @cached_property
    def timeline(self) -> list[Entry]:
        """The payments, their fraud reports, and all that people did to it and to its cases, oldest first."""
        rows, at, fraud = self.visible.rows, self.positions, self.visible.fraud
        at = at[np.lexsort((-rows.time[at], ~self.visible.alerted[at], ~fraud[at]))[:MOST_PAYMENTS]]
        kinds = np.select(
            [rows.amount[at] < 0, rows.declined[at] == 1], ["Refund", "Declined attempt"], "Payment"
        )
        entries = [
            Entry(int(rows.time[p]), kind, "", p) for p, kind in zip(at.tolist(), kinds.tolist(), strict=True)
        ]
        reported = at[fraud[at] & (rows.fraud[at] == 1) & (np.abs(rows.reported[at]) < NEVER)]
        entries += [Entry(int(rows.reported[p]), "Reported as fraud", "", p) for p in reported.tolist()]
        own = (Entry(e.time, capitalised(e.action), f"{e.user}: {e.detail}") for e in self.record.history)
        return sorted([*entries, *self.case_history, *own], key=lambda entry: entry.time)

    @property
    def timeline_note(self) -> str:
        more = len(self.positions) - MOST_PAYMENTS
        return f"The timeline leaves out {counted(more, 'payment')}, the least suspect." if more > 0 else ""
