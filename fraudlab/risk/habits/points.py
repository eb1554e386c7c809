"""The names of the habits' points, and their sum."""

from collections.abc import Mapping

import numpy as np

from fraudlab.domain.transactions import Array

OWN_POINTS = tuple(
    f"surprise_{name}"
    for name in ("amount", "hour", "place", "merchant", "category", "address", "credentials")
)
"""The points of a payment by itself."""
POINTS = (*OWN_POINTS, "surprise_pace", "surprise_run")
"""With the points that it gets from the payments just before it."""
TRUST = "past_trust"
"""The feature that weighs these points by how much the card's history can say."""


def total_points(evidence: Mapping[str, Array], names: tuple[str, ...]) -> Array:
    """An abstention counts as no surprise."""
    points = np.array([evidence[name] for name in names], float)
    return np.where(np.isnan(points), 0, points).sum(axis=0)
