"""Distances between weeks. A week is seven daily totals along an array's last axis."""

import numpy as np

from fraudlab.domain.transactions import Array


def permuted_distance(week: Array, other: Array) -> Array:
    """Least Euclidean distance over all orderings of the days.

    Pairing the days by rank is optimal, so sorting replaces the search.
    """
    return np.linalg.norm(np.sort(week) - np.sort(other), axis=-1)


def aligned_average(weeks: Array) -> Array:
    """The mean of weeks (along the first axis) once their days are best aligned, smallest day first."""
    return np.sort(weeks).mean(axis=0)


def overspend(days: Array, expected: Array, floor: Array) -> Array:
    """The distance by which `days` exceed `expected`, as a share of the norm of `expected`.

    NaN marks a day that is left out. The floor stands in for a norm that is smaller than it.
    """
    excess = np.fmax(days - expected, 0)
    compared = np.where(np.isnan(days), 0, expected)
    return np.linalg.norm(excess, axis=-1) / np.maximum(np.linalg.norm(compared, axis=-1), floor)


def align(days: Array, ranked: Array, pins: Array) -> Array:
    """The profile value that each day so far is paired with, in the pairing that has the least overspend.

    `days` holds NaN for days to come, `ranked` is the profile from smallest to largest, and `pins` gives each
    stable day's place in `ranked`, or -1. Spending less is free, so of all subsets the largest values that
    no stable day has claimed are the best, and they are paired by rank.
    """
    pinned = pins >= 0
    claimed = (pins[..., :, None] == np.arange(7)).any(axis=-2)
    offered = -np.sort(np.where(claimed, np.inf, -ranked))
    place = np.argsort(np.argsort(np.where(pinned | np.isnan(days), np.inf, -days), kind="stable"))
    paired = np.where(pinned, np.take_along_axis(ranked, pins, -1), np.take_along_axis(offered, place, -1))
    return np.where(np.isnan(days), np.nan, paired)
