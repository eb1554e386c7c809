"""Decision trees as plain arrays, so that a workspace holds no pickle and scoring needs no scikit-learn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fraudlab.domain.transactions import Array, Arrays
from fraudlab.system.compiled import compiled, compiler_started

_FEW_ROWS, _NOT_WORTH_STARTING = 32, 5_000
"""Native code is quicker from the first number of rows on. From the second, it makes up for starting numba too."""
_BLOCK = 256


@dataclass(frozen=True)
class Trees:
    """Full trees of one depth, one a row. Node 1 is the root, and node n has children 2n and 2n + 1."""

    feature: Array
    threshold: Array
    leaf: Array
    """The result is the sum of one leaf from each tree."""

    @classmethod
    def from_boosting(cls, model: Any, columns: Array, offset: float) -> Self:
        """A HistGradientBoostingClassifier's log odds plus `offset`. It was fitted on these `columns` of a table."""
        found = []
        for (tree,) in model._predictors:
            nodes, own = tree.nodes, np.arange(len(tree.nodes))
            left, right = (np.where(nodes["is_leaf"], own, nodes[side]) for side in ("left", "right"))
            found.append((left, right, columns[nodes["feature_idx"]], nodes["num_threshold"], nodes["value"]))
        trees = cls._filled(found, model.max_depth)
        trees.leaf[0] += model._baseline_prediction.item() + offset
        return trees

    @classmethod
    def from_forest(cls, model: Any, columns: Array) -> Self:
        """An ExtraTreesClassifier's probability. It was fitted on these `columns` of a table."""
        found = []
        for tree in (each.tree_ for each in model.estimators_):
            own, share = np.arange(tree.node_count), tree.value[:, 0, 1] / len(model.estimators_)
            left, right = (
                np.where(side < 0, own, side) for side in (tree.children_left, tree.children_right)
            )
            found.append((left, right, columns[tree.feature.clip(0)], tree.threshold, share))
        return cls._filled(found, max(1, *(each.get_depth() for each in model.estimators_)))

    @classmethod
    def _filled(cls, found: Sequence[tuple[Array, ...]], depth: int) -> Self:
        """From trees as lists of nodes, in which node 0 is the root and a leaf is its own child on both sides."""
        shape = len(found), 2**depth
        trees = cls(np.zeros(shape, np.int16), np.zeros(shape), np.zeros(shape))
        for tree, (left, right, feature, threshold, value) in enumerate(found):
            level = np.zeros(1, np.int64)
            for _ in range(depth):
                places = tree, slice(len(level), 2 * len(level))
                trees.feature[places], trees.threshold[places] = feature[level], threshold[level]
                level = np.stack([left[level], right[level]], axis=1).ravel()
            trees.leaf[tree] = value[level]
        return trees

    @classmethod
    def read(cls, learned: Mapping[str, Array], prefix: str) -> Self | None:
        if f"{prefix}_leaf" not in learned:
            return None
        return cls(*(learned[f"{prefix}_{name}"] for name in ("feature", "threshold", "leaf")))

    def arrays(self, prefix: str) -> Arrays:
        return {f"{prefix}_{name}": array for name, array in vars(self).items()}

    def total(self, table: Array) -> Array:
        """For rows × inputs. A few rows are walked in NumPy, so that explaining never loads numba."""
        leaves = self.leaf.shape[1]
        depth = leaves.bit_length() - 1
        if len(table) > _FEW_ROWS:
            # Native code checks no index, and these arrays may come from someone else's workspace.
            shapes = {self.feature.shape, self.threshold.shape, self.leaf.shape, (len(self.leaf), 2**depth)}
            if len(shapes) > 1 or not 0 <= self.feature.min() <= self.feature.max() < table.shape[1]:
                raise ValueError("The stored risk model is damaged. Train again.")
            if compiler_started() or len(table) > _NOT_WORTH_STARTING:
                return _walk(table.T, self.feature.astype(np.uint32), self.threshold, self.leaf, depth)
        first, row = np.arange(len(self.leaf)) * leaves, np.arange(len(table))[:, None]
        node = np.ones((len(table), len(self.leaf)), np.int64)
        for _ in range(depth):
            at = first + node
            node = 2 * node + (table[row, self.feature.take(at)] > self.threshold.take(at))
        # A running sum adds in the same order as the native loop, so both give the same bits.
        return self.leaf.take(first + node - leaves).cumsum(axis=1)[:, -1]


@compiled
def _walk(columns: Array, feature: Array, threshold: Array, leaf: Array, depth: int) -> Array:
    """Takes a block of rows down each tree a level at a time, so that the processor works on several at once."""
    total, node = np.zeros(columns.shape[1]), np.zeros(_BLOCK, np.uint32)
    for first in range(0, len(total), _BLOCK):
        part = total[first : first + _BLOCK]
        block = columns[:, first : first + _BLOCK].copy()
        for tree in range(len(leaf)):
            asked, limit, value = feature[tree], threshold[tree], leaf[tree]
            node[:] = 1
            for _ in range(depth):
                for i in range(len(part)):
                    at = node[i]
                    node[i] = at + at + np.uint32(block[asked[at], i] > limit[at])
            for i in range(len(part)):
                part[i] += value[np.uint32(node[i] - len(value))]
    return total
