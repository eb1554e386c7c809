from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fraudlab.detectors.trend.distance import align, aligned_average, overspend, permuted_distance

ORDERS = np.array(list(permutations(range(7))))
weeks = st.lists(st.integers(0, 40), min_size=7, max_size=7).map(lambda days: np.array(days, float))


@given(weeks, weeks)
def test_permuted_distance_is_the_least_over_all_5040_orderings(week, other):
    assert permuted_distance(week, other) == pytest.approx(np.linalg.norm(week[ORDERS] - other, axis=1).min())


@given(weeks, weeks)
def test_aligned_average_is_the_mean_after_the_best_ordering(week, other):
    best = other[ORDERS][np.linalg.norm(other[ORDERS] - week, axis=1).argmin()]
    assert aligned_average(np.array([week, other])) == pytest.approx(np.sort((week + best) / 2))


@pytest.mark.parametrize("seed", range(4))
def test_alignment_has_the_least_overspend_of_all_subsets_and_orderings_that_keep_stable_days(seed):
    random = np.random.default_rng(seed)
    for _ in range(50):
        ranked, count = np.sort(random.integers(0, 30, 7)).astype(float), random.integers(1, 8)
        days = np.where(np.arange(7) < count, random.integers(0, 45, 7), np.nan)
        pins = np.where(random.random(7) < 0.15 * seed, random.permutation(7), -1)
        subsets = ranked[ORDERS[((pins == ORDERS) | (pins < 0)).all(axis=1)]][:, :count]
        excess = np.linalg.norm(np.maximum(days[:count] - subsets, 0), axis=1)
        least = (excess / np.maximum(np.linalg.norm(subsets, axis=1), 5)).min()
        assert overspend(days, align(days, ranked, pins), 5) == pytest.approx(least)
