"""The queue: the stored cases, as they would stand if some decisions were applied to them.

Under the saved settings it shows just what is stored. Under others it is a what-if, with cases that have no number
yet and others that would be withdrawn. Building it stores nothing; `cases.updating` does that.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from fraudlab.cases.assigning_alerts import assign_alerts
from fraudlab.cases.casebook import Casebook, Held
from fraudlab.cases.grouping import covered_payments, sort_key, under_subjects
from fraudlab.cases.priority import beyond_capacity, priorities
from fraudlab.cases.snoozing import snoozed
from fraudlab.cases.ties import SubjectCodes
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import NEVER
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.money import Money, most_used_first
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import bits_of, raising_checks
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.registry import DETECTOR_OF
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.risk.detector import DAILY
from fraudlab.store.cases import Origin, Part
from fraudlab.store.verdicts import Verdict


class Status(IntEnum):
    OPEN = 0
    SNOOZED = 1
    UNSURE = 2
    FRAUD = 3
    GENUINE = 4
    WITHDRAWN = 5

    @classmethod
    def after(cls, verdict: Verdict | None) -> "Status":
        return cls[verdict.name] if verdict else cls.OPEN

    @property
    def closed(self) -> bool:
        return self in (Status.UNSURE, Status.FRAUD, Status.GENUINE)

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
    """0 for a case that is not stored yet."""
    subject: Array
    """A code of `Queue.subjects`. For a case about a card, it is that card's."""
    card: Array
    """For a case about another party, one of its cards."""
    cards: Array
    """How many its alerts are on."""
    start: Array
    end: Array
    status: Array
    risk: Array
    """That of its riskiest payment."""
    alerts: Array
    checks: Array
    """The set of checks that raised it, as `check_sets.BITS`."""
    as_stored: Array
    """True where its record describes it, and false where its payments differ from those or a replay hides some."""


@dataclass(frozen=True, eq=False)
class Queue:
    decisions: Decisions
    book: Casebook
    known: Known | None
    cases: Cases
    subjects: SubjectCodes
    alerts: Alerts
    case_of_alert: Array
    covered: Array
    """The positions of the payments that raised or joined the cases, in the order of the cases."""
    case_of_covered: Array
    later_alerts: Array
    """For each closed case, the alerts on payments that were under none at its first verdict."""

    def __len__(self) -> int:
        return len(self.cases.card)

    def count(self, status: Status) -> int:
        return int(np.count_nonzero(self.cases.status == status))

    @cached_property
    def opening(self) -> Array:
        """True for the cases that storing this queue would open: new ones, and withdrawn ones that alert again."""
        return (self.cases.status != Status.WITHDRAWN) & ~self._standing

    @cached_property
    def withdrawing(self) -> Array:
        """True for the cases that storing this queue would withdraw."""
        return (self.cases.status == Status.WITHDRAWN) & self._standing

    @cached_property
    def _standing(self) -> Array:
        return np.isin(
            self.cases.number, [number for number, case in self.book.cases.items() if not case.withdrawn]
        )

    def payments_of(self, index: int) -> Array:
        """One case's part of `covered`."""
        return self.covered[slice(*np.searchsorted(self.case_of_covered, [index, index + 1]))]

    def alerts_of(self, index: int) -> Alerts:
        return self.alerts[slice(*np.searchsorted(self.case_of_alert, [index, index + 1]))]

    def money(self, which: Array | int) -> Money:
        """At risk in one case or in several. A case whose payments have been removed counts with its record."""
        rows, chosen = (
            self.decisions.rows,
            np.arange(len(self))[which] if np.ndim(which) else np.array([which]),
        )
        gone = chosen[self._from_record[chosen]]
        if len(chosen) == 1 and not len(gone):
            return Money.spent(rows, self.payments_of(int(chosen[0])))
        present = Money.spent(rows, self.covered[np.isin(self.case_of_covered, np.setdiff1d(chosen, gone))])
        return sum(
            (Money(self.book.cases[n].figures.totals) for n in self.cases.number[gone].tolist()), present
        )

    @cached_property
    def _from_record(self) -> Array:
        return (np.bincount(self.case_of_covered, minlength=len(self)) == 0) & (self.cases.number > 0)

    @cached_property
    def currencies(self) -> Array:
        """The codes of those under the alerts, the most used first."""
        return most_used_first(self.decisions.rows.currency[self.covered])

    @cached_property
    def exchange(self) -> Exchange:
        return Exchange.of(self.decisions.rows, self.decisions.settings)

    @cached_property
    def spent(self) -> Array:
        """Each case's money at risk in the reporting currency, without any payments that have no exchange rate."""
        amounts = np.nan_to_num(self.exchange.spent(self.decisions.rows, self.covered))
        return np.bincount(self.case_of_covered, amounts, len(self)).round(4)

    @cached_property
    def priority(self) -> Array:
        """What orders the queue: the expected loss, or without a probability a mix of the risk and the money."""
        return priorities(self.decisions, self.covered, self.case_of_covered, len(self))

    @cached_property
    def beyond_capacity(self) -> Array:
        """True for the cases that rank below the number that can be reviewed on their day."""
        return beyond_capacity(
            self.cases.start,
            self.priority,
            self.cases.status != Status.WITHDRAWN,
            self.decisions.settings[DAILY.key],
        )

    def about(self, subject: Subject) -> Array:
        """True for the cases about this subject, other than withdrawn ones."""
        return (self.cases.subject == self.subjects.find(subject)) & (self.cases.status != Status.WITHDRAWN)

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


def build_queue(decisions: Decisions, book: Casebook, known: Known | None = None) -> Queue:
    """Within, a case goes by a key: its number, or a negative one while it is not stored. Its index is its key's."""
    rows, alerts, subjects = decisions.rows, decisions.alerts, SubjectCodes(decisions.rows)
    held, now = book.placed(rows).held, known.cursor.time if known else NEVER
    staying = _staying(decisions, book, held)
    if known:
        alerts = alerts[known.timeline.raised(alerts, known.cursor)]
    key_of_alert, changed = assign_alerts(
        decisions, alerts, book, subjects, np.setdiff1d(staying, list(book.closing))
    )
    # A replay shows a case from its first alert on, and one that has none from its start.
    quiet = np.setdiff1d(list(book.cases), held.case_of(decisions.alerts.position)).astype(np.int64)
    quiet = quiet[np.array([book.cases[number].figures.start <= now for number in quiet.tolist()], bool)]
    keys = np.union1d(key_of_alert, quiet)
    number, figures = keys.clip(0), {at: book.cases[n].figures for at, n in enumerate(keys.tolist()) if n > 0}
    subject = np.array(
        [
            changed[key] if key in changed else subjects.add(figures[at].subject)
            for at, key in enumerate(keys.tolist())
        ],
        np.int64,
    )

    order = np.lexsort((alerts.position, key_of_alert))
    alerts, case_of_alert = alerts[order], np.searchsorted(keys, key_of_alert[order])
    under = under_subjects(rows, alerts, subject[case_of_alert], subjects)
    closed = np.isin(keys, list(book.closing))
    waiting = ~closed[case_of_alert]
    covered, case_of_covered = _covered(
        decisions, book, keys, staying, under[waiting], case_of_alert[waiting], known
    )

    bits = raising_checks(decisions, alerts)
    awake = ~snoozed(decisions, under, bits, book.snoozes, subjects.find)
    alert_counts = np.bincount(case_of_alert, minlength=len(keys))
    status = np.where(
        np.bincount(case_of_alert[awake], minlength=len(keys)) == 0, Status.SNOOZED, Status.OPEN
    )
    status[alert_counts == 0] = Status.OPEN
    status[(alert_counts == 0) & ~np.isin(keys, staying)] = Status.WITHDRAWN
    status[closed] = [Status.after(book.closing[each].outcome) for each in keys[closed].tolist()]

    def each_case(function: np.ufunc, start: float, *parts: tuple[Array, Array]) -> Array:
        result = np.full(len(keys), start)
        for case, values in parts:
            function.at(result, case, values)
        return result

    times, live = (case_of_covered, rows.time[covered]), case_of_alert[waiting]
    _, one_a_card = np.unique(sort_key(case_of_covered, rows.card[covered]), return_index=True)
    cases = Cases(
        number=number,
        subject=subject,
        card=np.where(
            subject < subjects.cards, subject, each_case(np.maximum, 0, (case_of_covered, rows.card[covered]))
        ),
        cards=np.bincount(case_of_covered[one_a_card], minlength=len(keys)).clip(1),
        start=each_case(np.minimum, NEVER, times, (live, under.start[waiting])),
        end=each_case(np.maximum, -NEVER, times, (live, under.end[waiting])),
        status=status.astype(np.int8),
        risk=each_case(np.maximum, 0.0, (case_of_covered, np.nan_to_num(decisions.values["risk"][covered]))),
        alerts=alert_counts,
        checks=each_case(np.bitwise_or, 0, (case_of_alert, bits)),
        as_stored=np.zeros(len(keys), bool),
    )
    unrecorded = held.case_of(covered) != number[case_of_covered]
    later = np.bincount(case_of_alert[~waiting & ~np.isin(alerts.position, covered)], minlength=len(keys))
    queue = Queue(
        decisions, book, known, cases, subjects, alerts, case_of_alert, covered, case_of_covered, later
    )
    _use_records(queue, np.bincount(case_of_covered[unrecorded], minlength=len(keys)) > 0)
    return queue


def _staying(decisions: Decisions, book: Casebook, held: Held) -> Array:
    """The numbers of the stored cases that are not withdrawn: the touched ones, and those that still alert.

    A case on payments that training has since taken out of the review stays too, since no alert could keep it.
    """
    alerting = held.case_of(decisions.alerts.position)
    return np.unique(
        np.concatenate([book.touched, alerting[alerting > 0], held.case[_unjudged(decisions, held)]])
    )


def _unjudged(decisions: Decisions, held: Held) -> Array:
    """True for the payments whose lack of an alert says nothing. So it is for all while a detector is missing."""
    scored = decisions.scored
    if scored.missing_plugins or any(
        DETECTOR_OF[each.name].name in scored.faults for each in decisions.alerting
    ):
        return np.ones(len(held.position), bool)
    return ~scored.live[held.position]


def _covered(
    decisions: Decisions,
    book: Casebook,
    keys: Array,
    staying: Array,
    alerts: Alerts,
    case_of_alert: Array,
    known: Known | None,
) -> tuple[Array, Array]:
    """Each case's payments, and the index of each one's case: what it holds, and what its alerts add to that."""
    rows, held = decisions.rows, book.placed(decisions.rows).held
    held = held.where(np.isin(held.case, staying))
    under, by_alert = covered_payments(rows, alerts)
    case_of_under = case_of_alert[by_alert]
    # A payment with an alert of its own goes with that, even where its card has an alert on the whole day.
    own = alerts.scope == Scope.TRANSACTION
    case_of_under[np.searchsorted(under, alerts.position[own])] = case_of_alert[own]
    free = held.case_of(under) == 0
    lasting = (held.origin != Origin.JOINED) | np.isin(held.case, book.touched) | _unjudged(decisions, held)
    held = held.where(
        (held.part > Part.SEEN) & np.isin(held.case, keys) & (lasting | np.isin(held.position, under))
    )
    if known:
        held = held.where(known.timeline.rank[held.position] < known.cursor.arrived)
    covered = np.concatenate([held.position, under[free]])
    case_of_covered = np.concatenate([np.searchsorted(keys, held.case), case_of_under[free]])
    order = np.lexsort((covered, case_of_covered))
    return covered[order], case_of_covered[order]


def _use_records(queue: Queue, has_new_payments: Array) -> None:
    """A stored case shows the figures of its record, for as long as those describe its payments."""
    cases, book, now = queue.cases, queue.book, queue.known.cursor.time if queue.known else NEVER
    sizes, resting = np.bincount(queue.case_of_covered, minlength=len(queue)), cases.alerts == 0
    for at in np.flatnonzero((cases.number > 0) & ~has_new_payments).tolist():
        number = int(cases.number[at])
        figures = book.cases[number].figures
        whole = sizes[at] in (0, figures.payments) or number in book.closing
        if (whole and figures.end < now) or not sizes[at]:
            cases.as_stored[at] = True
            cases.risk[at], cases.alerts[at], cases.checks[at] = (
                figures.risk,
                figures.alerts,
                bits_of(figures.checks),
            )
            cases.start[at], cases.end[at] = (
                min(cases.start[at], figures.start),
                max(cases.end[at], figures.end),
            )
        if not sizes[at]:
            cases.card[at], cases.cards[at] = figures.card, figures.cards
    for each in book.snoozes:
        within = queue.about(each.subject) & (cases.start >= each.start) & (cases.end <= each.end)
        cases.status[resting & within & (cases.status == Status.OPEN) & (each.check is None)] = Status.SNOOZED
