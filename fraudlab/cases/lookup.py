"""Finding a case by the name of its subject and a date, as the commands do."""

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue
from fraudlab.cases.report import Request, urgency
from fraudlab.domain.clock import date_words, end_of_day, start_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.subjects import Subject
from fraudlab.domain.words import listed_in_words
from fraudlab.store.cards import find_card
from fraudlab.store.workspace import Workspace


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
        raise FraudLabError(f"Several attacks are about something of that name. Write {titles}.")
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
    """The subject's cases that touch the day, the closed ones first. There is at least one."""
    that_day = queue.overlapping(start_of_day(day), end_of_day(day))
    if found := [Case(queue, int(index)) for index in np.flatnonzero(that_day & queue.about(subject))]:
        return found
    advice = "`fraudlab export WS cases` lists them."
    for index in np.flatnonzero(that_day & queue.attacks_on(subject.card)):
        advice = f'It is part of an attack, which takes one verdict: name "{Case(queue, int(index)).title()}" instead.'
    raise FraudLabError(f"That {subject.noun} has no case on {date_words(day)}. {advice}")
