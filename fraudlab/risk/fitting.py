"""Fitting the two halves of the learned risk, and calibrating a score into a probability."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.risk.linear import Linear
from fraudlab.risk.model import ALL_POINTS, RiskModel
from fraudlab.risk.trees import DEPTH, Trees
from fraudlab.system.libraries import IN_TURN, on_one_core

_EVEN_AT_FRAUDS = 200
"""With so many frauds the two halves count alike. The more there are, the more the trees count."""
_LEAST_LINEAR_SHARE = 0.2
"""Under this share, the linear half is not worth its time."""
_ROUNDS, _QUICK_ROUNDS = 160, 60
_QUICK_GENUINE = 20_000
_TOTAL_LEARNING = 10.0
"""The learning rate times the rounds, so that a quick model gets as far in larger steps."""
_CALIBRATION_PENALTY = np.array([10.0, 1.0])
"""Holds the slope and the offset near those expected, which matters where few frauds were tested."""
_LEAST_SLOPE = 1e-3


def fitted(model: RiskModel, table: Array, fraud: Array, weights: Sequence[Array]) -> list[RiskModel]:
    """A model for each of the `weights`, learned from the rows whose weight is above 0. The rows are in no order.

    All but the first are for testing, and have fewer trees and rows. They are fitted while the first is.
    """
    with IN_TURN:
        import sklearn.ensemble  # noqa: F401

    quick = [place > 0 for place in range(len(weights))]
    table = np.ascontiguousarray(table)
    # scikit-learn empties the warning filters for a moment. The other thread may notice, and warn of it.
    with on_one_core(), warnings.catch_warnings(record=True) as heard, ThreadPoolExecutor(2) as pool:
        models = list(pool.map(partial(_fitted, model, table, fraud), weights, quick))
    for each in heard:
        if "sklearn.utils.parallel" not in str(each.message):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return models


def _fitted(model: RiskModel, table: Array, fraud: Array, weight: Array, quick: bool) -> RiskModel:
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    genuine = np.flatnonzero((weight > 0) & ~fraud)
    if quick and len(genuine) > _QUICK_GENUINE:
        weight = np.where(fraud, weight, weight * len(genuine) / _QUICK_GENUINE)
        weight[genuine[_QUICK_GENUINE:]] = 0
    known = weight > 0
    table, fraud, weight = table[known], fraud[known], weight[known]
    # Genuine payments are sampled more thinly than frauds, which shifts all log odds alike.
    offset = float(np.log(weight[fraud].max() / weight[~fraud].max()))
    rising = np.array([name == ALL_POINTS or model.features[name].rising for name in model.names])
    share = _EVEN_AT_FRAUDS / (_EVEN_AT_FRAUDS + fraud.sum())
    # The last input is kept in any case, so that there is always one.
    varied = np.flatnonzero(np.append(np.ptp(table[:, :-1], axis=0) > 0, True))
    rounds = _QUICK_ROUNDS if quick else _ROUNDS
    boosting = HistGradientBoostingClassifier(
        learning_rate=_TOTAL_LEARNING / rounds,
        max_iter=rounds,
        max_depth=DEPTH,
        max_leaf_nodes=16,
        min_samples_leaf=20,
        l2_regularization=10,
        max_features=0.5,
        monotonic_cst=rising[varied].astype(int),
        early_stopping=False,
        random_state=0,
    )
    # OpenMP's limit holds only for the thread that sets it.
    with threadpool_limits(1, "openmp"):
        trees = Trees.from_boosting(boosting.fit(table[:, varied], fraud), offset)
        trees = replace(trees, feature=varied[trees.feature].astype(trees.feature.dtype))
        if share < _LEAST_LINEAR_SHARE:
            return replace(model, trees=trees)
        steady = [name == ALL_POINTS or not model.features[name].settles for name in model.names]
        linear = Linear.fit(table * steady, fraud, rising, offset)
        linear = linear.averaged_with(*calibration_of(table[:, -1], fraud, weight, slope=0))
    return replace(model, trees=trees.times(1 - share), linear=linear.times(share))


def calibration_of(score: Array, fraud: Array, weight: Array, slope: float) -> Array:
    """Platt's scaling: the slope and offset that make the score true log odds. `slope` is the one expected.

    A score that is expected to have slope 1 is log odds already, so its offset is expected to be 0.
    """
    from scipy.optimize import minimize

    penalty = _CALIBRATION_PENALTY * slope
    weight = weight / weight[fraud].max()

    def cost(line: Array) -> float:
        log_odds = line[0] * score + line[1]
        loss = (weight * (np.logaddexp(0, log_odds) - fraud * log_odds)).sum()
        return float(loss + (penalty * (line - [slope, 0]) ** 2).sum() / 2)

    return minimize(cost, [max(slope, _LEAST_SLOPE), 0], bounds=[(_LEAST_SLOPE, None), (None, None)]).x
