"""What ties alerts on several cards together: a customer, a device, or the merchant or BIN of an attack.

Alerts that share a personal link belong together. At a merchant or a BIN they do only where the risk has marked them as
part of an attack. One alert may have several ties, so the party that ties the most alerts together takes them all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import BIN, MERCHANT, party_keys, party_kind
from fraudlab.domain.personal_links import personal_links
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.risk.activity.attacks import ATTACK_PARTY

GAP_DAYS = 3
"""An alert joins a case whose last alert was at most so many days before."""
LONGEST_DAYS = 28
"""A case takes in alerts for so many days, to keep it readable. Within them, no pause parts a personal link's."""
BURST_GAP = 3 * HOUR
"""Honest strangers share a merchant or a BIN too, so there only payments this close together belong to one burst."""

_SHARED_BY_STRANGERS = (MERCHANT, BIN)
_ALIKE = 2
"""Amounts within this factor of each other are about the same."""
_MOST_CARDS_AN_ALERT = 10
"""A link with more cards than this for each alerted one, such as an office's IP address, is shared by strangers."""


class _Burst(NamedTuple):
    subject: Subject
    marked: Array
    """Which of the alerted payments: those that share the link, or are marked as an attack by whichever party."""
    named: Array
    """Those of them that this party accounts for."""
    unmarked: Array
    """Other alerts that fit in, such as those from before the attack could be told."""


class SubjectCodes:
    """Numbers the subjects of a queue. A card keeps its own code, and the other parties follow the last card."""

    def __init__(self, rows: Transactions) -> None:
        self.cards = len(rows.names["card"])
        self.parties: list[Subject] = []
        self._codes: dict[Subject, int] = {}

    def __getitem__(self, code: int) -> Subject:
        return Subject(int(code)) if code < self.cards else self.parties[code - self.cards]

    def lasting(self, codes: Array) -> Array:
        """True for the personal links among these codes, whose cases no pause parts."""
        links = [
            self.cards + at for at, each in enumerate(self.parties) if each.kind not in _SHARED_BY_STRANGERS
        ]
        return np.isin(codes, links)

    def find(self, subject: Subject) -> int:
        return subject.card if subject.is_card else self._codes.get(subject, UNKNOWN)

    def add(self, subject: Subject) -> int:
        if self.find(subject) == UNKNOWN:
            self._codes[subject] = self.cards + len(self.parties)
            self.parties.append(subject)
        return self.find(subject)


def attack_marks(decisions: Decisions) -> Array:
    """For each row of an attack, a position in `party_keys`. NaN for the others."""
    return decisions.values[ATTACK_PARTY]


def subjects_of(decisions: Decisions, alerts: Alerts, codes: SubjectCodes) -> Array:
    """The code of each alert's subject. An alert on a day or period goes with the payment that ends it."""
    subjects = alerts.card.astype(np.int64)
    positions = np.unique(alerts.position[alerts.scope == Scope.TRANSACTION])
    marks = attack_marks(decisions)[positions]
    # Among equals a link says more than a merchant, and a merchant more than a BIN.
    bursts = sorted(
        [*_shared_links(decisions, positions), *_bursts(decisions.rows, positions, marks)],
        key=lambda each: (-len(each.marked), each.subject.kind == BIN, each.subject.kind == MERCHANT),
    )
    if not bursts:
        return subjects
    attack = np.full(len(positions), UNKNOWN)
    for burst in bursts:
        if (attack[burst.named] == UNKNOWN).any():
            members = np.append(burst.marked, burst.unmarked)
            attack[members[attack[members] == UNKNOWN]] = codes.add(burst.subject)
    _release_lone_cards(attack, decisions.rows[positions], codes)
    at = np.minimum(np.searchsorted(positions, alerts.position), len(positions) - 1)
    return np.where((positions[at] == alerts.position) & (attack[at] != UNKNOWN), attack[at], subjects)


def reach_of(rows: Transactions, attack: Array, kind: str) -> int:
    """The longest pause within an attack with these rows on a party of this kind."""
    return BURST_GAP if kind in _SHARED_BY_STRANGERS and (rows.amount[attack] >= 0).any() else GAP_DAYS * DAY


def fitting(rows: Transactions, unmarked: Array, attack: Array, kind: str) -> Array:
    """True for the `unmarked` rows of the attack's party that look like part of it.

    Sharing a link is enough. At a merchant or BIN, only refunds fit an attack of refunds. A payment fits another
    attack if it is about the attack's usual amount, or if it was declined in an attack that mostly is.
    """
    if kind not in _SHARED_BY_STRANGERS:
        return np.ones(len(unmarked), bool)
    amount, usual = rows.amount[unmarked], np.median(rows.amount[attack])
    if usual < 0:
        return amount < 0
    alike = (amount >= usual / _ALIKE) & (amount <= usual * _ALIKE)
    mostly_declined = np.mean(rows.declined[attack] == 1) > 0.5
    return alike | ((rows.declined[unmarked] == 1) & mostly_declined)


def _shared_links(decisions: Decisions, positions: Array) -> Iterator[_Burst]:
    notes, alerted = decisions.scored.notes, decisions.rows[positions]
    if "personal links" not in notes:
        notes["personal links"] = personal_links(decisions.rows)
    for key, cards in notes["personal links"].items():
        kind = party_kind(alerted, key)
        order = np.lexsort((alerted.time, kind.codes))
        order = order[kind.codes[order] >= 0]
        order = order[cards[kind.codes[order]] > 1]
        for run in _split(
            order, (np.diff(kind.codes[order]) != 0) | (np.diff(alerted.day[order]) > LONGEST_DAYS)
        ):
            code, alerted_cards = kind.codes[run[0]], len(set(alerted.card[run].tolist()))
            if alerted_cards > 1 and cards[code] <= _MOST_CARDS_AN_ALERT * alerted_cards:
                yield _Burst(Subject.of_party(key, kind.names[code]), run, run, run[:0])


def _bursts(rows: Transactions, positions: Array, marks: Array) -> Iterator[_Burst]:
    alerted, keys = rows[positions], party_keys(rows)
    for place in np.unique(marks[marks > 0]).astype(int):
        kind = party_kind(alerted, keys[place])
        named = (marks == place) & (kind.codes >= 0)
        sharing = np.flatnonzero(np.isin(kind.codes, kind.codes[named]))
        sharing = sharing[np.lexsort((alerted.time[sharing], kind.codes[sharing]))]
        for own in _split(sharing, np.diff(kind.codes[sharing]) != 0):
            subject = Subject.of_party(kind.key, kind.names[kind.codes[own[0]]])
            marked, others = own[marks[own] > 0], own[~(marks[own] > 0)]
            reach, times = reach_of(alerted, own[named[own]], kind.key), alerted.time[others]
            for run in _split(marked, np.diff(alerted.time[marked]) > reach):
                first, last = alerted.time[run[[0, -1]]]
                near = others[
                    np.searchsorted(times, first - reach) : np.searchsorted(times, last + reach, "right")
                ]
                near = near[fitting(rows, positions[near], positions[run], kind.key)]
                yield _Burst(subject, run, run[named[run]], near)


def _release_lone_cards(attack: Array, alerted: Transactions, codes: SubjectCodes) -> None:
    """Where a party's alerts of some days are all on one card, the case is about that card."""
    order = np.lexsort((alerted.time, attack))
    order = order[attack[order] != UNKNOWN]
    gap = np.where(codes.lasting(attack[order[1:]]), LONGEST_DAYS, GAP_DAYS)
    for run in _split(order, (np.diff(attack[order]) != 0) | (np.diff(alerted.day[order]) > gap)):
        if not np.ptp(alerted.card[run]):
            attack[run] = UNKNOWN


def _split(values: Array, breaks: Array) -> list[Array]:
    """`breaks` says for each value but the last whether a part ends with it."""
    return np.split(values, np.flatnonzero(breaks) + 1) if values.size else []
