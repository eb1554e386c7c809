"""Which alerts belong together, which payments they cover, and which are snoozed.

Here an alert's `card` may also be the code of an attack's party, so that the same rules serve both kinds of case.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from fraudlab.detectors.contract import Scope
from fraudlab.detectors.own import Own, rules_hitting
from fraudlab.domain.clock import DAY, period_of
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.check_sets import BITS
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.store.snoozes import Snooze

GAP_DAYS = 3
"""An alert joins a case whose last alert was at most so many days before."""
LONGEST_DAYS = 28
"""A card that alerts without pause gets a new case every four periods, to keep each one readable."""

OWN_RULE = "own:"
"""Followed by its name, this stands for one own rule where a snooze names a check."""


def sort_key(card: Array | int, time: Array | int) -> Array:
    """A card and a time as one number, which sorts as the rows do."""
    return (np.asarray(card, np.int64) << 40) + time


def snoozed(
    decisions: Decisions,
    alerts: Alerts,
    bits: Array,
    snoozes: Sequence[Snooze],
    code_of: Callable[[Subject], int],
) -> Array:
    """True for the alerts all of whose checks are snoozed."""
    near = np.flatnonzero(np.isin(alerts.card, [code_of(snooze.subject) for snooze in snoozes]))
    some, awake = alerts[near], bits[near]
    resting = defaultdict[int, set[str]](set)
    for snooze in snoozes:
        within = (
            (some.card == code_of(snooze.subject)) & (some.end >= snooze.start) & (some.start <= snooze.end)
        )
        awake[within] &= ~BITS.get(snooze.check, 0) if snooze.check else 0
        if snooze.check and snooze.check.startswith(OWN_RULE):
            for at in np.flatnonzero(within).tolist():
                resting[at].add(snooze.check.removeprefix(OWN_RULE))
    for (at, rules), check in product(resting.items(), Own.checks):
        if awake[at] & BITS[check.name] and rules >= rules_hitting(
            check, decisions.reading(some.position[at])
        ):
            awake[at] &= ~BITS[check.name]
    asleep = np.zeros(len(alerts), bool)
    asleep[near] = awake == 0
    return asleep


def case_starts(alerts: Alerts, fences: Array) -> Array:
    """True at each case's first alert. The alerts are sorted by card and start.

    No case reaches across one of the sorted `fences`, the keys at which closed cases start.
    """
    if not len(alerts):
        return np.zeros(0, bool)
    day = alerts.start // DAY
    reach = np.maximum.accumulate(sort_key(alerts.card, alerts.end // DAY))
    gap = sort_key(alerts.card, day)[1:] - reach[:-1]
    fenced = np.diff(np.searchsorted(fences, sort_key(alerts.card, alerts.start))) > 0
    starts = np.concatenate([[True], (gap > GAP_DAYS) | (fenced & (gap > 0))])
    period = period_of(day)[1]
    stretch = (period - period[starts][starts.cumsum() - 1]) // LONGEST_DAYS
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
    size = stop - first
    positions = np.repeat(first - (size.cumsum() - size), size) + np.arange(size.sum())
    payments = rows[positions].spending | np.isin(positions, alerts.position[~wide])
    return positions[payments], np.repeat(order, size)[payments]
