"""What a lesson can ask of every payment at once, by name."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fraudlab.detectors.hmm.model import LEVELS
from fraudlab.detectors.rules.checks import RULES
from fraudlab.detectors.runs import run_starts
from fraudlab.detectors.trend import Trend
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.domain.clock import DAY, HOUR, NEVER, PERIODS, period_of
from fraudlab.domain.parties import MERCHANT
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.registry import CHECKS
from fraudlab.explore.common_points import CommonPoint, ranked_merchants
from fraudlab.risk.activity.attacks import Sign
from fraudlab.risk.activity.bursts import evidence_name
from fraudlab.simulation.population import device_links
from fraudlab.teaching.injection import injected
from fraudlab.teaching.lesson import LessonError, NoExampleError

CONSTANTS = {kind.name.lower(): int(kind) for kind in TrendClass} | {name: n for n, name in enumerate(LEVELS)}


class Suspect:
    """The merchant with the best evidence of a leak, sought only if a lesson asks."""

    def __init__(self, rows: Transactions) -> None:
        self._rows = rows

    @cached_property
    def _ranked(self) -> list[CommonPoint]:
        return ranked_merchants(self._rows, NEVER - 1)

    @property
    def point(self) -> CommonPoint:
        if not self._ranked:
            raise NoExampleError("The defrauded cards share no merchant.")
        return self._ranked[0]


class Facts:
    """A column for each name: the detectors' values, `CHECK.flag`, the settings, and those of `COLUMNS`."""

    def __init__(
        self, decisions: Decisions, suspect: Suspect, at_moment: Callable[[str, str], Array] | None = None
    ) -> None:
        """`at_moment` answers for names such as `risk@alarm`."""
        self._at_moment = at_moment
        self.decisions, self.rows, self.suspect = decisions, decisions.rows, suspect

    def __getitem__(self, name: str) -> Array:
        decisions, check = self.decisions, name.removesuffix(".flag")
        if "@" in name and self._at_moment:
            return np.broadcast_to(self._at_moment(*name.split("@", 1)), len(self.rows))
        if name in COLUMNS:
            return COLUMNS[name](self)
        if name in decisions.values:
            return decisions.values[name]
        if name != check and check in CHECKS:
            return decisions.flags[check]
        if name in CONSTANTS or name in decisions.settings:
            return np.broadcast_to((CONSTANTS | dict(decisions.settings))[name], len(self.rows))
        raise LessonError(f'The lesson asks for "{name}", which is no fact about a payment. Mend its file.')

    @cached_property
    def week(self) -> tuple[Array, Array]:
        """Its first and last day."""
        return period_of(self.rows.day)[1:]

    def in_week(self, marked: Array) -> Array:
        """How many of the card's payments in the same week are marked."""
        week = np.cumsum(run_starts(self.rows.card, self.week[0])) - 1
        return np.bincount(week, marked)[week]

    def activity(self, measure: str, party: str) -> Array:
        """One of the risk's counts over the recent payments of each row's party of this kind."""
        if (name := evidence_name(measure, party)) not in self.decisions.values:
            raise NoExampleError("The payments name no such party.")
        return self.decisions.values[name]

    def flags_of(self, names: list[str]) -> Array:
        return sum((self.decisions.flags[name] for name in names), np.zeros(len(self.rows), int))


def _device_key(facts: Facts) -> str:
    if not (links := device_links(facts.rows)):
        raise NoExampleError("The payments name no device.")
    return links[0].key


def _at_suspect(facts: Facts) -> Array:
    rows, point = facts.rows, facts.suspect.point
    then = (rows.time >= point.start) & (rows.time <= point.end)
    return then & (rows.merchant == point.merchant) & np.isin(rows.card, point.victims)


COLUMNS: dict[str, Callable[[Facts], Array]] = {
    "amount": lambda f: f.rows.amount,
    "time": lambda f: f.rows.time,
    "day": lambda f: f.rows.day,
    "hour": lambda f: f.rows.time % DAY // HOUR,
    "week": lambda f: f.week[0],
    "near_midyear": lambda f: -np.abs(period_of(f.rows.day)[0] - PERIODS // 2),
    "day_of_week": lambda f: f.rows.day - f.week[0] + 1,
    "whole_week": lambda f: (f.week[1] - f.week[0] == 6) & (f.week[1] * DAY <= f.decisions.scored.horizon),
    "first_of_day": lambda f: run_starts(f.rows.card, f.rows.day),
    "last_of_day": lambda f: f.rows.ends_day,
    "last_of_week": lambda f: f.rows.ends_period,
    "fraud": lambda f: f.rows.fraud == 1,
    "genuine": lambda f: f.rows.fraud == 0,
    "injected": lambda f: injected(f.rows),
    "addresses_match": lambda f: f.rows.address_match == 1,
    "addresses_differ": lambda f: f.rows.address_match == 0,
    "alerted": lambda f: f.decisions.decision > 0,
    "alerting_checks": lambda f: f.flags_of([check.name for check in f.decisions.alerting]),
    "rules_failed": lambda f: f.flags_of([rule.name for rule in RULES]),
    "week_payments": lambda f: f.in_week(f.rows.spending),
    "week_frauds": lambda f: f.in_week(f.rows.fraud == 1),
    "week_trend_flags": lambda f: f.in_week(f.flags_of([check.name for check in Trend.checks])),
    "victim_at_suspect": _at_suspect,
    "device": lambda f: f.rows.column(_device_key(f)),
    "device_cards": lambda f: f.activity("cards", _device_key(f)),
    "merchant_payments": lambda f: f.activity("day", MERCHANT),
    "merchant_declines": lambda f: f.activity("declines", MERCHANT),
    "many_cards_on_a_link": lambda f: f["attack_sign"] == Sign.MANY_CARDS,
}
