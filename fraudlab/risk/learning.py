"""Learning the risk from a portfolio's history, with labels where they help and without where they do not."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.detectors.contract import Feature
from fraudlab.domain.clock import NEVER, date_words
from fraudlab.domain.parties import CARD
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.domain.words import listed_in_words
from fraudlab.risk.activity.attacks import ATTACK
from fraudlab.risk.activity.bursts import evidence_name
from fraudlab.risk.card_past import NEWNESS
from fraudlab.risk.examples import Examples, draw_examples
from fraudlab.risk.fitting import calibration_of, fitted
from fraudlab.risk.leakage import giveaways
from fraudlab.risk.model import ALERT_PROBABILITY, ALL_POINTS, FIXED_SCALE, RiskModel, values_of
from fraudlab.system.libraries import IN_TURN

ANCHOR_SHARE = 0.005
"""Without labels, the riskiest so many of the recent payments have a risk above 0.5."""
LEAST_TO_ANCHOR = 200
LEAST_FRAUDS = 30
LEAST_GENUINE = 300

_WITHOUT = "Risk without labels: how unusual each payment is for its card and its other parties."
_TESTED_FROM = (0.5, 0.75)
"""Test models are fitted on these shares of the frauds, in the order of time, and score the payments after them."""
_NOISE = 0.5
"""The error of the difference between two rankings of the same payments, over a binomial share's error."""
_CARDS_DAY, _MOST_OF_A_BURST = evidence_name("day", CARD), 5
"""Of a new card's payments in 24 hours, only so many are fitted. One long burst would get a tree's leaf to itself."""
_CHANCE_TIMES, _CHANCE_SPREAD = 1.5, 5.0
"""A model of noise has about the share of fraud as its average precision, and strays further with fewer frauds."""
_LEAST_ANCHOR = 3.0
"""On the calmest of portfolios, a payment still needs so many points to reach 0.5."""
_YOUTH_POINTS = 3.0
"""Profiles that are still forming are hard to surprise, so a short history would set thresholds too low."""
_NET_SHARE, _NET_ODDS = 0.0002, -3.0
"""Payments with as many points as this top share of genuine ones get at least these log odds."""
_PLAIN_ATTACK = 2
"""From this alarm up, an attack is beyond doubt."""
_WIDTHS_TO_MEDIAN = 3.5
"""The median payment lies at most so many widths under the anchor, which gives it a risk of about 0.03."""


@dataclass(frozen=True)
class LearnedRisk:
    arrays: Arrays
    description: str
    """Which risk is in use, and why."""
    uses_labels: bool
    held_out: Array
    """The risk of a fair sample of recent training payments, each from a model that did not fit it."""


def learn_risk(
    rows: Transactions, until: int, features: Sequence[Feature], evidence_at: Callable[[Array], Arrays]
) -> LearnedRisk:
    """`evidence_at` gives the detectors' evidence at ascending positions. It is called once."""
    examples = draw_examples(rows, until)
    if not len(examples.position):
        return LearnedRisk({}, f"{_WITHOUT} There are no payments to learn from yet.", False, np.zeros(0))
    ascending, back = np.unique(examples.position, return_inverse=True)
    found = values_of(features, rows, evidence_at(ascending), ascending)
    found = {name: values[back] for name, values in found.items()}
    known = examples.weight > 0
    telling = giveaways(rows, examples.position[known], examples.fraud[known], examples.weight[known])
    keys = {column.key for column in telling}
    model = RiskModel.untrained(features).without({each.name for each in features if each.column in keys})
    ordinary = ~examples.fraud
    model = replace(
        model, medians={name: _median(found[name][ordinary], model.blank(name)) for name in found}
    )
    learned = _learn(model, model.filled(found, len(back)), examples, rows.time[examples.position])
    if not telling:
        return learned
    names, it = (
        listed_in_words([f'"{column.name}"' for column in telling]),
        "it" if len(telling) == 1 else "each",
    )
    left_out = f"Nothing was learned from {names}, because {it} gives the answer away."
    return replace(learned, description=f"{learned.description} {left_out}")


def _learn(model: RiskModel, values: Arrays, examples: Examples, time: Array) -> LearnedRisk:
    if lack := _lack_of_labels(examples):
        return _from_points(model, values, examples, lack)
    final, later, log_odds = _fitted_and_tested(model, values, examples, time)
    tested = later & (examples.weight > 0)
    fraud, weight, points = examples.fraud[tested], examples.weight[tested], values[ALL_POINTS]
    if fraud.all() or not fraud.any():
        return _from_points(model, values, examples, "The labels span too little time to test a model on.")
    labelled, unlabelled = (_average_precision(each[tested], fraud, weight) for each in (log_odds, points))
    compared = (
        f"Tested on later payments than it was fitted on ({fraud.sum():,} frauds from "
        f"{date_words(time[tested].min())} on), the model has average precision {labelled:.2f}, against "
        f"{unlabelled:.2f} without labels."
    )
    presumed = " Payments with no label were taken as genuine." * examples.presumed
    latest = tested & (time >= np.median(time[tested & examples.fraud]))
    lasting = _beats_chance(log_odds[latest], examples.fraud[latest], examples.weight[latest])
    if not (lasting and _labels_help(labelled, unlabelled, fraud, weight, examples.card[tested])):
        known = examples.weight > 0
        calibration = calibration_of(points[known], examples.fraud[known], examples.weight[known], slope=0)
        reason = (
            f"Learning from the {examples.frauds:,} known frauds did not help, so they only set the "
            f"probability of fraud. {compared}{presumed}"
        )
        return _from_points(replace(model, calibration=calibration), values, examples, reason)

    genuine = (examples.weight > 0) & ~examples.fraud
    model = replace(
        final,
        calibration=calibration_of(log_odds[tested], fraud, weight, slope=1),
        net=np.array([np.quantile(points[genuine], 1 - _NET_SHARE), _NET_ODDS]),
    )
    recent = later & examples.recent
    strength = model.strength(log_odds, points)[recent]
    alarms = _own_alarms(model, values)[recent]
    anchor = _anchor(model, strength, alarms)
    width = max((anchor - _median(strength, anchor)) / _WIDTHS_TO_MEDIAN, 1)
    model = replace(model, scale=np.array([anchor, width]))
    description = (
        f"Risk learned from labels: {examples.frauds:,} frauds and {examples.genuine:,} genuine payments. "
        f"{compared}{' So small a difference is within chance.' * (labelled <= unlabelled)}{presumed}"
    )
    return LearnedRisk(model.arrays(), description, True, model.on_scale(strength, alarms))


def _beats_chance(log_odds: Array, fraud: Array, weight: Array) -> bool:
    """A pattern that has ended can still carry the whole test, so its later half must show something too."""
    share = np.average(fraud, weights=weight)
    return bool(_average_precision(log_odds, fraud, weight) > min(_CHANCE_TIMES * share, (1 + share) / 2))


def _labels_help(labelled: float, unlabelled: float, fraud: Array, weight: Array, card: Array) -> bool:
    """Whether the model beats chance, and is no worse than the points beyond the test's own noise.

    The benefit of the doubt goes to the model, because the final one learns from more frauds than those tested.
    A card's frauds are found or missed together, so the noise goes by the number of cards.
    """
    frauds, share = fraud.sum(), np.average(fraud, weights=weight)
    chance = min(share * (_CHANCE_TIMES + _CHANCE_SPREAD / np.sqrt(frauds)), (1 + share) / 2)
    noise = _NOISE * np.sqrt(max(unlabelled * (1 - unlabelled), 0) / len(np.unique(card[fraud])))
    return bool(labelled > max(chance, unlabelled - noise))


def _lack_of_labels(examples: Examples) -> str:
    """Why the labels cannot teach a model, or "" if they can."""
    frauds, genuine = examples.frauds, examples.genuine
    if not frauds and not genuine:
        return "No labels were available by the end of training."
    if not frauds or not genuine:
        kind = "fraud" if frauds else "genuine"
        return f"All {frauds + genuine:,} labels known in training say {kind}, and learning needs both kinds."
    if frauds < LEAST_FRAUDS or genuine < LEAST_GENUINE or not (examples.fraud & (examples.weight > 0)).any():
        return (
            f"Too few labels were known by the end of training: {frauds:,} fraud and {genuine:,} genuine, "
            f"where learning needs {LEAST_FRAUDS} and {LEAST_GENUINE}."
        )
    return ""


def _from_points(model: RiskModel, values: Arrays, examples: Examples, reason: str) -> LearnedRisk:
    youth = examples.youth * (1 - values.get(NEWNESS, 0))
    points = (values[ALL_POINTS] + _YOUTH_POINTS * youth)[examples.recent]
    alarms = _own_alarms(model, values)[examples.recent]
    anchor = max(_anchor(model, points, alarms), _LEAST_ANCHOR if model.calibration is None else -np.inf)
    width = max((anchor - _median(points, anchor)) / _WIDTHS_TO_MEDIAN, FIXED_SCALE[1])
    model = replace(model, scale=np.array([anchor, width]))
    return LearnedRisk(model.arrays(), f"{_WITHOUT} {reason}", False, model.on_scale(points, alarms))


def _own_alarms(model: RiskModel, values: Mapping[str, Array]) -> Array:
    """Those that count against the budget. One large attack in training would fill it, and hide all other fraud."""
    attack = values.get(ATTACK, 0)
    return np.maximum(model.without({ATTACK}).alarm(values), np.where(attack < _PLAIN_ATTACK, attack, 0))


def _anchor(model: RiskModel, recent: Array, alarms: Array) -> float:
    """The strength from which the balanced preset alerts."""
    calibrated = model.calibration is not None
    anchor = model.strength_at(ALERT_PROBABILITY) if calibrated else np.inf
    if len(recent) < LEAST_TO_ANCHOR:
        return float(anchor if calibrated else FIXED_SCALE[0])
    share = ANCHOR_SHARE * model.least_of_budget
    left = max(share - np.mean(alarms >= 1), share / 2)
    return float(min(anchor, np.quantile(np.where(alarms >= 1, recent.min(), recent), 1 - left)))


def _fitted_and_tested(
    model: RiskModel, values: Arrays, examples: Examples, time: Array
) -> tuple[RiskModel, Array, Array]:
    """The model of all examples; which ones a model of earlier ones has scored; and the log odds that it gave them."""
    known, weight = examples.weight > 0, examples.weight
    cuts = np.unique(np.quantile(time[known & examples.fraud], _TESTED_FROM, method="lower"))
    cuts = cuts[cuts >= time[known & ~examples.fraud].min(initial=NEVER)]
    scored, log_odds = np.zeros(len(time), bool), np.zeros(len(time))
    if not len(cuts):
        return model, scored, log_odds
    burst = (values.get(_CARDS_DAY, np.zeros(len(time))) > _MOST_OF_A_BURST) & (values.get(NEWNESS, 0) > 0.5)
    if len(np.unique(examples.fraud[known & ~burst & (time <= cuts[0])])) > 1:
        weight = np.where(burst, 0, weight)
    weights = [weight, *(weight * (time <= cut) for cut in cuts)]
    final, *trials = fitted(model, model.table(values), examples.fraud, weights)
    for cut, trial in zip(cuts, trials, strict=True):
        later = time > cut
        log_odds[later] = trial.evidence_of_fraud({name: values[name][later] for name in model.names})
        scored |= later
    return final, scored, log_odds


def _average_precision(strength: Array, fraud: Array, weight: Array) -> float:
    with IN_TURN:
        from sklearn.metrics import average_precision_score

    return float(average_precision_score(fraud, strength, sample_weight=weight))


def _median(values: Array, otherwise: float) -> float:
    values = values[~np.isnan(values)]
    return float(np.median(values)) if len(values) else otherwise
