"""Which alerts are part of an attack across cards, and which party each attack is about.

The risk marks each payment of an attack with a kind of party. One attack may get several: its first payments may be
marked by their device, and the later ones by their merchant. So the party that ties the most alerts together takes
them all, and with them the unmarked alerts that came before the attack could be told.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fraudlab.cases.grouping import GAP_DAYS
from fraudlab.detectors.contract import Scope
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.parties import BIN, MERCHANT, party_keys, party_kind
from fraudlab.domain.subjects import Subject
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.risk.activity import wording
from fraudlab.risk.activity.attacks import ATTACK_PARTY

BURST_GAP = 3 * HOUR
"""Honest strangers share a merchant or a BIN too, so there only payments this close together belong to one burst."""

_SHARED_BY_STRANGERS = (MERCHANT, BIN)
_ALIKE = 2
"""Amounts within this factor of each other are about the same."""


class _Burst(NamedTuple):
    subject: Subject
    marked: Array
    """Which of the alerted payments: those marked as part of an attack, by whichever party."""
    named: Array
    """Those of them that are marked by this party."""
    unmarked: Array


class SubjectCodes:
    """Numbers the subjects of a queue. A card keeps its own code, and the other parties follow the last card."""

    def __init__(self, rows: Transactions) -> None:
        self.cards = len(rows.names["card"])
        self.parties: list[Subject] = []
        self._codes: dict[Subject, int] = {}

    def __getitem__(self, code: int) -> Subject:
        return Subject(int(code)) if code < self.cards else self.parties[code - self.cards]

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


def attack_reason(decisions: Decisions, positions: Array, kind: str) -> list[str]:
    """What the risk says of the attack on a party of this kind where it was largest, if it says anything."""
    places = [place for place, key in enumerate(party_keys(decisions.rows)) if key == kind]
    size = np.where(
        np.isin(attack_marks(decisions)[positions], places), decisions.values["attack_count"][positions], 0
    )
    size = np.nan_to_num(size)
    return [wording.attack(decisions.reading(int(positions[size.argmax()])), True)] if size.any() else []


def subjects_of(decisions: Decisions, alerts: Alerts, codes: SubjectCodes) -> Array:
    """The code of each alert's subject. An alert on a day or period goes with the payment that ends it."""
    subjects = alerts.card.astype(np.int64)
    positions = np.unique(alerts.position[alerts.scope == Scope.TRANSACTION])
    marks = attack_marks(decisions)[positions]
    if not (marks > 0).any():
        return subjects
    attack = np.full(len(positions), UNKNOWN)
    # Among equals a link says more than a merchant, and a merchant more than a BIN.
    bursts = sorted(
        _bursts(decisions.rows, positions, marks),
        key=lambda each: (-len(each.marked), each.subject.kind == BIN, each.subject.kind == MERCHANT),
    )
    for burst in bursts:
        if (attack[burst.named] == UNKNOWN).any():
            members = np.append(burst.marked, burst.unmarked)
            attack[members[attack[members] == UNKNOWN]] = codes.add(burst.subject)
    _release_lone_cards(attack, decisions.rows[positions])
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


def _release_lone_cards(attack: Array, alerted: Transactions) -> None:
    """Where a party's alerts of some days are all on one card, the case is about that card."""
    order = np.lexsort((alerted.time, attack))
    order = order[attack[order] != UNKNOWN]
    for run in _split(order, (np.diff(attack[order]) != 0) | (np.diff(alerted.day[order]) > GAP_DAYS)):
        if not np.ptp(alerted.card[run]):
            attack[run] = UNKNOWN


def _split(values: Array, breaks: Array) -> list[Array]:
    """`breaks` says for each value but the last whether a part ends with it."""
    return np.split(values, np.flatnonzero(breaks) + 1) if values.size else []
