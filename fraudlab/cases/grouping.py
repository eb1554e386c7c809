"""Which alerts belong together, and which payments they cover."""

from typing import NamedTuple

import numpy as np

from fraudlab.cases.ties import GAP_DAYS, LONGEST_DAYS, SubjectCodes, subjects_of
from fraudlab.detectors.contract import Scope
from fraudlab.detectors.runs import ranges
from fraudlab.domain.clock import DAY, period_of
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Alerts, Decisions


class Groups(NamedTuple):
    """Alerts in the order of their subjects and times, in runs that each belong in one case."""

    order: Array
    """Each one's place among the alerts that were given."""
    alerts: Alerts
    """As `under_subjects` gives them."""
    starts: Array
    """True at each run's first alert."""


def sort_key(card: Array | int, time: Array | int) -> Array:
    """A card and a time as one number, which sorts as the rows do."""
    return (np.asarray(card, np.int64) << 40) + time


def under_subjects(rows: Transactions, alerts: Alerts, codes: Array, subjects: SubjectCodes) -> Alerts:
    """With its subject's code in place of its card. Under another party than a card, each is on its payment alone."""
    tied, time = codes >= subjects.cards, rows.time[alerts.position]
    start, end = np.where(tied, time, alerts.start), np.where(tied, time, alerts.end)
    return Alerts(np.where(tied, Scope.TRANSACTION, alerts.scope), alerts.position, codes, start, end)


def group_alerts(decisions: Decisions, alerts: Alerts, subjects: SubjectCodes) -> Groups:
    under = under_subjects(decisions.rows, alerts, subjects_of(decisions, alerts, subjects), subjects)
    order = np.argsort(sort_key(under.card, under.start), kind="stable")
    ordered = under[order]
    return Groups(order, ordered, case_starts(ordered, subjects.lasting(ordered.card)))


def case_starts(alerts: Alerts, lasting: Array) -> Array:
    """True at each case's first alert. The alerts are sorted by subject and start, and `lasting` marks a link's."""
    if not len(alerts):
        return np.zeros(0, bool)
    day = alerts.start // DAY
    reach = np.maximum.accumulate(sort_key(alerts.card, alerts.end // DAY))
    gap = sort_key(alerts.card, day)[1:] - reach[:-1]
    starts = np.concatenate([[True], gap > np.where(lasting[1:], LONGEST_DAYS, GAP_DAYS)])
    # A card's case ends with a week, so that it holds all of an alert on that week.
    day = np.where(lasting, day, period_of(day)[1])
    stretch = (day - day[starts][starts.cumsum() - 1]) // LONGEST_DAYS
    return starts | (np.diff(stretch, prepend=0) != 0)


def covered_payments(rows: Transactions, alerts: Alerts) -> tuple[Array, Array]:
    """The positions of the payments under the alerts, each once and ascending, and an alert that covers each.

    A day or period covers its spending. A declined attempt or a refund is covered only by an alert of its own.
    """
    first, wide = alerts.position.copy(), alerts.scope != Scope.TRANSACTION
    if wide.any():
        first[wide] = np.searchsorted(
            sort_key(rows.card, rows.time), sort_key(alerts.card, alerts.start)[wide]
        )
    order = np.argsort(first, kind="stable")
    first, stop = first[order], np.maximum.accumulate(alerts.position[order] + 1)
    first[1:] = np.maximum(first[1:], stop[:-1])
    positions, size = ranges(first, stop), stop - first
    payments = rows[positions].spending | np.isin(positions, alerts.position[~wide])
    return positions[payments], np.repeat(order, size)[payments]
