"""From evidence to risk, with or without a model learned from labels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.risk.trees import Trees
from fraudlab.detectors.surprise import POINTS
from fraudlab.transactions import Array

FIXED_SCALE = np.array([7.0, 2.0])
"""The points at which the risk is 0.5, and how many more multiply its odds by e, where history cannot say."""


class Feature(NamedTuple):
    direction: int
    """1 if more of it may only raise the learned risk, 0 if it may do either."""
    blank: float = 0
    """Stands in where the detector abstained."""


FEATURES = {name: Feature(1) for name in POINTS} | {
    "amount": Feature(1),
    "surprise_above": Feature(1),
    "surprise_rarity": Feature(1),
    "surprise_week": Feature(1),
    "merchants_frauds": Feature(1),
    "merchants_share": Feature(1),
    "merchants_streak": Feature(1),
    "merchants_first_days": Feature(0, 100),
    "merchants_last_days": Feature(0, 100),
    "merchants_clean_days": Feature(0, -1),
    "merchants_size": Feature(0, -10),
    "merchants_like_category": Feature(1),
    "merchants_like_amount": Feature(1),
    "merchants_like_hour": Feature(1),
    "merchants_like_run": Feature(1),
}
"""What the risk depends on, in the order of a table's columns. Stored models rely on that order."""

BLANKS = np.array([feature.blank for feature in FEATURES.values()], float)
_NET_CEILING = -1.5


def feature_table(amount: Array, evidence: Mapping[str, Array]) -> Array:
    """Rows × `FEATURES`."""
    table = np.stack(
        [amount if name == "amount" else evidence[name] for name in FEATURES], axis=1, dtype=float
    )
    return np.where(np.isnan(table), BLANKS, table)


def points(table: Array) -> Array:
    """The whole surprise: the strength of suspicion without labels."""
    return table[:, : len(POINTS)].sum(axis=1)


def model_inputs(table: Array) -> Array:
    return np.column_stack([table, points(table)])


def with_net(log_odds: Array, surprise: Array, net: float) -> Array:
    """Adds the odds of a kind of fraud that no label showed. They are even at `net` points, but for a ceiling.

    The small last term keeps apart the payments that share all their leaves.
    """
    unseen = -np.logaddexp(net - surprise, -_NET_CEILING)
    return np.logaddexp(log_odds, unseen) + 0.01 * surprise


def on_scale(strength: Array, scale: Array) -> Array:
    """Logistic up to 0.5, and slower from there, so that the worst payments do not all look alike."""
    anchor, width = scale
    over = (strength - anchor) / width
    return np.where(over < 0, np.exp(-np.logaddexp(0, -over)), (1 + over / np.hypot(over, 2)) / 2)


def risk_of(table: Array, learned: Mapping[str, Array]) -> Array:
    strength = points(table)
    if uses_labels(learned):
        strength = with_net(
            Trees.read(learned).log_odds(model_inputs(table)), strength, learned["risk_net"][0]
        )
    return on_scale(strength, learned.get("risk_scale", FIXED_SCALE))


def uses_labels(learned: Mapping[str, Array]) -> bool:
    return "risk_leaf" in learned
