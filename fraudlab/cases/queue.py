"""The queue: the cases that today's alerts make, joined with those that people have closed with a verdict.

An open case is never stored. A closed one holds the payments that its analyst had before them, and takes in
every alert on those. An alert on any other payment is open, so nothing is closed unseen and nothing twice.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from fraudlab.cases import grouping
from fraudlab.cases.attacks import SubjectCodes, subjects_of
from fraudlab.cases.casebook import Casebook
from fraudlab.cases.grouping import sort_key
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import NEVER
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.money import Money, amounts_spent, most_used_first
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.check_sets import bits_of, raising_checks
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.store.cases import Snapshot, Verdict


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
    """0 until it has a verdict."""
    subject: Array
    """A code of `Queue.subjects`. For a case about a card, it is that card's."""
    card: Array
    """For an attack, one of its cards."""
    cards: Array
    """How many its alerts are on."""
    start: Array
    end: Array
    status: Array
    risk: Array
    """That of its riskiest payment."""
    amounts: Array
    """The spending under its alerts, with a column for each of `Queue.currencies`."""
    alerts: Array
    checks: Array
    """The set of checks that raised it, as `check_sets.BITS`."""


@dataclass(frozen=True, eq=False)
class Queue:
    decisions: Decisions
    book: Casebook
    known: Known | None
    cases: Cases
    subjects: SubjectCodes
    currencies: Array
    """Codes, the most used under the alerts first."""
    alerts: Alerts
    case_of_alert: Array
    covered: Array
    """The positions of the payments under the cases' alerts: today's, or those a case was closed on."""
    case_of_covered: Array
    later_alerts: Array
    """For each closed case, the alerts on payments that were under none at its first verdict."""

    def __len__(self) -> int:
        return len(self.cases.card)

    def count(self, status: Status) -> int:
        return int(np.count_nonzero(self.cases.status == status))

    def money(self, which: Array | int) -> Money:
        """At risk in one case or in several."""
        return Money.of(
            self.decisions.rows, self.currencies, np.atleast_2d(self.cases.amounts[which]).sum(axis=0)
        )

    def about(self, subject: Subject) -> Array:
        """True for the cases about this subject."""
        return self.cases.subject == self.subjects.find(subject)

    def overlapping(self, start: int, end: int) -> Array:
        return (self.cases.start <= end) & (self.cases.end >= start)

    def attacks_on(self, card: int) -> Array:
        """True for the cases about another party that have an alert on this card."""
        touched = np.zeros(len(self), bool)
        touched[self.case_of_covered[self.decisions.rows.card[self.covered] == card]] = True
        return touched & self.is_attack

    @property
    def is_attack(self) -> Array:
        return self.cases.subject >= self.subjects.cards

    def find(self, subject: Subject, start: int, end: int, number: int = 0) -> int | None:
        """The case that continues one from an earlier queue: that of its number, or the nearest overlap."""
        cases = self.cases
        if number and (same := np.flatnonzero(cases.number == number)).size:
            return int(same[0])
        found = np.flatnonzero(self.about(subject) & self.overlapping(start, end))
        distance = abs(cases.start[found] - start) + abs(cases.end[found] - end)
        return int(found[distance.argmin()]) if found.size else None


@dataclass(frozen=True, eq=False)
class _Part:
    """Some of the queue's cases, numbered from 0."""

    columns: Arrays
    """Of `Cases`, but for those that follow from the covered payments."""
    alerts: Array
    """Which of the queue's alerts."""
    case_of_alert: Array
    covered: Array
    case_of_covered: Array


def build_queue(decisions: Decisions, book: Casebook, known: Known | None = None) -> Queue:
    rows, alerts, subjects = decisions.rows, decisions.alerts, SubjectCodes(decisions.rows)
    if known:
        alerts = alerts[known.timeline.raised(alerts, known.cursor)]
    by_subject = _under_subjects(rows, alerts, subjects_of(decisions, alerts, subjects), subjects)
    order = np.argsort(sort_key(by_subject.card, by_subject.start), kind="stable")
    alerts, by_subject = alerts[order], by_subject[order]

    bits = raising_checks(decisions, alerts)
    owner = book.case_of(rows.row[alerts.position])
    asleep = grouping.snoozed(decisions, by_subject, bits, book.snoozes, subjects.find)
    fences = np.sort([sort_key(subjects.add(case.subject), case.start) for case in book.cases.values()])
    attacked = by_subject.card >= subjects.cards
    parts = [_closed(rows, book, known, owner, subjects)]
    for status, resting in ((Status.OPEN, ~asleep), (Status.SNOOZED, asleep)):
        # An attack keeps its payments, even where one of its cards has an alert on the whole day.
        for chosen, taken in ((~attacked, alerts.position[attacked]), (attacked, alerts.position[:0])):
            which = np.flatnonzero(chosen & resting & (owner == 0))
            part = _unclosed(rows, by_subject[which], which, bits[which], fences, status)
            free = (book.case_of(rows.row[part.covered]) == 0) & ~np.isin(part.covered, taken)
            parts.append(
                replace(part, covered=part.covered[free], case_of_covered=part.case_of_covered[free])
            )

    offsets = np.cumsum([0, *(len(part.columns["number"]) for part in parts)])
    case_of_alert = np.full(len(alerts), -1)
    for part, offset in zip(parts, offsets, strict=False):
        case_of_alert[part.alerts] = part.case_of_alert + offset
    covered = np.concatenate([part.covered for part in parts])
    case_of_covered = np.concatenate(
        [p.case_of_covered + offset for p, offset in zip(parts, offsets, strict=False)]
    )
    later = parts[0].alerts[~np.isin(rows.row[alerts.position[parts[0].alerts]], book.covered)]

    currencies = _currencies(rows, covered, book)
    cases = Cases(
        **{name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns},
        alerts=np.bincount(case_of_alert, minlength=offsets[-1]),
        **_stakes(decisions, covered, case_of_covered, offsets[-1], currencies),
    )
    for index, number in enumerate(parts[0].columns["number"].tolist()):
        if book.cases[number].end < (known.cursor.time if known else NEVER):
            _restore(cases, index, book.cases[number], rows, currencies)
    later_alerts = np.bincount(case_of_alert[later], minlength=offsets[-1])
    return Queue(
        decisions,
        book,
        known,
        cases,
        subjects,
        currencies,
        alerts,
        case_of_alert,
        covered,
        case_of_covered,
        later_alerts,
    )


def _under_subjects(rows: Transactions, alerts: Alerts, codes: Array, subjects: SubjectCodes) -> Alerts:
    """The alerts with their subjects in place of their cards. In an attack, each is on its one payment alone."""
    attacked, time = codes >= subjects.cards, rows.time[alerts.position]
    return Alerts(
        np.where(attacked, Scope.TRANSACTION, alerts.scope),
        alerts.position,
        codes,
        np.where(attacked, time, alerts.start),
        np.where(attacked, time, alerts.end),
    )


def _unclosed(
    rows: Transactions, alerts: Alerts, which: Array, bits: Array, fences: Array, status: Status
) -> _Part:
    starts = grouping.case_starts(alerts, fences)
    first, case_of_alert = np.flatnonzero(starts), starts.cumsum() - 1
    covered, by_alert = grouping.covered_payments(rows, alerts)
    columns: Arrays = {
        "number": np.zeros(len(first), np.int64),
        "subject": alerts.card[first],
        "card": rows.card[alerts.position[first]],
        "start": alerts.start[first],
        "end": np.maximum.reduceat(alerts.end, first),
        "status": np.full(len(first), status, np.int8),
        "checks": np.bitwise_or.reduceat(bits, first),
    }
    return _Part(columns, which, case_of_alert, covered, case_of_alert[by_alert])


def _closed(
    rows: Transactions, book: Casebook, known: Known | None, owner: Array, subjects: SubjectCodes
) -> _Part:
    now, owning = known.cursor.time if known else NEVER, set(np.unique(owner).tolist())
    shown = {number: case for number, case in book.cases.items() if case.start <= now or number in owning}
    numbers, which = np.array(list(shown), np.int64), np.flatnonzero(owner)
    covered = np.flatnonzero(np.isin(rows.row, book.covered)) if shown else np.zeros(0, np.int64)
    covered = known.arrived(covered) if known else covered
    covered = covered[np.isin(book.case_of(rows.row[covered]), numbers)]
    columns: Arrays = {
        "number": numbers,
        "subject": np.array([subjects.find(case.subject) for case in shown.values()], np.int64),
        "card": np.array([case.card for case in shown.values()], np.int64),
        "start": np.array([case.start for case in shown.values()], np.int64),
        "end": np.array([min(case.end, now) for case in shown.values()], np.int64),
        "status": np.array([Status.after(book.latest[number].outcome) for number in shown], np.int8),
        "checks": np.array([bits_of(case.checks) for case in shown.values()], np.int64),
    }
    case_of_covered = np.searchsorted(numbers, book.case_of(rows.row[covered]))
    return _Part(columns, which, np.searchsorted(numbers, owner[which]), covered, case_of_covered)


def _currencies(rows: Transactions, covered: Array, book: Casebook) -> Array:
    """Those under the alerts, and then those of closed cases whose payments have been removed."""
    used = most_used_first(rows.currency[covered]).tolist()
    used += [_currency_code(rows, name) for case in book.cases.values() for name in case.totals or [""]]
    return np.array(list(dict.fromkeys(used)), np.int64)


def _currency_code(rows: Transactions, name: str) -> int:
    return rows.names["currency"].index(name) if name in rows.names["currency"] else UNKNOWN


def _stakes(
    decisions: Decisions, covered: Array, case_of_covered: Array, cases: int, currencies: Array
) -> Arrays:
    rows, risk, amounts = decisions.rows, np.zeros(cases), np.zeros((cases, len(currencies)))
    np.maximum.at(risk, case_of_covered, np.nan_to_num(decisions.values["risk"][covered]))
    spent, currency = amounts_spent(rows, covered), rows.currency[covered]
    for column, code in enumerate(currencies):
        amounts[:, column] = np.bincount(case_of_covered, spent * (currency == code), cases)
    _, one_a_card = np.unique(sort_key(case_of_covered, rows.card[covered]), return_index=True)
    cards = np.bincount(case_of_covered[one_a_card], minlength=cases).clip(1)
    return {"risk": risk, "amounts": amounts.round(4), "cards": cards}


def _restore(cases: Cases, index: int, snapshot: Snapshot, rows: Transactions, currencies: Array) -> None:
    """A closed case keeps the figures that it was closed on, once a replay has reached its end."""
    cases.risk[index], cases.alerts[index], cases.cards[index] = (
        snapshot.risk,
        snapshot.alerts,
        snapshot.cards,
    )
    # Format 1 kept one sum over all currencies, which serves only where the payments are gone.
    if snapshot.totals is not None or not cases.amounts[index].any():
        cases.amounts[index] = 0
        for name, total in (snapshot.totals or {"": snapshot.money}).items():
            cases.amounts[index, currencies == _currency_code(rows, name)] = total
