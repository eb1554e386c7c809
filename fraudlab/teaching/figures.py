"""What a step can say and claim: the facts of its payment, and figures about the scene as a whole."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fraudlab.detectors.rules.checks import RULES
from fraudlab.domain.reasons import reason_words
from fraudlab.domain.words import listed_in_words
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.findings import finding, reasons
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.replay import Timeline
from fraudlab.evaluation.effects import Ledger, Tally
from fraudlab.teaching.distances import distances
from fraudlab.teaching.facts import Facts, Suspect
from fraudlab.teaching.injection import injected
from fraudlab.teaching.lesson import LessonError, NoExampleError
from fraudlab.teaching.scoreboard import Placing, scoreboard

Payment = tuple[int, int]
"""A card, and the number of one of its rows."""


def position_of(decisions: Decisions, row: int) -> int:
    found = np.flatnonzero(decisions.rows.row == row)
    if not len(found):
        raise LessonError("A step before the injected fraud refers to one of its payments. Mend the lesson.")
    return int(found[0])


@dataclass(frozen=True, eq=False)
class Figures:
    """`figures["amount"]` is about the step's payment, and `figures["amount@first"]` about another moment's."""

    view_of: Callable[[int], CardView]
    payment: Payment
    moments: Mapping[str, Payment]
    stored: Decisions
    baseline: Decisions
    """The stored rows under the lesson's own settings."""
    timeline: Timeline
    suspect: Suspect

    def __getitem__(self, reference: str) -> Any:
        name, _, moment = reference.partition("@")
        if moment:
            if moment not in self.moments:
                raise LessonError(f'The lesson refers to "{moment}", which is none of its moments. Mend it.')
            return replace(self, payment=self.moments[moment])[name]
        if name in FIGURES:
            return FIGURES[name](self)
        subject, _, aspect = name.partition(".")
        if aspect == "says" and subject in CHECKS:
            return finding(self.view.decisions, CHECKS[subject], self.position).text
        if aspect in ("noticed", "through", "lost"):
            placing = self.placings.get(subject)
            if aspect == "noticed":
                return bool(placing and placing.check)
            return getattr(placing, aspect, math.nan)
        return Facts(self.view.decisions, self.suspect)[name][self.position].item()

    @cached_property
    def view(self) -> CardView:
        return self.view_of(self.payment[0])

    @cached_property
    def position(self) -> int:
        return position_of(self.view.decisions, self.payment[1])

    @cached_property
    def placings(self) -> dict[str, Placing]:
        return {
            each.detector.name: each for each in scoreboard(self.view, self.stored.of_card(self.view.card))
        }

    @cached_property
    def tallies(self) -> tuple[Tally, Tally]:
        """The tally of all cards' alerts: under the step's settings, and under the lesson's."""
        ledger = Ledger(self.stored.scored, self.timeline, self.timeline.at_time(self.view.cursor.time))
        return ledger.effects(self.stored).alerts, ledger.effects(self.baseline).alerts

    @property
    def quickest(self) -> Placing:
        if not (noticed := [each for each in self.placings.values() if each.check]):
            raise NoExampleError("No detector has noticed.")
        return noticed[0]

    def distance(self, kind: str) -> float:
        found = distances(self.view, self["time"])
        if found is None:
            raise NoExampleError("The week has no distance to its profile.")
        return getattr(found, kind)

    def name(self, column: str) -> str:
        return self.view.decisions.rows.name(column, self.position)


FIGURES: dict[str, Callable[[Figures], Any]] = {
    "merchant": lambda f: f.name("merchant"),
    "currency": lambda f: f.name("currency"),
    "city": lambda f: f.name("city"),
    "reasons": lambda f: reason_words(reasons(f.view.decisions, f.position)),
    "failed_rules": lambda f: listed_in_words([rule.title for rule in RULES if f[f"{rule.name}.flag"]]),
    "injected_payments": lambda f: int(injected(f.view.rows).sum()),
    "quickest": lambda f: f.quickest.detector.title,
    "quickest_lost": lambda f: f.quickest.lost,
    "plain_distance": lambda f: f.distance("plain"),
    "permuted_distance": lambda f: f.distance("permuted"),
    "frauds": lambda f: f.tallies[0].frauds,
    "frauds_caught": lambda f: f.tallies[0].caught,
    "false_alarms": lambda f: f.tallies[0].false_alarms,
    "fewer_false_alarms": lambda f: f.tallies[1].false_alarms - f.tallies[0].false_alarms,
    "fewer_caught": lambda f: f.tallies[1].caught - f.tallies[0].caught,
    "more_money_missed": lambda f: f.tallies[0].money_missed - f.tallies[1].money_missed,
    "suspect": lambda f: f.stored.rows.names["merchant"][f.suspect.point.merchant],
    "suspect_from": lambda f: f.suspect.point.start,
    "suspect_to": lambda f: f.suspect.point.end,
    "suspect_victims": lambda f: len(f.suspect.point.victims),
    "suspect_customers": lambda f: len(f.suspect.point.victims) + len(f.suspect.point.exposed),
    "suspect_by_chance": lambda f: f.suspect.point.expected,
    "suspect_beyond_chance": lambda f: f.suspect.point.significant,
}
