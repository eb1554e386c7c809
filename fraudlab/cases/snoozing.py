"""Snoozing a card or party, or one check on it. Its alerts are still raised and counted, but leave the open queue."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from fraudlab.detectors.own import Own, rules_hitting
from fraudlab.domain.clock import date_words, days_words, end_of_day, start_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import BITS
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.registry import CHECKS
from fraudlab.store.audit import record
from fraudlab.store.records import title_of
from fraudlab.store.snoozes import OWN_RULE, Snooze, add_snooze, delete_snooze, read_snoozes
from fraudlab.store.workspace import Workspace


def snoozed(
    decisions: Decisions,
    alerts: Alerts,
    bits: Array,
    snoozes: Sequence[Snooze],
    code_of: Callable[[Subject], int],
) -> Array:
    """True for the alerts all of whose checks are snoozed. Each alert's `card` is the code of its case's subject."""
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


def snooze(workspace: Workspace, subject: Subject, start: int, until: int, check: str | None = None) -> int:
    """For the alerts from the day of `start` through the day of `until`. Returns the snooze's number."""
    if check is not None and check not in CHECKS and not check.startswith(OWN_RULE):
        raise FraudLabError(f'There is no check "{check}". Choose one of {", ".join(CHECKS)}.')
    start, end = start_of_day(start), end_of_day(until)
    if end < start:
        raise FraudLabError(
            f"The snooze would end before it starts, on {date_words(start)}. Choose a later date."
        )
    with workspace.write():
        number = add_snooze(workspace, subject, check, start, end)
        _record(workspace, "snooze", Snooze(number, subject, check, start, end))
    return number


def wake(workspace: Workspace, number: int) -> None:
    """Takes a snooze back, so that its alerts are open again."""
    with workspace.write():
        for each in read_snoozes(workspace):
            if each.number == number:
                delete_snooze(workspace, number)
                _record(workspace, "snooze undone", each)


def snooze_words(each: Snooze) -> str:
    what = check_words(each.check) if each.check else "All alerts"
    return f"{what} snoozed, {days_words(each.start, each.end)}"


def check_words(check: str) -> str:
    if check.startswith(OWN_RULE):
        return f'Your rule "{check.removeprefix(OWN_RULE)}"'
    return CHECKS[check].title if check in CHECKS else check


def _record(workspace: Workspace, action: str, each: Snooze) -> None:
    record(workspace, action, f"{title_of(workspace, each.subject)}. {snooze_words(each)}")
