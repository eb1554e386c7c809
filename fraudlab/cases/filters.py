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

Order = Literal["risk", "money", "newest"]
SEARCHED = ("merchant", "category", "city", "country")


@dataclass(frozen=True)
class Filter:
    statuses: frozenset[Status] = frozenset(Status)
    start: int = -NEVER
    end: int = NEVER
    detector: str | None = None
    text: str = ""
    """Every word must be in the card's name, a note, or the merchant, category or place of an alerted payment."""
    alerted_since: bool = False
    """In place of the statuses: the decided cases that have had new alerts since their verdict."""
    order: Order = "risk"


def choose(queue: Queue, wanted: Filter) -> Array:
    """The indexes of the cases that pass, in order."""
    cases = queue.cases
    passes = queue.later_alerts > 0 if wanted.alerted_since else np.isin(cases.status, list(wanted.statuses))
    passes &= (cases.end >= wanted.start) & (cases.start <= wanted.end)
    if wanted.detector:
        own = bits_of(check for check, detector in DETECTOR_OF.items() if detector.name == wanted.detector)
        passes &= (cases.checks & own) != 0
    digits = full_number(wanted.text)
    for word in [mask(digits)] if digits else wanted.text.casefold().split():
        passes &= _mentions(queue, word)
    at = np.flatnonzero(passes)
    first = {"risk": cases.risk, "money": cases.money, "newest": cases.end}[wanted.order]
    return at[np.lexsort((cases.start[at], cases.card[at], -cases.money[at], -first[at]))]


def _mentions(queue: Queue, word: str) -> Array:
    rows, cases = queue.decisions.rows, queue.cases

    def matching(column: str) -> Array:
        # The last place serves the rows that have no such text.
        return np.array([*(word in name.casefold() for name in rows.names[column]), False])

    found = matching("card")[cases.card]
    for column in SEARCHED:
        if (names := matching(column)).any():
            found[queue.case_of_covered[names[getattr(rows, column)[queue.covered]]]] = True
    for note in queue.book.notes:
        if word in note.text.casefold():
            found |= (cases.card == note.card) & (cases.start <= note.end) & (cases.end >= note.start)
    return found
