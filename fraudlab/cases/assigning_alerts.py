"""Which case each alert belongs to: one that is stored, or a new one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fraudlab.cases.casebook import Casebook
from fraudlab.cases.grouping import group_alerts
from fraudlab.cases.ties import GAP_DAYS, LONGEST_DAYS, SubjectCodes
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Alerts, Decisions


class Assignment(NamedTuple):
    case_of_alert: Array
    """A stored case's number, or a negative number for each case that is not stored yet."""
    subjects: dict[int, int]
    """By that number, the subject's code for each new case and for each that new alerts have joined."""


def assign_alerts(
    decisions: Decisions, alerts: Alerts, book: Casebook, subjects: SubjectCodes, waiting: Array
) -> Assignment:
    """An alert on a payment that a case holds is that case's, whether it is open or closed.

    Other alerts join an open case on their subject, among those whose numbers are in `waiting`. Failing that, they
    bring back a withdrawn case that held one of their payments, or make a new case.
    """
    placed = book.placed(decisions.rows)
    case_of = placed.held.case_of(alerts.position)
    if case_of.all():
        return Assignment(case_of, {})
    unclosed = np.flatnonzero(~np.isin(case_of, list(book.closing)))
    groups = group_alerts(decisions, alerts[unclosed], subjects)
    at, first = unclosed[groups.order], np.flatnonzero(groups.starts)
    run, owner, former = (
        groups.starts.cumsum() - 1,
        case_of[at],
        placed.withdrawn.case_of(alerts.position[at]),
    )
    subject, start = groups.alerts.card[first], groups.alerts.start[first]
    open_cases: dict[int, list[int]] = {}
    for number in waiting.tolist():
        open_cases.setdefault(subjects.add(book.cases[number].figures.subject), []).append(number)

    target, bounds, taken = -1 - np.arange(len(first)), np.append(first, len(at)), set[int]()
    alert_counts, free = np.bincount(case_of), np.unique(run[owner == 0])
    with_a_past = np.isin(free, run[(owner > 0) | (former > 0)]) | np.isin(subject[free], list(open_cases))
    for each in free[with_a_past].tolist():
        own, alike = slice(bounds[each], bounds[each + 1]), open_cases.get(subject[each], [])
        sharing, shared = np.unique(owner[own][owner[own] > 0], return_counts=True)
        # A case on one card becomes the customer's or the device's, if all its alerts share that party.
        inside = sharing[(shared == alert_counts[sharing]) | np.isin(sharing, alike)].tolist()
        returning = sorted(set(former[own][owner[own] == 0].tolist()) - taken - {0})
        if found := inside or _in_time(book, alike, int(start[each])) or returning:
            target[each] = found[0]
            taken.add(found[0])
    case_of[at] = np.where(owner > 0, owner, target[run])
    return Assignment(case_of, dict(zip(target[free].tolist(), subject[free].tolist(), strict=True)))


def _in_time(book: Casebook, numbers: list[int], start: int) -> list[int]:
    """The cases among these that still take in an alert of this time, the latest first."""
    began: Mapping[int, int] = {number: book.cases[number].figures.start for number in numbers}
    fitting = (n for n in numbers if -GAP_DAYS * DAY <= start - began[n] <= LONGEST_DAYS * DAY)
    return sorted(fitting, key=lambda number: -began[number])
