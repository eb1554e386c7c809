"""k-means and DBSCAN on amounts. In one dimension both can be solved exactly on the sorted values."""

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled


def k_means(amounts: Array, most: int) -> list[tuple[float, Array]]:
    """The best clusterings for k = 1 up to `most`, or up to the number of distinct amounts.

    Each is its sum of squared distances and its ascending centres.
    """
    values, counts = np.unique(amounts, return_counts=True)
    middle = values.mean()
    weight, total, squares = (np.append(0, np.cumsum(counts * (values - middle) ** p)) for p in (0, 1, 2))
    cost, split = _best_splits(weight, total, squares, min(most, len(values)))
    solutions = []
    for k in range(len(cost)):
        edges = [len(values)]
        for level in range(k, -1, -1):
            edges.insert(0, split[level, edges[0]])
        solutions.append((float(cost[k, -1]), np.diff(total[edges]) / np.diff(weight[edges]) + middle))
    return solutions


@compiled
def _best_splits(weight: Array, total: Array, squares: Array, most: int) -> tuple[Array, Array]:
    """cost[k, n] of the first n values in k + 1 clusters, and where the last of them starts.

    That start never moves left as n grows, so each level is found by halving the range of n.
    """
    size = len(weight) - 1
    cost = np.full((most, size + 1), np.inf)
    split = np.zeros((most, size + 1), np.int64)
    for n in range(1, size + 1):
        cost[0, n] = squares[n] - total[n] ** 2 / weight[n]
    for k in range(1, most):
        pending = [(k + 1, size, k, size - 1)]
        while pending:
            low, high, earliest, latest = pending.pop()
            if low > high:
                continue
            n = (low + high) // 2
            for start in range(earliest, min(latest, n - 1) + 1):
                spread = (
                    squares[n] - squares[start] - (total[n] - total[start]) ** 2 / (weight[n] - weight[start])
                )
                if cost[k - 1, start] + spread < cost[k, n]:
                    cost[k, n], split[k, n] = cost[k - 1, start] + spread, start
            pending.append((low, n - 1, earliest, split[k, n]))
            pending.append((n + 1, high, split[k, n], latest))
    return cost, split


def core_points(amounts: Array, eps: float, least: int) -> Array:
    """DBSCAN's core points, distinct and ascending: the amounts with `least` or more within `eps`."""
    ordered = np.sort(amounts)
    neighbours = np.searchsorted(ordered, ordered + eps, "right") - np.searchsorted(ordered, ordered - eps)
    return np.unique(ordered[neighbours >= least])
