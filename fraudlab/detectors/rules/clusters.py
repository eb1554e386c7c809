"""The clusters of past amounts and places that the cost and location rules measure against.

A set of clusters is padded with NaN to `MOST_CLUSTERS`. A card with too little history has only NaN.
"""

import numpy as np

from fraudlab.detectors.amount_clusters import k_means
from fraudlab.domain.places import great_circle_km, is_place, on_unit_sphere
from fraudlab.domain.transactions import Array

MOST_CLUSTERS = 4
LEAST_HISTORY = 5
UNEXPLAINED = 0.1
"""k is the smallest that leaves no more than this share of the variance."""

LEAST_RADIUS_KM = 25.0
LEAST_RADIUS_SHARE = 0.1
"""Of the centre. Without these floors a card that always pays alike would fail on any change."""


def amount_clusters(amounts: Array) -> Array:
    """[cluster] -> centre, radius"""
    clusters = np.full((MOST_CLUSTERS, 2), np.nan)
    if len(amounts) < LEAST_HISTORY:
        return clusters
    solutions = k_means(amounts, MOST_CLUSTERS)
    centres = next((c for cost, c in solutions if cost <= UNEXPLAINED * solutions[0][0]), solutions[-1][1])
    radii = _radii(np.abs(amounts[:, None] - centres))
    clusters[: len(centres)] = np.c_[
        centres, np.maximum(radii, np.maximum(LEAST_RADIUS_SHARE * centres, 0.01))
    ]
    return clusters


def place_clusters(latitude: Array, longitude: Array) -> Array:
    """[cluster] -> latitude, longitude, radius in km"""
    clusters = np.full((MOST_CLUSTERS, 3), np.nan)
    valid = is_place(latitude, longitude)
    if valid.sum() < LEAST_HISTORY:
        return clusters
    from sklearn.cluster import KMeans

    latitude, longitude = latitude[valid].astype(float), longitude[valid].astype(float)
    points = on_unit_sphere(latitude, longitude)
    centres = points.mean(axis=0, keepdims=True)
    variance = ((points - centres) ** 2).sum()
    for k in range(2, min(MOST_CLUSTERS, len(np.unique(latitude + 1j * longitude))) + 1):
        fitted = KMeans(k, n_init=1, random_state=0).fit(points)
        centres = fitted.cluster_centers_
        if fitted.inertia_ <= UNEXPLAINED * variance:
            break
    x, y, z = centres.T
    north, east = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    radii = _radii(great_circle_km(latitude[:, None], longitude[:, None], north, east))
    clusters[: len(centres)] = np.c_[north, east, np.maximum(radii, LEAST_RADIUS_KM)]
    return clusters


def _radii(distances: Array) -> Array:
    """From [point, cluster]: the distance to each cluster's farthest member."""
    member = distances.argmin(axis=1)[:, None] == np.arange(distances.shape[1])
    return (distances * member).max(axis=0)


def nearest(distances: Array, radii: Array) -> tuple[Array, Array]:
    """From [row, cluster]: each row's least distance in radii, and the cluster that gives it."""
    ratio = distances / radii
    cluster = np.nan_to_num(ratio, nan=np.inf).argmin(axis=1)
    return ratio[np.arange(len(ratio)), cluster], cluster
