"""Which of the queue's cases to show, and in what order."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fraudlab.cases.queue import Queue, Status
from fraudlab.domain.card_numbers import full_number, mask
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import bits_of
from fraudlab.engine.registry import DETECTOR_OF

SortBy = Literal["priority", "risk", "money", "newest", "day"]
STANDING = frozenset(Status) - {Status.WITHDRAWN}


@dataclass(frozen=True)
class Filter:
    statuses: frozenset[Status] = STANDING
    start: int = -NEVER
    end: int = NEVER
    detector: str | None = None
    text: str = ""
    """Every word must be the case's number, or in its subject's name, a note, or any text of an alerted payment."""
    alerted_since: bool = False
    """In place of the statuses: the closed cases that have had new alerts since their verdict."""
    order: SortBy = "priority"
    owner: str | None = None
    """With "", the cases that nobody has."""


def choose(queue: Queue, wanted: Filter) -> Array:
    """The indexes of the cases that pass, in order."""
    cases = queue.cases
    passes = queue.later_alerts > 0 if wanted.alerted_since else np.isin(cases.status, list(wanted.statuses))
    passes &= queue.overlapping(wanted.start, wanted.end)
    if wanted.owner is not None:
        passes &= np.array([queue.book.owner(each) == wanted.owner for each in cases.number.tolist()], bool)
    if wanted.detector:
        own = bits_of(check for check, detector in DETECTOR_OF.items() if detector.name == wanted.detector)
        passes &= (cases.checks & own) != 0
    digits, words = full_number(wanted.text), wanted.text.casefold().split()
    named = np.zeros(len(queue), bool)
    if number := re.fullmatch(r"(case ?#?|#)?([0-9]{1,12})", " ".join(words)):
        named = cases.number == int(number[2])
    if number and number[1]:
        # Asked for by its number, a case is found whatever its status.
        return np.flatnonzero(named)
    for word in [mask(digits)] if digits else words:
        passes &= _mentions(queue, word)
    at = np.flatnonzero(passes | named)
    return at[
        np.lexsort(
            (cases.start[at], cases.subject[at], *(key[at] for key in _order(queue, wanted)), ~named[at])
        )
    ]


def _order(queue: Queue, wanted: Filter) -> list[Array]:
    """What to sort by, the weightiest last."""
    cases = queue.cases
    if wanted.order in ("priority", "day"):
        return [-cases.risk, -queue.priority, *([-(cases.start // DAY)] if wanted.order == "day" else [])]
    money = -queue.spent
    return {"risk": [money, -cases.risk], "money": [money], "newest": [money, -cases.end]}[wanted.order]


def _mentions(queue: Queue, word: str) -> Array:
    rows, cases = queue.decisions.rows, queue.cases
    cards = rows.names["card"].__getitem__
    subjects = np.unique(cases.subject).tolist()
    found = np.isin(
        cases.subject, [code for code in subjects if word in queue.subjects[code].title(cards).casefold()]
    )
    for key in rows.text_keys:
        codes, names = rows.column(key)[queue.covered], rows.names[key]
        matching = [code for code in np.unique(codes[codes >= 0]).tolist() if word in names[code].casefold()]
        found[queue.case_of_covered[np.isin(codes, matching)]] = True
    for note in queue.book.notes:
        if word in note.text.casefold():
            on_its_days = queue.about(note.subject) & queue.overlapping(note.start, note.end)
            found |= cases.number == note.case if note.case else on_its_days
    return found
