"""Finding a case by its number, or by the name of its subject and a date, as the commands do."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue
from fraudlab.cases.report import Request, urgency
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import date_words, end_of_day, start_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import listed_in_words
from fraudlab.store.cards import find_card
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace


def case_numbered(queue: Queue, number: int) -> Case:
    if not len(found := np.flatnonzero(queue.cases.number == number)):
        raise FraudLabError(f"There is no case {number}. `fraudlab export WS cases` lists them.")
    return Case(queue, int(found[0]))


def payments_with_ids(workspace: Workspace, rows: Transactions, ids: Sequence[str]) -> Array:
    """Their positions. Each id must be that of exactly one payment."""
    wanted, every = set(ids), file_ids(workspace, rows.row)
    found = [at for at, each in enumerate(every) if each in wanted]
    counts = Counter(every[at] for at in found)
    for each in ids:
        if (count := counts[each]) != 1:
            which = f"{count} payments have" if count else "No payment has"
            raise FraudLabError(
                f'{which} the id "{scrub(each)}". `fraudlab export WS transactions` lists the ids.'
            )
    return np.array(found, np.int64)


def subject_named(workspace: Workspace, queue: Queue, text: str) -> Subject:
    """The party of an attack, by its name with or without its kind, or else a card as `find_card` takes it."""
    cards, wanted = queue.decisions.rows.names["card"], " ".join(text.casefold().split())
    parties = [
        party
        for party in queue.subjects.parties
        if wanted in (party.name.casefold(), party.title(cards.__getitem__).casefold())
        and queue.about(party).any()
    ]
    if not parties or text in cards:
        return Subject(find_card(workspace, text))
    if len(parties) > 1:
        titles = listed_in_words([f'"{party.title(cards.__getitem__)}"' for party in parties], "or")
        raise FraudLabError(f"Several cases are about something of that name. Write {titles}.")
    return parties[0]


def report_request(workspace: Workspace, queue: Queue, text: str, day: int | None) -> Request:
    """For a card, or for a party's attack on that day. Without a day, it is the party's most pressing one."""
    subject = subject_named(workspace, queue, text)
    if subject.is_card:
        return Request(subject.card, day)
    every = (Case(queue, int(index)) for index in np.flatnonzero(queue.about(subject)))
    case = min(every if day is None else cases_on(queue, subject, day), key=urgency)
    return Request(case.card, case=(subject, case.start, case.end, case.number))


def cases_on(queue: Queue, subject: Subject, day: int) -> list[Case]:
    """The cases that touch the day: those about the subject, or else those that hold a payment of that card."""
    that_day = queue.overlapping(start_of_day(day), end_of_day(day))
    for own in (queue.about(subject), queue.attacks_on(subject.card)):
        if found := [Case(queue, int(index)) for index in np.flatnonzero(that_day & own)]:
            return found
    raise FraudLabError(
        f"That {subject.noun} has no case on {date_words(day)}. `fraudlab export WS cases` lists them."
    )
