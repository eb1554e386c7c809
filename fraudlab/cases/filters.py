"""Which of the queue's cases to show, and in what order."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fraudlab.cases.queue import Queue, Status
from fraudlab.domain.card_numbers import full_number, mask
from fraudlab.domain.clock import NEVER
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import bits_of
from fraudlab.engine.registry import DETECTOR_OF

SortBy = Literal["risk", "money", "newest"]


@dataclass(frozen=True)
class Filter:
    statuses: frozenset[Status] = frozenset(Status)
    start: int = -NEVER
    end: int = NEVER
    detector: str | None = None
    text: str = ""
    """Every word must be in the subject's name, a note, or any text of an alerted payment."""
    alerted_since: bool = False
    """In place of the statuses: the closed cases that have had new alerts since their verdict."""
    order: SortBy = "risk"


def choose(queue: Queue, wanted: Filter) -> Array:
    """The indexes of the cases that pass, in order."""
    cases = queue.cases
    passes = queue.later_alerts > 0 if wanted.alerted_since else np.isin(cases.status, list(wanted.statuses))
    passes &= queue.overlapping(wanted.start, wanted.end)
    if wanted.detector:
        own = bits_of(check for check, detector in DETECTOR_OF.items() if detector.name == wanted.detector)
        passes &= (cases.checks & own) != 0
    digits = full_number(wanted.text)
    for word in [mask(digits)] if digits else wanted.text.casefold().split():
        passes &= _mentions(queue, word)
    at = np.flatnonzero(passes)
    # Amounts in different currencies do not compare, so "money" takes the most used currency first, then the next.
    amounts = list(-cases.amounts[at].T[::-1])
    first = {"risk": [-cases.risk[at]], "money": [], "newest": [-cases.end[at]]}[wanted.order]
    return at[np.lexsort((cases.start[at], cases.subject[at], *amounts, *first))]


def _mentions(queue: Queue, word: str) -> Array:
    rows, cases = queue.decisions.rows, queue.cases
    cards = rows.names["card"].__getitem__
    subjects = np.unique(cases.subject).tolist()
    found = np.isin(
        cases.subject, [code for code in subjects if word in queue.subjects[code].title(cards).casefold()]
    )
    for key, names in rows.names.items():
        codes = rows.column(key)[queue.covered]
        matching = [code for code in np.unique(codes[codes >= 0]).tolist() if word in names[code].casefold()]
        found[queue.case_of_covered[np.isin(codes, matching)]] = True
    for note in queue.book.notes:
        if word in note.text.casefold():
            found |= queue.about(note.subject) & queue.overlapping(note.start, note.end)
    return found
