"""From features to risk, with or without a model learned from labels. It knows every input by name."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fraudlab.detectors.contract import Feature, Use
from fraudlab.domain.transactions import Array, Arrays, Transactions, is_absent
from fraudlab.risk.earlier_formats import FORMAT_1_INPUTS, GONE, stand_in
from fraudlab.risk.ensemble import Ensemble
from fraudlab.risk.traits import value_features

ALERT_PROBABILITY = 0.25
"""With labels, a payment that is this likely to be fraud has a risk of 0.5."""
ALERT_LOG_ODDS = math.log(ALERT_PROBABILITY / (1 - ALERT_PROBABILITY))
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
"""With a probability of fraud, each preset still alerts on at least this part of its usual share."""


def values_of(
    features: Iterable[Feature],
    rows: Transactions,
    evidence: Mapping[str, Array],
    at: slice | Array = slice(None),
) -> Arrays:
    """The features as the detectors gave them, NaN included. `at` chooses among the rows, not the evidence."""

    def value(feature: Feature) -> Array:
        if feature.of_rows:
            return feature.of_rows(rows, at)
        return rows.column(feature.name)[at] if feature.name in rows.declared else evidence[feature.name]

    return {each.name: value(each) for each in features if not each.combines}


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
    ensemble: Ensemble | None = None
    """What was learned from labels. Without it, the points decide."""
    calibration: Array | None = None
    """The slope and offset that turn the model's log odds, or else the points, into true log odds."""
    net: Array | None = None
    """For a kind of fraud that no label showed: at `net[0]` points, the log odds are at least about `net[1]`."""
    outdated: bool = False
    """True for a model of format 1 or 2. Some of its inputs have been replaced by others."""

    @classmethod
    def untrained(cls, features: Sequence[Feature]) -> Self:
        offered = {each.name: each for each in features}
        return cls((*offered, ALL_POINTS), offered, {}, FIXED_SCALE)

    @classmethod
    def read(cls, learned: Mapping[str, Array], features: Sequence[Feature] = ()) -> Self:
        """Features that the model was not trained with are left out, so a new one changes no stored risk."""
        if "risk_scale" not in learned:
            return cls.untrained(features)
        stored = learned["risk_inputs"].tolist() if "risk_inputs" in learned else FORMAT_1_INPUTS
        names, medians = tuple(map(stand_in, stored)), np.asarray(learned.get("risk_ordinary", ())).tolist()
        offered, ensemble = {each.name: each for each in features}, Ensemble.read(learned)
        offered |= {each.name: each for each in value_features(names, features)}
        return cls(
            names,
            {name: offered[name] for name in names if name in offered},
            dict(zip(stored, medians, strict=False)),
            learned["risk_scale"],
            ensemble,
            learned.get("risk_calibration"),
            learned.get("risk_net"),
            outdated=GONE in names,
        )

    def arrays(self) -> Arrays:
        optional = {"risk_calibration": self.calibration, "risk_net": self.net}
        return {
            "risk_inputs": np.array(self.names),
            "risk_ordinary": np.array([self.medians.get(name, 0) for name in self.names], float),
            "risk_scale": self.scale,
            **{name: array for name, array in optional.items() if array is not None},
            **(self.ensemble.arrays() if self.ensemble else {}),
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
        lost = [name for name in self.names if name not in self.features and name != ALL_POINTS]
        return [name for name in lost if not (self.outdated and name.startswith(("known_", GONE)))]

    @property
    def least_of_budget(self) -> float:
        """The part of a preset's budget that it spends even where no payment is likely to be fraud."""
        return _LEAST_OF_BUDGET if self.ensemble and self.calibration is not None else 1

    def blank(self, name: str) -> float:
        feature = self.features.get(name)
        return self.medians.get(name, 0) if feature is None or math.isnan(feature.blank) else feature.blank

    def filled(self, found: Mapping[str, Array], size: int) -> Arrays:
        """Every input, with no NaN: the features that were `found`, those that combine them, and the points."""
        values = {}
        for name in self.names:
            given, blank = found.get(name), np.float32(self.blank(name))
            if given is None or is_absent(given):
                values[name] = np.broadcast_to(blank, size)
            else:
                values[name] = np.where(np.isnan(given), blank, given)
        points = np.zeros(size)
        for name, feature in self.features.items():
            if feature.combines:
                values[name] = feature.combines(values)
            if feature.use is Use.POINTS:
                points += values[name] * values.get(feature.weighed_by or "", 1)
        return values | {ALL_POINTS: points}

    def table(self, values: Mapping[str, Array]) -> Array:
        """Rows × inputs. Each input's values lie together in memory."""
        return np.stack([values[name] for name in self.names], dtype=np.float32).T

    def evidence_of_fraud(self, values: Mapping[str, Array]) -> Array:
        """The learned log odds, or without a learned model the points."""
        return self.ensemble.log_odds(self.table(values)) if self.ensemble else values[ALL_POINTS]

    def calibrated(self, raw: Array) -> Array:
        return raw if self.calibration is None else self.calibration[0] * raw + self.calibration[1]

    def log_odds(self, values: Mapping[str, Array]) -> Array:
        """The best guess at the odds of fraud. Without labels it is the prior: a quarter at the middle of the scale."""
        raw, (anchor, width) = self.evidence_of_fraud(values), self.scale
        return self.calibrated(raw) if self.ensemble else ALERT_LOG_ODDS + (raw - anchor) / width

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

    def risk_at(self, probability: float) -> float:
        """The risk of a payment that is so likely to be fraud."""
        strength = math.log(probability / (1 - probability))
        if self.calibration is not None and not self.ensemble:
            strength = (strength - self.calibration[1]) / self.calibration[0]
        return float(self.on_scale(np.array(strength)))
