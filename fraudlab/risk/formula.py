"""From evidence to risk, with or without a model learned from labels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.risk.habits import POINTS
from fraudlab.risk.known_fraud.likeness import LIKENESS, like_points
from fraudlab.risk.trees import Trees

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
    "surprise_usual": Feature(0),
    "surprise_week": Feature(1),
    "known_frauds": Feature(1),
    "known_share": Feature(1),
    "known_streak": Feature(1),
    "known_first_days": Feature(0, 100),
    "known_last_days": Feature(0, 100),
    "known_clean_days": Feature(0, -1),
    "known_size": Feature(0, -10),
    "known_like_category": Feature(1, 0.1),
    "known_like_amount": Feature(1),
    "known_like_hour": Feature(1),
    "known_like_run": Feature(1),
    "known_like_today": Feature(1),
}
"""What the risk depends on, in the order of a table's columns. Stored models rely on that order."""

BLANKS = np.array([feature.blank for feature in FEATURES.values()], float)
COLUMN = {name: column for column, name in enumerate(FEATURES)}
_NET_HEADROOM = 2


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
    """The features, and then sums of them, which trees are slow to find. More of a sum only raises the risk."""
    share, amount, hour, run, today = (table[:, COLUMN[name]] for name in LIKENESS)
    like = like_points(share, amount, hour)
    return np.column_stack([table, points(table), like, like + run, like + today])


def with_net(log_odds: Array, surprise: Array, net: Array) -> Array:
    """Adds the odds of a kind of fraud that no label showed: at `net[0]` points, log odds of about `net[1]`.

    The small last term keeps apart the payments that share all their leaves.
    """
    unseen = net[1] - np.logaddexp(net[0] - surprise, -_NET_HEADROOM)
    return np.logaddexp(log_odds, unseen) + 0.01 * surprise


def on_scale(strength: Array, scale: Array) -> Array:
    """Logistic up to 0.5, and slower from there, so that the worst payments do not all look alike."""
    anchor, width = scale
    over = (strength - anchor) / width
    return np.where(over < 0, np.exp(-np.logaddexp(0, -over)), (1 + over / np.hypot(over, 2)) / 2)


def risk_of(table: Array, learned: Mapping[str, Array]) -> Array:
    strength = points(table)
    if uses_labels(learned):
        strength = with_net(Trees.read(learned).log_odds(model_inputs(table)), strength, learned["risk_net"])
    return on_scale(strength, learned.get("risk_scale", FIXED_SCALE))


def uses_labels(learned: Mapping[str, Array]) -> bool:
    return "risk_leaf" in learned
