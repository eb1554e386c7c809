"""What raised and lowered a payment's risk, found by making one thing ordinary at a time and scoring again."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.contract import Reading
from fraudlab.domain.transactions import Array
from fraudlab.risk import wording
from fraudlab.risk.formula import BLANKS, COLUMN, FEATURES, risk_of
from fraudlab.risk.habits import POINTS
from fraudlab.risk.known_fraud.streaks import STREAK

MOST_REASONS = 3
_LEAST_CAUSE, _LEAST_REASON = 0.02, 0.1
"""As shares of the largest effect."""


@dataclass(frozen=True)
class Cause:
    title: str
    text: str
    effect: float
    """The risk, less what it would be if this one thing were ordinary."""


class _Aspect(NamedTuple):
    title: str
    words: Callable[[Reading, bool], str]
    """Takes whether the aspect raised the risk."""
    features: tuple[str, ...]


_EARLIER = ("surprise_run", "surprise_week", "known_like_run", "known_like_today")
_ASPECTS = (
    _Aspect(
        "Amount",
        wording.amount,
        ("amount", "surprise_amount", "surprise_above", "surprise_rarity", "known_like_amount"),
    ),
    _Aspect("Hour", wording.hour, ("surprise_hour", "known_like_hour")),
    _Aspect("Place", wording.place, ("surprise_place",)),
    _Aspect("New merchant", wording.merchant, ("surprise_merchant",)),
    _Aspect("Category", wording.category, ("surprise_category", "known_like_category")),
    _Aspect("Shipping address", wording.address, ("surprise_address",)),
    _Aspect("Credentials", wording.credentials, ("surprise_credentials",)),
    _Aspect("Long silence", wording.silence, ("surprise_silence",)),
    _Aspect("Pace", wording.pace, ("surprise_pace",)),
    _Aspect("Earlier payments", wording.earlier, _EARLIER),
    _Aspect("Fraud at merchant", wording.known_fraud, STREAK),
)
_UNDONE = np.array([[name in aspect.features for name in FEATURES] for aspect in _ASPECTS])
_BLANK_IS_ORDINARY = np.array([name in (*POINTS, *STREAK, *_EARLIER) for name in FEATURES])


def causes(reading: Reading) -> list[Cause]:
    """The largest effect first, whether it raised or lowered the risk. A refund has none."""
    return [_cause(reading, aspect, effect) for aspect, effect in _effects(reading)]


def reasons(reading: Reading) -> list[Cause]:
    """The few causes that raised the risk most."""
    raised = [(aspect, effect) for aspect, effect in _effects(reading) if effect > 0][:MOST_REASONS]
    return [
        _cause(reading, aspect, effect) for aspect, effect in raised if effect >= _LEAST_REASON * raised[0][1]
    ]


def _cause(reading: Reading, aspect: _Aspect, effect: float) -> Cause:
    return Cause(aspect.title, aspect.words(reading, effect > 0), effect)


def _effects(reading: Reading) -> list[tuple[_Aspect, float]]:
    if reading.amount < 0:
        return []
    found = np.array([reading.amount if name == "amount" else reading[name] for name in FEATURES])
    actual = np.where(np.isnan(found), BLANKS, found)
    # Where a detector abstained there is nothing to undo.
    ordinary = np.where(np.isnan(found), actual, _ordinary(reading))
    risk = risk_of(np.vstack([actual, np.where(_UNDONE, ordinary, actual)]), reading.learned)
    effects = risk[0] - risk[1:]
    least = _LEAST_CAUSE * np.abs(effects).max()
    order = np.argsort(-np.abs(effects), kind="stable")
    return [(_ASPECTS[index], float(effects[index])) for index in order if abs(effects[index]) > least]


def _ordinary(reading: Reading) -> Array:
    """The features of an unremarkable payment: no surprise, the card's usual amount, and otherwise the median."""
    ordinary = np.where(_BLANK_IS_ORDINARY, BLANKS, reading.learned.get("risk_ordinary", BLANKS))
    usual = reading["surprise_usual"]
    ordinary[COLUMN["amount"]] = usual if usual > 0 else reading.amount
    if usual > 0:
        ordinary[COLUMN["surprise_above"]] = reading["surprise_above"] + np.log(usual / reading.amount)
    return ordinary
