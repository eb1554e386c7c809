"""What raised and lowered a payment's risk, found by making one thing ordinary at a time and scoring again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from fraudlab.detectors.contract import Aspect, Feature, Reading, Use
from fraudlab.domain.parties import CARD
from fraudlab.domain.transactions import Array
from fraudlab.risk.activity.attacks import ATTACK, attacked_party
from fraudlab.risk.card_past import AMOUNT
from fraudlab.risk.model import RiskModel, values_of
from fraudlab.risk.traits import VALUE_MARK

MOST_REASONS = 3
_LEAST_CAUSE, _LEAST_REASON = 0.02, 0.1
"""As shares of the largest effect."""
_AT_ONCE, _MOST_NOTED = 500, 1000
_LEAST_TRUSTED = 0.5
"""Where the test on later labels left the learners less weight than this, what they learned is mostly chance."""


@dataclass(frozen=True)
class Cause:
    title: str
    text: str
    effect: float
    """The risk, less what it would be if this one thing were ordinary."""
    kind: str = ""
    """Such as "amount", "activity", "attack" or "known fraud". It stays the same when the words change."""
    party: str = CARD
    """The key of the kind of party, or of the column, that it is about."""
    busy: bool = False
    """True if it says that the party was unusually busy. Its text then holds running counts."""


_Effects = list[tuple[Aspect, float]]


def causes(reading: Reading, features: Sequence[Feature]) -> list[Cause]:
    return [_cause(reading, aspect, effect) for aspect, effect in _effects_of_one(reading, features)]


def reasons(readings: Sequence[Reading], features: Sequence[Feature]) -> list[list[Cause]]:
    """For each reading. They are of the same rows, and those that one model judges are worked out together."""
    if len(readings) == 1:
        return [_reasons(readings[0], _effects_of_one(readings[0], features))]
    found: list[list[Cause]] = []
    for _, run in groupby(readings, lambda reading: id(reading.learned)):
        alike = list(run)
        for start in range(0, len(alike), _AT_ONCE):
            some = alike[start : start + _AT_ONCE]
            found += map(_reasons, some, _effects(some, features))
    return found


def _reasons(reading: Reading, effects: _Effects) -> list[Cause]:
    raised = [(aspect, effect) for aspect, effect in effects if effect > 0][:MOST_REASONS]
    found: dict[str, Cause] = {}
    for cause in (_cause(reading, *each) for each in raised if each[1] >= _LEAST_REASON * raised[0][1]):
        # An attack and its party's activity may come to the same words.
        found.setdefault(cause.text, cause)
    return list(found.values())


def _cause(reading: Reading, aspect: Aspect, effect: float) -> Cause:
    kind = aspect.kind or aspect.title.lower()
    party = attacked_party(reading) if kind == ATTACK else aspect.party
    return Cause(aspect.title, aspect.words(reading, effect > 0), effect, kind, party, aspect.busy)


def _effects_of_one(reading: Reading, features: Sequence[Feature]) -> _Effects:
    """Several panels ask about the same payment, and again at each move of a slider."""
    noted = reading.notes.setdefault("risk effects", {})
    if (effects := noted.get(reading.position)) is None:
        if len(noted) >= _MOST_NOTED:
            noted.clear()
        effects = noted[reading.position] = _effects([reading], features)[0]
    return effects


def _effects(readings: Sequence[Reading], features: Sequence[Feature]) -> list[_Effects]:
    first, at = readings[0], np.array([reading.position for reading in readings])
    rows, key = first.rows, ("risk model", id(first.learned))
    if (model := first.notes.get(key)) is None:
        model = first.notes[key] = RiskModel.read(first.learned, features)
    inputs = [feature for feature in model.features.values() if not feature.combines]
    evidence = {each.name: first.values[each.name][at] for each in inputs if each.name in first.values}
    actual = (
        np.array([*values_of(inputs, rows, evidence, at).values()], float).reshape(len(inputs), len(at)).T
    )
    aspects, trials = zip(*map(partial(_trials, model, inputs), readings, actual), strict=True)
    sizes, table = [len(each) for each in trials], np.concatenate(trials)
    values = model.filled({feature.name: table[:, place] for place, feature in enumerate(inputs)}, len(table))
    risk = np.nan_to_num(model.judge(values, np.repeat(rows.amount[at] >= 0, sizes))[0])
    return list(map(_largest_first, aspects, np.split(risk, np.cumsum(sizes)[:-1])))


def _trials(
    model: RiskModel, inputs: Sequence[Feature], reading: Reading, actual: Array
) -> tuple[list[Aspect], Array]:
    """Aspects, and a table of inputs. Its first row is the payment as it was, and each further one has one aspect
    made ordinary.
    """
    # Where a detector abstained there is nothing to undo, and without labels only the points and alarms count.
    given = [(place, inputs[place]) for place in np.flatnonzero(~np.isnan(actual)).tolist()]
    given = [(place, each) for place, each in given if model.ensemble or each.use is not Use.LEARNED]
    aspects = {feature.aspect.title: feature.aspect for _, feature in given if feature.aspect}
    trial = {title: row for row, title in enumerate(aspects, 1)}
    table = np.tile(actual, (len(trial) + 1, 1))
    for place, feature in given:
        if feature.aspect:
            table[trial[feature.aspect.title], place] = _ordinary(feature, reading, model)
    return list(aspects.values()), table


def _largest_first(aspects: list[Aspect], risk: Array) -> _Effects:
    effects = list(zip(aspects, (risk[0] - risk[1:]).tolist(), strict=True))
    least = _LEAST_CAUSE * max((abs(effect) for _, effect in effects), default=0)
    return sorted((each for each in effects if abs(each[1]) > least), key=lambda each: -abs(each[1]))


def _ordinary(feature: Feature, reading: Reading, model: RiskModel) -> float:
    if feature.ordinary is not None:
        return feature.ordinary(reading) if callable(feature.ordinary) else feature.ordinary
    return model.medians.get(feature.name, model.blank(feature.name)) if feature.use is Use.LEARNED else 0


def lessons(model: RiskModel) -> list[str]:
    """Where the regression expects more fraud than the points do, such as "where Channel is ATM". The surest first."""
    if not model.ensemble or not (linear := model.ensemble.linear) or model.outdated:
        return []
    if model.ensemble.shares.sum() < _LEAST_TRUSTED:
        return []
    found: dict[str, str] = {}
    for place in np.argsort(-np.abs(linear.weights[:-2]))[: np.count_nonzero(linear.weights[:-2])]:
        feature, more = model.features.get(model.names[place]), linear.weights[place] > 0
        if feature and feature.aspect and (words := _lesson(feature, feature.aspect, more)):
            found.setdefault(feature.aspect.title, f"where {feature.aspect.title} {words}")
    return list(found.values())[:MOST_REASONS]


def _lesson(feature: Feature, aspect: Aspect, more: bool) -> str:
    """It is empty for an input whose weight has no plain meaning."""
    if VALUE_MARK in feature.name:
        return f"is {'' if more else 'not '}{feature.name.partition(VALUE_MARK)[2] or 'blank'}"
    if aspect.kind == "number" or feature.name == "amount" or (aspect is AMOUNT and not feature.rising):
        return "is high" if more else "is low"
    return "stands out" if feature.rising else ""
