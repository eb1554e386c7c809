"""Three unlike learners, averaged: boosted trees, a forest of extra trees and a logistic regression."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fraudlab.domain.transactions import Array, Arrays
from fraudlab.risk.linear import Linear, regression, signed_log
from fraudlab.risk.trees import Trees
from fraudlab.system.libraries import IN_TURN, on_one_core

BOOSTED_TREES, FOREST_TREES = 100, 60
LEAST_FOR_TREES = 5
"""Trees need so many labels of each kind."""
_HALF_FOR_TREES = 10
"""With so many labels of the rarer kind, the trees start from half of their full share of the average."""
_TOTAL_LEARNING = 8.0
"""The learning rate times the number of boosted trees. Where they have no forest beside them, there are more."""
_LARGE_ROWS, _MANY_FRAUDS = 500_000, 1000
"""A history of more rows does without the forest, and with so many frauds also without the regression, for speed."""
_SHARE_FIRMNESS, _FEW_TESTED = np.full(3, 4.0), 100
"""One over the prior's variance for a learner's share of the average. It grows where fewer labels are tested."""
_YET_UNSEEN = 0.2
"""Log odds for the kinds of fraud that are yet to come. Without them, the probabilities add up to a tenth too few."""
_UNCERTAINTY = 1e-3
"""It is added to the forest's probability of either label, which may be 0."""


@dataclass(frozen=True)
class Ensemble:
    boosted: Trees | None
    forest: Trees | None
    linear: Linear | None
    shares: Array
    """Of the three learners' log odds in the average."""
    forest_offset: Array
    """It is added to the forest's log odds."""

    @classmethod
    def read(cls, learned: Mapping[str, Array]) -> Self | None:
        """Before format 3, each learner's arrays had its share in them."""
        boosted, linear = Trees.read(learned, "risk"), Linear.read(learned)
        shares, offset = (
            learned.get("risk_shares", np.ones(3)),
            learned.get("risk_forest_offset", np.zeros(1)),
        )
        return (
            cls(boosted, Trees.read(learned, "risk_forest"), linear, shares, offset)
            if boosted or linear
            else None
        )

    def arrays(self) -> Arrays:
        return {
            "risk_shares": self.shares,
            "risk_forest_offset": self.forest_offset,
            **(self.boosted.arrays("risk") if self.boosted else {}),
            **(self.forest.arrays("risk_forest") if self.forest else {}),
            **(self.linear.arrays() if self.linear else {}),
        }

    def opinions(self, table: Array) -> Array:
        """Rows × learners: each one's log odds, or 0 for one that is left out."""
        found = np.zeros((len(table), 3))
        if self.boosted:
            found[:, 0] = self.boosted.total(table)
        if self.forest:
            chance = self.forest.total(table)
            found[:, 1] = np.log((chance + _UNCERTAINTY) / (1 - chance + _UNCERTAINTY)) + self.forest_offset
        if self.linear:
            found[:, 2] = self.linear.log_odds(table)
        return found

    def log_odds(self, table: Array) -> Array:
        return (self.opinions(table) * self.shares).sum(axis=1)

    def reweighed(self, opinions: Array, tested: Array, fraud: Array, weight: Array) -> tuple[Self, float]:
        """With the shares that suit a trial's `opinions` of the `tested` examples, and what to add to its log odds.

        This is stacking, and calibrates the probability too. Smaller shares bring all nearer the overall rate.
        """
        overall = float(np.log(weight[fraud].sum() / weight[~fraud].sum()))
        inputs, shift = (opinions - overall) * (self.shares > 0), overall - sampling_offset(fraud, weight)
        firmness = _SHARE_FIRMNESS * max(_FEW_TESTED / len(inputs), 1) ** 2
        shares = regression(inputs, fraud[tested], self.shares, firmness, np.ones(3), shift)
        return replace(self, shares=shares), overall * (1 - shares.sum()) + _YET_UNSEEN


def sampling_offset(fraud: Array, weight: Array) -> float:
    """Genuine payments are sampled more thinly than frauds. This, added to the sample's log odds, undoes that."""
    return float(np.log(weight[fraud].max(initial=1) / weight[~fraud].max(initial=1)))


def fit_ensembles(
    table: Array, fraud: Array, weights: Sequence[Array], rising: Array, prior: Linear, history_rows: int
) -> list[Ensemble]:
    """One for each of the `weights`, learned from the rows whose weight is above 0. They are fitted side by side."""
    large = history_rows > _LARGE_ROWS
    boosted_alone = large and min(np.bincount(fraud[weights[0] > 0], minlength=2)) >= _MANY_FRAUDS

    def fit(weight: Array) -> Ensemble:
        from threadpoolctl import threadpool_limits

        known = weight > 0
        inputs, labels, offset = table[known], fraud[known], sampling_offset(fraud[known], weight[known])
        rarer = min(np.bincount(labels, minlength=2))
        # The last input is kept in any case, so that there is always one.
        varied = np.flatnonzero(np.append(np.ptp(inputs[:, :-1], axis=0) > 0, True))
        boosted = forest = None
        # OpenMP's limit holds only for the thread that sets it.
        with threadpool_limits(1, "openmp"):
            if rarer >= LEAST_FOR_TREES:
                boosted = _boosted(inputs, labels, varied, rising, offset, large)
                forest = None if large else _forest(inputs, labels, varied)
            linear = None if boosted_alone else prior.updated(inputs, labels, rising, offset)
        used = np.array([each is not None for each in (boosted, forest, linear)])
        shares = used / used.sum()
        if linear:
            shares[:2] *= rarer / (rarer + _HALF_FOR_TREES)
            shares[2] = 1 - shares[:2].sum()
        return Ensemble(boosted, forest, linear, shares, np.array([offset]))

    with IN_TURN:
        import sklearn.ensemble  # noqa: F401
    # scikit-learn empties the warning filters for a moment. The other thread may notice, and warn of it.
    with on_one_core(), warnings.catch_warnings(record=True) as heard, ThreadPoolExecutor(2) as pool:
        ensembles = list(pool.map(fit, weights))
    for each in heard:
        if "sklearn.utils.parallel" not in str(each.message):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return ensembles


def _boosted(table: Array, fraud: Array, columns: Array, rising: Array, offset: float, more: bool) -> Trees:
    from sklearn.ensemble import HistGradientBoostingClassifier

    model = HistGradientBoostingClassifier(
        learning_rate=_TOTAL_LEARNING / BOOSTED_TREES,
        max_iter=BOOSTED_TREES * 4 // 3 if more else BOOSTED_TREES,
        max_depth=5,
        max_leaf_nodes=16,
        min_samples_leaf=10,
        l2_regularization=5,
        max_features=0.25,
        monotonic_cst=rising[columns].astype(int),
        early_stopping=False,
        random_state=0,
    )
    return Trees.from_boosting(model.fit(table[:, columns], fraud), columns, offset)


def _forest(table: Array, fraud: Array, columns: Array) -> Trees:
    """Its cuts are drawn evenly between an input's extremes, so it is fitted on their logs."""
    from sklearn.ensemble import ExtraTreesClassifier

    model = ExtraTreesClassifier(
        FOREST_TREES, max_depth=10, min_samples_leaf=3, max_features=0.33, random_state=0
    )
    trees = Trees.from_forest(model.fit(signed_log(table[:, columns]), fraud), columns)
    return replace(trees, threshold=np.copysign(np.expm1(np.abs(trees.threshold)), trees.threshold))
