"""Learning the risk from a portfolio's history. It starts as the points, and each label moves it on from there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.detectors.contract import Feature, Use
from fraudlab.domain.clock import date_words
from fraudlab.domain.labels import Outcomes
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.risk.activity.attacks import ATTACK
from fraudlab.risk.ensemble import LEAST_FOR_TREES, fit_ensembles
from fraudlab.risk.examples import Examples, draw_examples
from fraudlab.risk.leakage import giveaways
from fraudlab.risk.linear import Linear, signed_log
from fraudlab.risk.model import ALERT_LOG_ODDS, ALL_POINTS, FIXED_SCALE, RiskModel, values_of
from fraudlab.risk.traits import common_values, value_features
from fraudlab.system.libraries import IN_TURN

ANCHOR_SHARE = 0.005
"""Without a probability of fraud, the riskiest so many of the recent payments have a risk above 0.5."""
LEAST_TO_ANCHOR = 200
LEAST_FOR_A_FIGURE = 10
"""A probability, or a test's result, is given only where it rests on so many labels of each kind."""

_WITHOUT = "Risk without labels: how unusual each payment is for its card and its other parties."
_TESTED_FROM = 2 / 3
"""A trial model is fitted on this share of the frauds, in the order of time, and scores the payments after them."""
_MOST_FROM_COLUMNS = 120
"""Of the inputs that stem from a wide file's columns, only the most telling so many are learned from."""
_LEAST_ANCHOR = 3.0
"""On the calmest of portfolios, a payment still needs so many points to reach 0.5."""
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
    """Which risk is in use, and how well it did."""
    held_out: Array
    """The risk of a fair sample of recent training payments, where possible from a model that did not fit them."""


def learn_risk(
    rows: Transactions,
    outcomes: Outcomes,
    features: Sequence[Feature],
    evidence_at: Callable[[Array], Arrays],
) -> LearnedRisk:
    """Learns through `outcomes.until`. `evidence_at` gives the evidence at ascending positions, and is called once."""
    examples = draw_examples(rows, outcomes)
    if not len(examples.position):
        return LearnedRisk({}, f"{_WITHOUT} There are no payments to learn from yet.", np.zeros(0))
    ascending, back = np.unique(examples.position, return_inverse=True)
    # An analyst's verdict came after the file was written, so no column can have copied it.
    filed = (examples.weight > 0) & (rows.verdict[examples.position] < 0)
    telling = giveaways(rows, examples.position[filed], examples.fraud[filed], examples.weight[filed])
    if examples.fraud.any():
        features = [*features, *value_features(common_values(rows, ascending), features)]
    features = [each for each in features if each.column not in {column.key for column in telling}]
    found = values_of(features, rows, evidence_at(ascending), ascending)
    found = {name: values[back] for name, values in found.items()}
    blanks = {each.name: each.blank for each in features}
    usual = ~examples.fraud
    medians = {name: _median(np.nan_to_num(found[name][usual], nan=blanks[name]), 0) for name in found}
    model = replace(RiskModel.untrained(features), medians=medians)
    values = model.filled(found, len(back))
    model, learned = _from_points(model, values, examples)
    if examples.fraud.any():
        learned = _from_labels(model, values, examples, rows.time[examples.position])
    notes = ["Payments with no label were taken as genuine."] if outcomes.presumed else []
    if telling:
        names, it = listed_in_words([f'"{each.name}"' for each in telling]), "each" if telling[1:] else "it"
        notes.append(f"Nothing was learned from {names}, because {it} gives the answer away.")
    return replace(learned, description=" ".join([learned.description, *notes]))


def _from_points(model: RiskModel, values: Arrays, examples: Examples) -> tuple[RiskModel, LearnedRisk]:
    points, alarms = values[ALL_POINTS][examples.recent], _own_alarms(model, values)[examples.recent]
    anchor = max(_anchor(points, alarms, ANCHOR_SHARE, FIXED_SCALE[0]), _LEAST_ANCHOR)
    model = _scaled(model, points, anchor, FIXED_SCALE[1])
    lack = "No fraud was known" if examples.genuine else "No labels were available"
    description = f"{_WITHOUT} {lack} by the end of training."
    return model, LearnedRisk(model.arrays(), description, model.on_scale(points, alarms))


def _from_labels(model: RiskModel, values: Arrays, examples: Examples, time: Array) -> LearnedRisk:
    """`model` has the scale of the points, which is the prior."""
    fraud, points, recent = examples.fraud, values[ALL_POINTS], examples.recent
    weight, later = _with_the_unexamined(examples, points), _later_part(examples, time)
    model = model.without(_least_telling(model, values, fraud, (weight > 0) & ~later))
    table, (anchor, width) = np.ascontiguousarray(model.table(values)), model.scale
    prior = Linear.prior(table, 1 / width, ALERT_LOG_ODDS - anchor / width)
    rising = np.array([name == ALL_POINTS or model.features[name].rising for name in model.names])
    weights = [weight, weight * ~later] if later.any() else [weight]
    ensemble, *trials = fit_ensembles(table, fraud, weights, rising, prior, examples.payments)
    more, test, judge = 0.0, "", ensemble
    if trials:
        tested = later & (weight > 0)
        opinions = trials[0].opinions(table[tested])
        ensemble, more = ensemble.reweighed(opinions, tested, fraud, weight)
        judge = ensemble
        if (recent & later).sum() >= LEAST_TO_ANCHOR:
            judge, recent = replace(trials[0], shares=ensemble.shares), recent & later
        test = _test_words(opinions @ trials[0].shares, points[tested], examples, tested, time[tested].min())
    calibrated = min(examples.frauds, examples.genuine) >= LEAST_FOR_A_FIGURE
    model = replace(
        model,
        ensemble=ensemble,
        calibration=np.array([1, more]) if calibrated else None,
        net=np.array([np.quantile(points[~fraud] if not fraud.all() else points, 1 - _NET_SHARE), _NET_ODDS]),
    )
    strength = model.strength(judge.log_odds(table[recent]), points[recent])
    alarms = _own_alarms(model, values)[recent]
    anchor = _anchor(strength, alarms, ANCHOR_SHARE * model.least_of_budget, ALERT_LOG_ODDS)
    model = _scaled(model, strength, min(anchor, ALERT_LOG_ODDS) if calibrated else anchor, 1)
    few = f"A probability of fraud needs {LEAST_FOR_A_FIGURE} of each."
    counts = f"{counted(examples.frauds, 'fraud')} and {counted(examples.genuine, 'genuine payment')}"
    description = f"Risk learned from labels: {counts}. {test if calibrated else few}".strip()
    return LearnedRisk(model.arrays(), description, model.on_scale(strength, alarms))


def _with_the_unexamined(examples: Examples, points: Array) -> Array:
    """The examples' weights, with some unlabelled payments as genuine where labels come from the queue alone.

    Verdicts on alerts say nothing of the payments that have fewer points than nearly all of them. The larger the
    majority that those are, the more of them stand in, up to one for each label.
    """
    known, weight = examples.weight > 0, examples.weight.copy()
    below = examples.recent & (points < np.quantile(points[known], 0.05))
    count = round(known.sum() * max(2 * below.sum() / max(examples.recent.sum(), 1) - 1, 0))
    weight[np.flatnonzero(below & ~known & ~examples.fraud)[:count]] = weight[~examples.fraud].max(initial=1)
    return weight


def _later_part(examples: Examples, time: Array) -> Array:
    """True for the examples that test the trial model. There are none unless both parts have enough labels."""
    known, fraud = examples.weight > 0, examples.fraud
    later = time > np.quantile(time[known & fraud], _TESTED_FROM, method="lower")
    return later & (np.bincount((2 * later + fraud)[known], minlength=4).min() >= LEAST_FOR_TREES)


def _least_telling(model: RiskModel, values: Arrays, fraud: Array, known: Array) -> set[str]:
    """The inputs beyond `_MOST_FROM_COLUMNS`, going by how each alone correlates with the labels."""

    def telling(name: str) -> float:
        logs = signed_log(values[name][known])
        return abs(((logs - logs.mean()) * fraud[known]).sum()) / logs.std() if np.ptp(logs) else 0

    learned = (each for each in model.features.values() if each.use is Use.LEARNED)
    names = [each.name for each in learned if (each.column or "").startswith("kept:")]
    ranked = sorted(names, key=telling, reverse=True) if len(names) > _MOST_FROM_COLUMNS else []
    return set(ranked[_MOST_FROM_COLUMNS:])


def _test_words(log_odds: Array, points: Array, examples: Examples, tested: Array, first: int) -> str:
    with IN_TURN:
        from sklearn.metrics import average_precision_score

    fraud, weight = examples.fraud[tested], examples.weight[tested]
    if min(fraud.sum(), np.count_nonzero(weight[~fraud])) < LEAST_FOR_A_FIGURE:
        return ""
    learned, unlearned = (
        average_precision_score(fraud, each, sample_weight=weight) for each in (log_odds, points)
    )
    return (
        f"A trial model of the earlier labels was tested on the later ones ({fraud.sum():,} frauds from "
        f"{date_words(first)} on). Its average precision there is {learned:.2f}, against {unlearned:.2f} without "
        f"labels and {np.average(fraud, weights=weight):.2f} by chance."
    )


def _own_alarms(model: RiskModel, values: Mapping[str, Array]) -> Array:
    """Those that count against the budget. One large attack in training would fill it, and hide all other fraud."""
    attack = values.get(ATTACK, 0)
    return np.maximum(model.without({ATTACK}).alarm(values), np.where(attack < _PLAIN_ATTACK, attack, 0))


def _anchor(strength: Array, alarms: Array, share: float, otherwise: float) -> float:
    """The strength from which this share of the payments alerts. Alarms take up to half of that share."""
    if len(strength) < LEAST_TO_ANCHOR:
        return otherwise
    left = max(share - np.mean(alarms >= 1), share / 2)
    return float(np.quantile(np.where(alarms >= 1, strength.min(), strength), 1 - left))


def _scaled(model: RiskModel, strength: Array, anchor: float, least_width: float) -> RiskModel:
    width = max((anchor - _median(strength, anchor)) / _WIDTHS_TO_MEDIAN, least_width)
    return replace(model, scale=np.array([anchor, width]))


def _median(values: Array, otherwise: float) -> float:
    values = values[~np.isnan(values)]
    return float(np.median(values)) if len(values) else otherwise
