"""Snoozing a card or party, or one check on it. Its alerts are still raised and counted, but leave the open queue."""

from fraudlab.cases.grouping import OWN_RULE
from fraudlab.domain.clock import date_words, days_words, end_of_day, start_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.subjects import Subject
from fraudlab.engine.registry import CHECKS
from fraudlab.store.audit import record
from fraudlab.store.cases import title_of
from fraudlab.store.snoozes import Snooze, add_snooze, delete_snooze, read_snoozes
from fraudlab.store.workspace import Workspace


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
