"""Decision trees as plain arrays, so that a workspace holds no pickle and scoring needs no scikit-learn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from fraudlab.domain.transactions import Array, Arrays
from fraudlab.system.compiled import compiled, compiler_started

_FEW_ROWS, _NOT_WORTH_STARTING = 32, 5_000
"""Native code is quicker from the first number of rows on. From the second, it makes up for starting numba too."""
_BLOCK = 256
_ARRAYS = ("feature", "threshold", "leaf")
_SWEEPS_A_LEVEL = 8
"""Asking every row of a block one question is about so many times as quick as asking each row its own."""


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
        return cls(*(learned[f"{prefix}_{name}"] for name in _ARRAYS))

    def arrays(self, prefix: str) -> Arrays:
        return {f"{prefix}_{name}": getattr(self, name) for name in _ARRAYS}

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
                return _walk(table.T, self.feature.astype(np.uint32), self._limits, self.leaf, self._splits)
        first, row = np.arange(len(self.leaf)) * leaves, np.arange(len(table))[:, None]
        node = np.ones((len(table), len(self.leaf)), np.int64)
        for _ in range(depth):
            at = first + node
            node = 2 * node + (table[row, self.feature.take(at)] > self.threshold.take(at))
        # A running sum adds in the same order as the native loop, so both give the same bits.
        return self.leaf.take(first + node - leaves).cumsum(axis=1)[:, -1]

    @cached_property
    def _limits(self) -> Array:
        """The thresholds rounded down to single precision, which gives the same answers for such inputs."""
        limits = self.threshold.astype(np.float32)
        return np.where(limits > self.threshold, np.nextafter(limits, np.float32(-np.inf)), limits)

    @cached_property
    def _splits(self) -> Array:
        """True at the nodes whose leaves differ. The others only fill the tree up."""
        splits, low, high = np.zeros(self.leaf.shape, bool), self.leaf, self.leaf
        while (nodes := low.shape[1] // 2) > 0:
            low, high = np.minimum(low[:, ::2], low[:, 1::2]), np.maximum(high[:, ::2], high[:, 1::2])
            splits[:, nodes : 2 * nodes] = low < high
        return splits


@compiled
def _walk(columns: Array, feature: Array, threshold: Array, leaf: Array, splits: Array) -> Array:
    """Takes a block of rows down each tree together, so that the processor works on several at once."""
    total, node, leaves = np.zeros(columns.shape[1]), np.zeros(_BLOCK, np.uint32), leaf.shape[1]
    depth, block = int(np.log2(leaves)), np.zeros((len(columns), _BLOCK), np.float32)
    few = splits.sum(axis=1) <= _SWEEPS_A_LEVEL * depth
    # A node that does not split has the value of any leaf under it.
    values = np.concatenate((np.zeros_like(leaf), leaf), axis=1)
    for at in range(leaves - 1, 0, -1):
        values[:, at] = values[:, 2 * at]
    for first in range(0, len(total), _BLOCK):
        part = total[first : first + _BLOCK]
        for column in range(len(columns)):
            source, target = columns[column, first:], block[column]
            for i in range(len(part)):
                target[i] = source[i]
        for tree in range(len(leaf)):
            asked, limit, value = feature[tree], threshold[tree], values[tree]
            node[:] = 1
            for at in range(1, leaves if few[tree] else 0):
                if splits[tree, at]:
                    answers, own, left, most = block[asked[at]], np.uint32(at), np.uint32(2 * at), limit[at]
                    for i in range(_BLOCK):
                        node[i] = np.uint32(left + (answers[i] > most)) if node[i] == own else node[i]
            for _ in range(0 if few[tree] else depth):
                for i in range(_BLOCK):
                    own = node[i]
                    node[i] = own + own + np.uint32(block[asked[own], i] > limit[own])
            for i in range(len(part)):
                part[i] += value[node[i]]
    return total
