"""The team's work: cases opened and closed, their age, and each person's time, agreement and misses."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from fraudlab.cases.queue import Queue, Status
from fraudlab.domain import clock
from fraudlab.domain.clock import span_words
from fraudlab.domain.events import Events
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.store.verdicts import Verdict
from fraudlab.summary.period import Period
from fraudlab.summary.section import Number, Row, Section, rate

COLUMNS = ("Person", "Open", "Verdicts", "Seconds", "Reviewed", "Agreed", "Contradicted")
NOTES = (
    "Open counts the cases that a person holds or is assigned. Seconds is the median from taking a case to judging it.",
    "Reviewed counts the cases that a colleague judged too, and Agreed the share with the same verdict.",
    "Contradicted counts verdicts of genuine on a case that has had a chargeback or notice for fraud.",
)


def the_team(period: Period) -> Section | None:
    """On the cases whose payments touch the period. One person's file has no such section."""
    queue = period.queue
    if not queue.book.shared and len({each.user for each in queue.book.rulings}) < 2:
        return None
    events = period.events[:0] if period.visible.labels_hidden or queue.known else period.events
    return team_section(queue, events, queue.overlapping(period.start, period.end))


def team_section(queue: Queue, events: Events, chosen: Array, people: Iterable[str] = ()) -> Section:
    """`chosen` marks some of the queue's cases. `people` get a row even if they have done nothing yet."""
    book, cases = queue.book, queue.cases
    numbers = set(cases.number[chosen & (cases.status != Status.WITHDRAWN)].tolist()) - {0}
    disputed = np.isin(queue.decisions.rows.row[queue.covered], events.row[events.fraud])
    frauds = set(cases.number[queue.case_of_covered[disputed]].tolist())
    said, agreed = _opinions(queue, numbers)
    holding = Counter(book.owner(number) for number in numbers - book.closing.keys())
    seconds: dict[str, list[int]] = defaultdict(list)
    for each in book.rulings:
        if each.case in numbers and each.seconds is not None:
            seconds[each.user].append(each.seconds)
    rows: list[Row] = [
        (
            user,
            Number(holding[user]),
            Number(len(said[user])),
            Number(statistics.median(seconds[user] or [math.nan])),
            Number(len(agreed[user])),
            rate(sum(agreed[user]), len(agreed[user])),
            Number(sum(word is Verdict.GENUINE and case in frauds for case, word in said[user].items())),
        )
        for user in sorted({*people, *said, *holding} - {""})
    ]
    return Section("The team", _totals(queue, numbers), COLUMNS, rows, notes=NOTES)


def _opinions(
    queue: Queue, numbers: set[int]
) -> tuple[dict[str, dict[int, Verdict | None]], dict[str, list[bool]]]:
    """By person: what each said of each case, and whether the other reviewer agreed. A hidden verdict is None."""
    book = queue.book
    said: dict[str, dict[int, Verdict | None]] = defaultdict(dict)
    agreed: dict[str, list[bool]] = defaultdict(list)
    reviews = defaultdict(list)
    for review in book.reviews:
        reviews[review.verdict].append(review)
    for number in numbers & book.closing.keys():
        said[book.closing[number].user][number] = book.closing[number].outcome
    for number in numbers & book.first_reviews.keys():
        first = book.first_reviews[number]
        said[first.user].setdefault(number, None)
        if len(pair := reviews[first.number][:2]) == 2:
            for each in pair:
                said[each.user][number] = each.outcome
                agreed[each.user].append(pair[0].outcome is pair[1].outcome)
    return said, agreed


def _totals(queue: Queue, numbers: set[int]) -> str:
    book, now = queue.book, clock.now()
    closed, waiting = numbers & book.closing.keys(), numbers - book.closing.keys()
    took = [book.closing[number].time - book.cases[number].opened_at for number in closed]
    ages = [now - book.cases[number].opened_at for number in waiting]
    overdue = sum((book.cases[number].due or math.inf) < now for number in waiting)
    words = f"{counted(len(numbers), 'case')} opened and {len(closed):,} closed"
    words += f", after a median of {_median_words(took)}." if took else "."
    if ages:
        words += (
            f" Still open: {len(ages):,}, with a median age of {_median_words(ages)} and the oldest at "
            f"{_median_words([max(ages)])}. Overdue: {overdue:,}. Awaiting a second review: "
            f"{len(waiting & book.first_reviews.keys()):,}."
        )
    return words


def _median_words(seconds: list[int]) -> str:
    median = max(statistics.median(seconds), 0)
    return f"{median:.0f} s" if median < 120 else span_words(median)
