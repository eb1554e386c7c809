"""From features to risk, with or without a model learned from labels. It knows every input by name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fraudlab.detectors.contract import Feature, Use
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.risk.linear import Linear
from fraudlab.risk.trees import Trees

ALERT_PROBABILITY = 0.25
"""With labels, a payment that is this likely to be fraud has a risk of 0.5."""
FIXED_SCALE = np.array([7.0, 2.0])
"""The points at which the risk is 0.5, and how many more multiply its odds by e, where history cannot say."""
ALL_POINTS = "points"
"""The sum of the points, which is the learned model's last input."""

_NET_HEADROOM = 2
"""How far the net can lift the log odds above its own level, however many the points."""
_TIE_BREAK = 0.01
"""The points' small share in a learned risk, which keeps apart the payments that share all their leaves."""
_ALARM_LEAD = 0.3
"""How far above the middle of the scale the faintest alarm lies, in widths."""
_LEAST_OF_BUDGET = 0.2

_FORMAT_1_POINTS = "amount hour place merchant category address credentials silence pace run"
_FORMAT_1_FRAUD = "frauds share streak first_days last_days clean_days size"
_FORMAT_1_LIKENESS = "category amount hour run today"
_FORMAT_1_INPUTS = (
    *(f"surprise_{name}" for name in _FORMAT_1_POINTS.split()),
    "amount",
    *(f"surprise_{name}" for name in ("above", "rarity", "usual", "week")),
    *(f"known_{name}" for name in _FORMAT_1_FRAUD.split()),
    *(f"known_like_{name}" for name in _FORMAT_1_LIKENESS.split()),
    *(ALL_POINTS, "known_like", "known_like_with_run", "known_like_with_today"),
)
"""A model of format 1 does not name its inputs. These are they, in the order of its trees' columns."""


def values_of(
    features: Sequence[Feature],
    rows: Transactions,
    evidence: Mapping[str, Array],
    at: slice | Array = slice(None),
) -> Arrays:
    """The features as the detectors gave them, NaN included. `at` chooses among the rows, not the evidence."""
    return {
        each.name: rows.column(each.name)[at] if each.name in rows.declared else evidence[each.name]
        for each in features
        if not each.combines
    }


def uses_labels(learned: Mapping[str, Array]) -> bool:
    return "risk_leaf" in learned


@dataclass(frozen=True, eq=False)
class RiskModel:
    names: tuple[str, ...]
    """Its inputs, in the order of the columns that its trees and weights refer to."""
    features: Mapping[str, Feature]
    """The declarations of those inputs that are still on offer."""
    medians: Mapping[str, float]
    """Of training's genuine payments. They stand in for an input that has vanished."""
    scale: Array
    """The strength at which the risk is 0.5, and the width over which its odds grow by a factor of e."""
    trees: Trees | None = None
    linear: Linear | None = None
    calibration: Array | None = None
    """The slope and offset that turn the model's log odds, or else the points, into true log odds."""
    net: Array | None = None
    """For a kind of fraud that no label showed: at `net[0]` points, the log odds are at least about `net[1]`."""

    @classmethod
    def untrained(cls, features: Sequence[Feature]) -> Self:
        return cls(
            (*(each.name for each in features), ALL_POINTS), {f.name: f for f in features}, {}, FIXED_SCALE
        )

    @classmethod
    def read(cls, learned: Mapping[str, Array], features: Sequence[Feature] = ()) -> Self:
        """Features that the model was not trained with are left out, so a new one changes no stored risk."""
        if "risk_scale" not in learned:
            return cls.untrained(features)
        names = tuple(learned["risk_inputs"].tolist()) if "risk_inputs" in learned else _FORMAT_1_INPUTS
        return cls(
            names,
            {each.name: each for each in features if each.name in names},
            dict(zip(names, np.asarray(learned.get("risk_ordinary", ())).tolist(), strict=False)),
            learned["risk_scale"],
            Trees.read(learned) if uses_labels(learned) else None,
            Linear.read(learned),
            learned.get("risk_calibration"),
            learned.get("risk_net"),
        )

    def arrays(self) -> Arrays:
        optional = {"risk_calibration": self.calibration, "risk_net": self.net}
        return {
            "risk_inputs": np.array(self.names),
            "risk_ordinary": np.array([self.medians.get(name, 0) for name in self.names], float),
            "risk_scale": self.scale,
            **{name: array for name, array in optional.items() if array is not None},
            **(self.trees.arrays() if self.trees else {}),
            **(self.linear.arrays() if self.linear else {}),
        }

    def without(self, names: set[str]) -> Self:
        return replace(
            self,
            names=tuple(name for name in self.names if name not in names),
            features={name: each for name, each in self.features.items() if name not in names},
        )

    @property
    def vanished(self) -> list[str]:
        """The inputs that training had, and that no detector offers now."""
        return [name for name in self.names if name not in self.features and name != ALL_POINTS]

    @property
    def least_of_budget(self) -> float:
        """The part of a preset's budget that it spends even where no payment is likely to be fraud."""
        return _LEAST_OF_BUDGET if self.trees else 1

    def blank(self, name: str) -> float:
        feature = self.features.get(name)
        return self.medians.get(name, 0) if feature is None or math.isnan(feature.blank) else feature.blank

    def filled(self, found: Mapping[str, Array], size: int) -> Arrays:
        """Every input, with no NaN: the features that were `found`, those that combine them, and the points."""
        values = {}
        for name in self.names:
            given, blank = found.get(name), np.float64(self.blank(name))
            missing = given is None or is_absent(given)
            values[name] = (
                np.broadcast_to(blank, size)
                if missing
                else np.where(np.isnan(found[name]), blank, found[name])
            )
        points = np.zeros(size)
        for name, feature in ((name, self.features[name]) for name in self.names if name in self.features):
            if feature.combines:
                values[name] = feature.combines(values)
            if feature.use is Use.POINTS:
                points += values[name] * values.get(feature.weighed_by or "", 1)
        return values | {ALL_POINTS: points}

    def table(self, values: Mapping[str, Array]) -> Array:
        """Rows × inputs. Each input's values lie together in memory."""
        return np.stack([values[name] for name in self.names]).T

    def evidence_of_fraud(self, values: Mapping[str, Array]) -> Array:
        """The learned log odds, or without a learned model the points."""
        if not self.trees:
            return values[ALL_POINTS]
        table = self.table(values)
        return self.trees.log_odds(table) + (self.linear.log_odds(table) if self.linear else 0)

    def calibrated(self, raw: Array) -> Array:
        return raw if self.calibration is None else self.calibration[0] * raw + self.calibration[1]

    def strength(self, raw: Array, points: Array) -> Array:
        """What `scale` turns into the risk."""
        if self.net is None:
            return raw
        unseen = self.net[1] - np.logaddexp(self.net[0] - points, -_NET_HEADROOM)
        return np.logaddexp(self.calibrated(raw), unseen) + _TIE_BREAK * points

    def alarm(self, values: Mapping[str, Array]) -> Array:
        """The loudest alarm at each row. Under 1 it is silent."""
        alarms = [values[name] for name, each in self.features.items() if each.use is Use.ALARM]
        return np.max([np.zeros(len(values[ALL_POINTS])), *alarms], axis=0)

    def on_scale(self, strength: Array, alarm: Array | float = 0) -> Array:
        """Logistic up to 0.5, and slower from there, so that the worst payments do not all look alike."""
        anchor, width = self.scale
        over = (strength - anchor) / width
        over = np.where(alarm >= 1, np.logaddexp(over, _ALARM_LEAD + np.log(np.maximum(alarm, 1))), over)
        return np.where(over < 0, np.exp(-np.logaddexp(0, -over)), (1 + over / np.hypot(over, 2)) / 2)

    def judge(self, values: Mapping[str, Array], payment: Array | bool = True) -> tuple[Array, Array]:
        """The risk and the probability of fraud. A row that is no `payment` has a risk only under an alarm."""
        raw, alarm = self.evidence_of_fraud(values), self.alarm(values)
        strength = np.where(payment, self.strength(raw, values[ALL_POINTS]), -1e6)
        risk = np.where(payment | (alarm >= 1), self.on_scale(strength, alarm), np.nan)
        if self.calibration is None:
            return risk, np.full(len(risk), np.nan)
        return risk, np.exp(-np.logaddexp(0, -self.calibrated(raw)))

    def strength_at(self, probability: float) -> float:
        log_odds = math.log(probability / (1 - probability))
        if self.trees or self.calibration is None:
            return log_odds
        return float((log_odds - self.calibration[1]) / self.calibration[0])

    def risk_at(self, probability: float) -> float:
        """The risk of a payment that is so likely to be fraud."""
        return float(self.on_scale(np.array(self.strength_at(probability))))
