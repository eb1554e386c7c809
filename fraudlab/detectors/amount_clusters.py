"""k-means and DBSCAN on many cards' amounts. In one dimension both can be solved exactly on the sorted values.

Each card's amounts lie between two neighbouring `bounds`, in ascending order.
"""

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled


@compiled
def k_means(ordered: Array, bounds: Array, most: int) -> tuple[Array, Array]:
    """The best clusterings into 1 to `most` clusters: [card, k - 1] -> the sum of squared distances, and the
    ascending centres. Both are NaN where a card has fewer than k distinct amounts.

    `cost[k, n]` is that of the first n values in k + 1 clusters, and `split[k, n]` is where the last of them
    starts. That start never moves left as n grows, so each level is found by halving the range of n.
    """
    cards = len(bounds) - 1
    costs, centres = np.full((cards, most), np.nan), np.full((cards, most, most), np.nan)
    weight, total, squares = (
        np.zeros(len(ordered) + 1),
        np.zeros(len(ordered) + 1),
        np.zeros(len(ordered) + 1),
    )
    cost, split = np.zeros((most, len(ordered) + 1)), np.zeros((most, len(ordered) + 1), np.int64)
    for card in range(cards):
        size, middle = 0, 0.0
        for row in range(bounds[card], bounds[card + 1]):
            middle = ordered[(bounds[card] + bounds[card + 1]) // 2]
            before = size
            if row == bounds[card] or ordered[row] != ordered[row - 1]:
                size += 1
            weight[size] = weight[before] + 1
            total[size] = total[before] + (ordered[row] - middle)
            squares[size] = squares[before] + (ordered[row] - middle) ** 2
            cost[0, size] = squares[size] - total[size] ** 2 / weight[size]
        for k in range(min(most, size)):
            # Nothing is built on the last level, so it needs only all the values.
            pending = [(size if k == most - 1 else k + 1, size, k, size - 1)]
            while k and pending:
                low, high, earliest, latest = pending.pop()
                n, least, best = (low + high) // 2, np.inf, earliest
                for start in range(earliest, min(latest, n - 1) + 1):
                    spread = squares[n] - squares[start]
                    spread -= (total[n] - total[start]) ** 2 / (weight[n] - weight[start])
                    if cost[k - 1, start] + spread < least:
                        least, best = cost[k - 1, start] + spread, start
                cost[k, n], split[k, n] = least, best
                if low < n:
                    pending.append((low, n - 1, earliest, best))
                if n < high:
                    pending.append((n + 1, high, best, latest))
            costs[card, k], stop = cost[k, size], size
            for level in range(k, -1, -1):
                start = split[level, stop]
                centres[card, k, level] = middle + (total[stop] - total[start]) / (
                    weight[stop] - weight[start]
                )
                stop = start
    return costs, centres


@compiled
def is_core(ordered: Array, bounds: Array, eps: Array, least: int) -> Array:
    """True at DBSCAN's core points: the amounts with `least` or more within their card's `eps`."""
    core = np.zeros(len(ordered), np.bool_)
    for card in range(len(bounds) - 1):
        low = high = bounds[card]
        for row in range(bounds[card], bounds[card + 1]):
            while ordered[low] < ordered[row] - eps[card]:
                low += 1
            while high < bounds[card + 1] and ordered[high] <= ordered[row] + eps[card]:
                high += 1
            core[row] = high - low >= least
    return core
