"""The queue: the cases that today's alerts make, joined with those that people have decided.

An open case is never stored. A decided one holds the payments that its analyst had before them, and takes in
every alert on those. An alert on any other payment is open, so nothing is decided unseen and nothing twice.
"""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from fraudlab.cases import grouping
from fraudlab.cases.casebook import Casebook
from fraudlab.cases.grouping import moment
from fraudlab.domain.clock import NEVER
from fraudlab.domain.transactions import Array, Arrays
from fraudlab.engine.check_sets import bits_of, raising_checks
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.store.cases import Verdict


class Status(IntEnum):
    OPEN = 0
    SNOOZED = 1
    UNSURE = 2
    FRAUD = 3
    GENUINE = 4

    @classmethod
    def after(cls, verdict: Verdict | None) -> "Status":
        return cls[verdict.name] if verdict else cls.OPEN

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Known:
    """What has arrived by a replay's cursor."""

    timeline: Timeline
    cursor: Cursor

    def arrived(self, positions: Array) -> Array:
        return positions[self.timeline.rank[positions] < self.cursor.arrived]


@dataclass(frozen=True, eq=False)
class Cases:
    """One entry for each case."""

    number: Array
    """0 until it is decided."""
    card: Array
    start: Array
    end: Array
    status: Array
    risk: Array
    """That of its riskiest payment."""
    money: Array
    """The sum of the payments under its alerts."""
    alerts: Array
    checks: Array
    """The set of checks that raised it, as `raising.BITS`."""


@dataclass(frozen=True, eq=False)
class Queue:
    decisions: Decisions
    book: Casebook
    known: Known | None
    cases: Cases
    alerts: Alerts
    case_of_alert: Array
    covered: Array
    """The positions of the payments under the cases' alerts: today's, or those a case was decided on."""
    case_of_covered: Array
    later_alerts: Array
    """For each decided case, the alerts on payments that were under none when it was decided."""

    def __len__(self) -> int:
        return len(self.cases.card)

    def count(self, status: Status) -> int:
        return int(np.count_nonzero(self.cases.status == status))

    def find(self, card: int, start: int, end: int, number: int = 0) -> int | None:
        """The case that continues one from an earlier queue: that of its number, or the nearest overlap."""
        cases = self.cases
        if number and (same := np.flatnonzero(cases.number == number)).size:
            return int(same[0])
        found = np.flatnonzero((cases.card == card) & (cases.start <= end) & (cases.end >= start))
        distance = abs(cases.start[found] - start) + abs(cases.end[found] - end)
        return int(found[distance.argmin()]) if found.size else None


@dataclass(frozen=True, eq=False)
class _Part:
    cases: Cases
    alerts: Array
    """Which of the queue's alerts."""
    case_of_alert: Array
    covered: Array
    case_of_covered: Array


def build_queue(decisions: Decisions, book: Casebook, known: Known | None = None) -> Queue:
    rows, alerts = decisions.rows, decisions.alerts
    if known:
        alerts = alerts[known.timeline.raised(alerts, known.cursor)]
    alerts = alerts[np.argsort(moment(alerts.card, alerts.start), kind="stable")]
    bits = raising_checks(decisions, alerts)
    owner = book.case_of(rows.row[alerts.position])
    asleep = grouping.snoozed(decisions, alerts, bits, book.snoozes)
    parts = [
        _decided(decisions, book, known, owner),
        _undecided(decisions, book, alerts, bits, (owner == 0) & ~asleep, Status.OPEN),
        _undecided(decisions, book, alerts, bits, (owner == 0) & asleep, Status.SNOOZED),
    ]
    offsets = np.cumsum([0, *(len(part.cases.card) for part in parts)])
    case_of_alert = np.full(len(alerts), -1)
    for part, offset in zip(parts, offsets, strict=False):
        case_of_alert[part.alerts] = part.case_of_alert + offset
    later = parts[0].alerts[~np.isin(rows.row[alerts.position[parts[0].alerts]], book.covered)]
    return Queue(
        decisions,
        book,
        known,
        Cases(*(np.concatenate([getattr(p.cases, each.name) for p in parts]) for each in fields(Cases))),
        alerts,
        case_of_alert,
        np.concatenate([part.covered for part in parts]),
        np.concatenate([part.case_of_covered + offset for part, offset in zip(parts, offsets, strict=False)]),
        np.bincount(case_of_alert[later], minlength=offsets[-1]),
    )


def _undecided(
    decisions: Decisions, book: Casebook, every: Alerts, bits: Array, chosen: Array, status: Status
) -> _Part:
    which = np.flatnonzero(chosen)
    alerts = every[which]
    fences = np.sort(np.array([moment(case.card, case.start) for case in book.cases.values()], np.int64))
    starts = grouping.case_starts(alerts, fences)
    first, case_of_alert = np.flatnonzero(starts), starts.cumsum() - 1
    covered, by_alert = grouping.covered_payments(decisions.rows, alerts)
    free = book.case_of(decisions.rows.row[covered]) == 0
    covered, case_of_covered = covered[free], case_of_alert[by_alert[free]]
    cases = Cases(
        number=np.zeros(len(first), np.int64),
        card=alerts.card[first],
        start=alerts.start[first],
        end=np.maximum.reduceat(alerts.end, first),
        status=np.full(len(first), status, np.int8),
        alerts=np.diff(first, append=len(alerts)),
        checks=np.bitwise_or.reduceat(bits[which], first),
        **_stakes(decisions, covered, case_of_covered, len(first)),
    )
    return _Part(cases, which, case_of_alert, covered, case_of_covered)


def _decided(decisions: Decisions, book: Casebook, known: Known | None, owner: Array) -> _Part:
    """They keep the figures that they were decided on, except where a replay has not reached their end."""
    rows, now = decisions.rows, known.cursor.time if known else NEVER
    owning = set(np.unique(owner).tolist())
    shown = {number: case for number, case in book.cases.items() if case.start <= now or number in owning}
    numbers = np.array(list(shown), np.int64)

    def column(name: str, kind: type = np.int64) -> Array:
        return np.array([getattr(case, name) for case in shown.values()], kind)

    which = np.flatnonzero(owner)
    case_of_alert = np.searchsorted(numbers, owner[which])
    covered = np.flatnonzero(np.isin(rows.row, book.covered)) if shown else np.zeros(0, np.int64)
    covered = known.arrived(covered) if known else covered
    covered = covered[np.isin(book.case_of(rows.row[covered]), numbers)]
    case_of_covered = np.searchsorted(numbers, book.case_of(rows.row[covered]))
    so_far = _stakes(decisions, covered, case_of_covered, len(shown))
    so_far["alerts"] = np.bincount(case_of_alert, minlength=len(shown))
    whole = column("end") < now
    cases = Cases(
        number=numbers,
        card=column("card"),
        start=column("start"),
        end=np.minimum(column("end"), now),
        status=np.array([Status.after(book.latest[number].outcome) for number in shown], np.int8),
        checks=np.array([bits_of(case.checks) for case in shown.values()], np.int64),
        **{name: np.where(whole, column(name, part.dtype.type), part) for name, part in so_far.items()},
    )
    return _Part(cases, which, case_of_alert, covered, case_of_covered)


def _stakes(decisions: Decisions, covered: Array, case_of_covered: Array, cases: int) -> Arrays:
    risk = np.zeros(cases)
    np.maximum.at(risk, case_of_covered, np.nan_to_num(decisions.values["risk"][covered]))
    money = np.bincount(case_of_covered, decisions.rows.amount[covered], cases).astype(float)
    return {"risk": risk, "money": money.round(4)}
