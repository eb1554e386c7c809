"""What raised and lowered a payment's risk, found by making one thing ordinary at a time and scoring again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Aspect, Feature, Reading, Use
from fraudlab.risk.model import RiskModel

MOST_REASONS = 3
_LEAST_CAUSE, _LEAST_REASON = 0.02, 0.1
"""As shares of the largest effect."""


@dataclass(frozen=True)
class Cause:
    title: str
    text: str
    effect: float
    """The risk, less what it would be if this one thing were ordinary."""


def causes(reading: Reading, features: Sequence[Feature]) -> list[Cause]:
    return [_cause(reading, aspect, effect) for aspect, effect in _effects(reading, features)]


def reasons(reading: Reading, features: Sequence[Feature]) -> list[Cause]:
    raised = [(aspect, effect) for aspect, effect in _effects(reading, features) if effect > 0][:MOST_REASONS]
    return [
        _cause(reading, aspect, effect) for aspect, effect in raised if effect >= _LEAST_REASON * raised[0][1]
    ]


def _cause(reading: Reading, aspect: Aspect, effect: float) -> Cause:
    return Cause(aspect.title, aspect.words(reading, effect > 0), effect)


def _effects(reading: Reading, features: Sequence[Feature]) -> list[tuple[Aspect, float]]:
    model, rows = RiskModel.read(reading.learned, features), reading.rows
    actual = {
        name: float(rows.column(name)[reading.position]) if name in rows.declared else reading[name]
        for name, feature in model.features.items()
        if not feature.combines
    }
    # Where a detector abstained there is nothing to undo.
    given = [model.features[name] for name, value in actual.items() if not math.isnan(value)]
    aspects = {f.aspect.title: f.aspect for f in given if f.aspect}
    if not aspects:
        return []
    # The first row is the payment as it was. Each further one has one aspect made ordinary.
    trial = {title: place for place, title in enumerate(aspects, 1)}
    found = {feature.name: np.full(len(trial) + 1, actual[feature.name]) for feature in given}
    for feature in given:
        if feature.aspect:
            found[feature.name][trial[feature.aspect.title]] = _ordinary(feature, reading, model)
    risk = np.nan_to_num(model.judge(model.filled(found, len(trial) + 1), reading.amount >= 0)[0])
    effects = dict(zip(aspects.values(), (risk[0] - risk[1:]).tolist(), strict=True))
    least = _LEAST_CAUSE * max(map(abs, effects.values()))
    return sorted((each for each in effects.items() if abs(each[1]) > least), key=lambda each: -abs(each[1]))


def _ordinary(feature: Feature, reading: Reading, model: RiskModel) -> float:
    if feature.ordinary is not None:
        return feature.ordinary(reading) if callable(feature.ordinary) else feature.ordinary
    return model.medians.get(feature.name, model.blank(feature.name)) if feature.use is Use.LEARNED else 0
