"""Boosted trees as plain arrays, so that a workspace holds no pickle and scoring needs no scikit-learn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fraudlab.domain.transactions import Array, Arrays
from fraudlab.system.compiled import compiled, compiler_started

DEPTH = 5
_LEAVES = 2**DEPTH
_FEW_ROWS, _NOT_WORTH_STARTING = 32, 5_000
"""Native code is quicker from the first number of rows on. From the second, it makes up for starting numba too."""
_BLOCK = 256


@dataclass(frozen=True)
class Trees:
    """Full trees of `DEPTH` levels, one a row. Node 1 is the root, and node n has children 2n and 2n + 1."""

    feature: Array
    threshold: Array
    leaf: Array
    """The log odds are the sum of one leaf from each tree."""

    @classmethod
    def from_boosting(cls, model: Any, offset: float) -> Self:
        """From a fitted HistGradientBoostingClassifier, with `offset` added to its log odds."""
        shape = len(model._predictors), _LEAVES
        trees = cls(np.zeros(shape, np.int16), np.full(shape, np.inf), np.zeros(shape))
        for tree, (predictor,) in enumerate(model._predictors):
            pending = [(0, 1)]
            while pending:
                index, place = pending.pop()
                node = predictor.nodes[index]
                if node["is_leaf"]:
                    # Below an early leaf the thresholds are infinite, so every row goes left.
                    trees.leaf[tree, (place << DEPTH + 1 - place.bit_length()) - _LEAVES] = node["value"]
                else:
                    trees.feature[tree, place] = node["feature_idx"]
                    trees.threshold[tree, place] = node["num_threshold"]
                    pending += [(node["left"], 2 * place), (node["right"], 2 * place + 1)]
        trees.leaf[0] += model._baseline_prediction.item() + offset
        return trees

    @classmethod
    def read(cls, learned: Mapping[str, Array]) -> Self:
        return cls(learned["risk_feature"], learned["risk_threshold"], learned["risk_leaf"])

    def arrays(self) -> Arrays:
        return {"risk_feature": self.feature, "risk_threshold": self.threshold, "risk_leaf": self.leaf}

    def times(self, share: float) -> Self:
        return type(self)(self.feature, self.threshold, share * self.leaf)

    def log_odds(self, features: Array) -> Array:
        """For rows × features. A few rows are walked in NumPy, so that explaining never loads numba."""
        if len(features) > _FEW_ROWS:
            # Native code checks no index, and these arrays may come from someone else's workspace.
            shapes = {self.feature.shape, self.threshold.shape, self.leaf.shape, (len(self.leaf), _LEAVES)}
            if len(shapes) > 1 or not np.isin(self.feature, np.arange(features.shape[1])).all():
                raise ValueError("The stored risk model is damaged. Train again.")
            if compiler_started() or len(features) > _NOT_WORTH_STARTING:
                return _sift(features.T, self.feature.astype(np.int64), self.threshold, self.leaf)
        first, row = np.arange(len(self.leaf)) * _LEAVES, np.arange(len(features))[:, None]
        node = np.ones((len(features), len(self.leaf)), np.int64)
        for _ in range(DEPTH):
            at = first + node
            node = 2 * node + (features[row, self.feature.take(at)] > self.threshold.take(at))
        # A running sum adds in the same order as the native loop, so both give the same bits.
        return self.leaf.take(first + node - _LEAVES).cumsum(axis=1)[:, -1]


@compiled
def _sift(columns: Array, feature: Array, threshold: Array, leaf: Array) -> Array:
    """Asks each question of a whole block of rows, which the processor does several at a time.

    From the last node to the first, each row takes the value of the child that it would go to.
    """
    total = np.zeros(columns.shape[1])
    value = np.zeros((2 * _LEAVES, _BLOCK))
    for first in range(0, len(total), _BLOCK):
        part = total[first : first + _BLOCK]
        for tree in range(len(leaf)):
            # For a node with no question at or under it that any row could pass: the one value of all rows.
            same = np.full(2 * _LEAVES, np.nan)
            same[_LEAVES:] = leaf[tree]
            for node in range(_LEAVES - 1, 0, -1):
                limit, low, high = threshold[tree, node], same[2 * node], same[2 * node + 1]
                if limit == np.inf and not np.isnan(low):
                    same[node] = low
                    continue
                asked = columns[feature[tree, node], first : first + _BLOCK]
                own, left, right = value[node], value[2 * node], value[2 * node + 1]
                for i in range(len(part)):
                    under, over = left[i], right[i]
                    under, over = under if np.isnan(low) else low, over if np.isnan(high) else high
                    own[i] = over if asked[i] > limit else under
            for i in range(len(part)):
                part[i] += value[1, i] if np.isnan(same[1]) else same[1]
    return total
