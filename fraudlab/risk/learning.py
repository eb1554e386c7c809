"""Learning the risk from a portfolio's history, with labels where they help and without where they do not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.examples import FOLDS, Examples, draw_examples
from fraudlab.risk.formula import (
    FEATURES,
    FIXED_SCALE,
    feature_table,
    model_inputs,
    on_scale,
    points,
    with_net,
)
from fraudlab.risk.trees import DEPTH, Trees

ANCHOR_SHARE = 0.005
"""The riskiest so many of the held-out payments have a risk above 0.5."""
LEAST_TO_ANCHOR = 1000
LEAST_FRAUDS = 50
LEAST_GENUINE = 500

_WITHOUT = "Risk without labels: how unlike its card's habits each payment is."
_LEAST_ANCHOR = 3.0
"""On the calmest of portfolios, a payment still needs so many points to reach 0.5."""
_YOUTH_POINTS = 3.0
"""Profiles that are still forming are hard to surprise, so a short history would set thresholds too low."""
_NET_SHARE, _NET_ODDS = 0.001, -3.5
"""Payments as surprising as the top thousandth of genuine ones reach the anchor, or these log odds if less."""


@dataclass(frozen=True)
class LearnedRisk:
    arrays: Arrays
    description: str
    """Which risk is in use, and why."""
    uses_labels: bool
    held_out: Array
    """The risk of a fair sample of recent training payments, each from a model that did not fit it."""


def learn_risk(rows: Transactions, until: int, evidence_at: Callable[[Array], Arrays]) -> LearnedRisk:
    """`evidence_at` gives the running detectors' evidence at ascending positions. It is called once."""
    examples = draw_examples(rows, until)
    if not len(examples.position):
        return LearnedRisk({}, f"{_WITHOUT} There are no payments to learn from yet.", False, np.zeros(0))
    ascending, back = np.unique(examples.position, return_inverse=True)
    table = feature_table(rows.amount[ascending], evidence_at(ascending))[back]
    surprise = points(table)
    matured = (surprise + _YOUTH_POINTS * examples.youth)[examples.recent]
    if lack := _lack_of_labels(examples):
        return _without_labels(matured, lack)

    genuine = (examples.weight > 0) & ~examples.fraud
    trees, log_odds = _cross_fit(model_inputs(table), examples)
    level = min(np.quantile(log_odds[examples.recent], 1 - ANCHOR_SHARE), _NET_ODDS)
    net = np.array([np.quantile(surprise[genuine], 1 - _NET_SHARE), level])
    strength = with_net(log_odds, surprise, net)
    labelled, unlabelled = (_average_precision(each, examples) for each in (strength, surprise))
    compared = (
        f"average precision {labelled:.2f} against {unlabelled:.2f} without labels, on payments held out"
    )
    if labelled <= unlabelled:
        reason = f"Learning from the {examples.frauds:,} known frauds did no better: {compared}."
        return _without_labels(matured, reason)

    strength = strength[examples.recent]
    anchor = np.quantile(strength, 1 - ANCHOR_SHARE) if len(strength) >= LEAST_TO_ANCHOR else 0.0
    scale = np.array([anchor, max((anchor - np.median(strength)) / 3.5, 1)])
    arrays = {
        "risk_scale": scale,
        "risk_net": net,
        "risk_ordinary": np.median(table[genuine], axis=0),
    }
    description = (
        f"Risk learned from labels: {examples.frauds:,} frauds and {examples.genuine:,} genuine payments, "
        f"{compared}.{' Payments with no label were taken as genuine.' * examples.presumed}"
    )
    return LearnedRisk(arrays | trees.arrays(), description, True, on_scale(strength, scale))


def _lack_of_labels(examples: Examples) -> str:
    """Why the labels cannot teach a model, or "" if they can."""
    frauds, genuine = examples.frauds, examples.genuine
    if not frauds and not genuine:
        return "No labels were available by the end of training."
    if not frauds or not genuine:
        kind = "fraud" if frauds else "genuine"
        return f"All {frauds + genuine:,} labels known in training say {kind}, and learning needs both kinds."
    if frauds < LEAST_FRAUDS or genuine < LEAST_GENUINE:
        return (
            f"Too few labels were known by the end of training: {frauds:,} fraud and {genuine:,} genuine, "
            f"where learning needs {LEAST_FRAUDS} and {LEAST_GENUINE}."
        )
    for side in (examples.fraud, ~examples.fraud):
        if len(np.unique(examples.fold[side & (examples.weight > 0)])) < FOLDS:
            return "The labels come from too few cards and weeks to test a model on."
    return ""


def _without_labels(recent: Array, reason: str) -> LearnedRisk:
    scale = FIXED_SCALE.copy()
    if len(recent) >= LEAST_TO_ANCHOR:
        scale[0] = max(np.quantile(recent, 1 - ANCHOR_SHARE), _LEAST_ANCHOR)
    return LearnedRisk({"risk_scale": scale}, f"{_WITHOUT} {reason}", False, on_scale(recent, scale))


def _cross_fit(inputs: Array, examples: Examples) -> tuple[Trees, Array]:
    """The average of one model a fold, and each example's log odds from the model that left its fold out."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    fraud, weight = examples.fraud, examples.weight
    offset = float(np.log(weight[fraud].max() / weight[~fraud].max()))
    directions = [feature.direction for feature in FEATURES.values()] + [1] * (
        inputs.shape[1] - len(FEATURES)
    )
    models, log_odds = [], np.zeros(len(inputs))
    for fold in range(FOLDS):
        left_out = examples.fold == fold
        fitted = ~left_out & (weight > 0)
        boosting = HistGradientBoostingClassifier(
            learning_rate=0.12,
            max_iter=80,
            max_depth=DEPTH,
            max_leaf_nodes=16,
            min_samples_leaf=20,
            l2_regularization=10,
            max_features=0.5,
            monotonic_cst=directions,
            early_stopping=False,
            random_state=fold,
        )
        # One thread gives the same sums on every machine, and is no slower on a busy one.
        with threadpool_limits(1):
            boosting.fit(inputs[fitted], fraud[fitted])
        models.append(Trees.from_boosting(boosting, offset))
        log_odds[left_out] = models[-1].log_odds(inputs[left_out])
    return Trees.average(models), log_odds


def _average_precision(strength: Array, examples: Examples) -> float:
    from sklearn.metrics import average_precision_score

    known = examples.weight > 0
    return average_precision_score(
        examples.fraud[known], strength[known], sample_weight=examples.weight[known]
    )
