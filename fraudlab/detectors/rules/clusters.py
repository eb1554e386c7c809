"""The clusters of past amounts and places that the cost and location rules measure against.

A set of clusters is padded with NaN to `MOST_CLUSTERS`. A card with too little history has only NaN.
"""

import numpy as np

from fraudlab.detectors.amount_clusters import k_means
from fraudlab.detectors.runs import bounds_among, card_index
from fraudlab.domain.places import great_circle_km, is_place, on_unit_sphere
from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled

MOST_CLUSTERS = 4
LEAST_HISTORY = 5
UNEXPLAINED = 0.1
"""k is the smallest that leaves no more than this share of the variance."""

LEAST_RADIUS_KM = 25.0
LEAST_RADIUS_SHARE = 0.1
"""Of the centre. Without these floors a card that always pays alike would fail on any change."""

_CANDIDATES = 4
"""So many places are tried as each further centre."""
_MOST_ROUNDS = 100
_SETTLED = 1e-4
"""k-means stops once a round explains less than this share of the variance."""
_ONE_PLACE = 1e-18
"""A squared distance on the unit sphere that is only rounding: under a centimetre."""


def amount_clusters(ordered: Array, bounds: Array) -> Array:
    """[card, cluster] -> centre, radius. Each card's amounts are in ascending order."""
    costs, solutions = k_means(ordered, bounds, MOST_CLUSTERS)
    last = np.isnan(np.c_[costs[:, 1:], np.full(len(costs), np.nan)])
    enough = last | (costs <= UNEXPLAINED * costs[:, :1])
    centres = solutions[np.arange(len(costs)), enough.argmax(axis=1)]
    centres[np.diff(bounds) < LEAST_HISTORY] = np.nan
    radii = _radii(np.abs(ordered[:, None] - centres[card_index(bounds)]), bounds)
    return np.stack([centres, np.maximum(radii, np.maximum(LEAST_RADIUS_SHARE * centres, 0.01))], axis=-1)


def place_clusters(latitude: Array, longitude: Array, bounds: Array) -> Array:
    """[card, cluster] -> latitude, longitude, radius in km"""
    valid = is_place(latitude, longitude)
    if not valid.any():
        return np.full((len(bounds) - 1, MOST_CLUSTERS, 3), np.nan)
    latitude, longitude = latitude[valid].astype(float), longitude[valid].astype(float)
    bounds = bounds_among(valid, bounds)
    x, y, z = np.moveaxis(_centres_of_places(on_unit_sphere(latitude, longitude), bounds), -1, 0)
    north, east = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    card = card_index(bounds)
    radii = _radii(great_circle_km(latitude[:, None], longitude[:, None], north[card], east[card]), bounds)
    return np.stack([north, east, np.where(np.isnan(north), np.nan, np.maximum(radii, LEAST_RADIUS_KM))], -1)


@compiled
def _centres_of_places(points: Array, bounds: Array) -> Array:
    """[card, cluster] -> x, y, z, by Lloyd's k-means with one more centre at a time.

    As in k-means++, the candidates for a new centre are drawn by their squared distance from the nearest one,
    but at even steps, so that the result needs no seed.
    """
    centres = np.full((len(bounds) - 1, MOST_CLUSTERS, 3), np.nan)
    away, sums = np.zeros(len(points)), np.zeros((MOST_CLUSTERS, 4))

    def squared(row: int, x: float, y: float, z: float) -> float:
        return (points[row, 0] - x) ** 2 + (points[row, 1] - y) ** 2 + (points[row, 2] - z) ** 2

    for card in range(len(bounds) - 1):
        first, stop, own = bounds[card], bounds[card + 1], centres[card]
        chosen, variance = first, 0.0
        for k in range(MOST_CLUSTERS if stop - first >= LEAST_HISTORY else 0):
            for axis in range(3):
                own[k, axis] = points[chosen, axis]
            cost = np.inf
            for _ in range(_MOST_ROUNDS):
                before, cost = cost, 0.0
                sums.fill(0)
                for row in range(first, stop):
                    away[row], closest = np.inf, 0
                    for cluster in range(k + 1):
                        distance = squared(row, own[cluster, 0], own[cluster, 1], own[cluster, 2])
                        if distance < away[row]:
                            away[row], closest = distance, cluster
                    cost += away[row]
                    for axis in range(4):
                        sums[closest, axis] += points[row, axis] if axis < 3 else 1
                for cluster in range(k + 1):
                    for axis in range(3 if sums[cluster, 3] else 0):
                        own[cluster, axis] = sums[cluster, axis] / sums[cluster, 3]
                if before - cost <= _SETTLED * variance:
                    break
            variance = variance if k else cost
            if cost <= max(UNEXPLAINED * variance, _ONE_PLACE * (stop - first)):
                break
            row, passed, least = first, away[first], np.inf
            for candidate in range(_CANDIDATES):
                while passed < cost * (candidate + 0.5) / _CANDIDATES:
                    row += 1
                    passed += away[row]
                left = 0.0
                for other in range(first, stop):
                    left += min(away[other], squared(other, points[row, 0], points[row, 1], points[row, 2]))
                if left < least:
                    least, chosen = left, row
    return centres


def _radii(distances: Array, bounds: Array) -> Array:
    """From [point, cluster]: for each card, the distance to each cluster's farthest member."""
    distance, cluster = nearest(distances, np.ones(1))
    radii = np.zeros((len(bounds) - 1) * MOST_CLUSTERS)
    np.maximum.at(radii, card_index(bounds) * MOST_CLUSTERS + cluster, np.nan_to_num(distance))
    return radii.reshape(-1, MOST_CLUSTERS)


def nearest(distances: Array, radii: Array) -> tuple[Array, Array]:
    """From [row, cluster]: each row's least distance in radii, and the cluster that gives it."""
    ratio = distances / radii
    cluster = np.fmin(ratio, np.inf).argmin(axis=1)
    return ratio[np.arange(len(ratio)), cluster], cluster
