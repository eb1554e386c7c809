from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import DBSCAN, KMeans

from fraudlab.detectors.amount_clusters import core_points, k_means

amounts = st.lists(st.integers(0, 60), min_size=1, max_size=12).map(lambda values: np.array(values, float))


@given(amounts, st.sampled_from([0, 1e9]))
def test_k_means_finds_the_best_of_all_splits(amounts, offset):
    solutions = k_means(amounts + offset, 4)
    assert len(solutions) == min(4, len(set(amounts)))
    for k, (cost, centres) in enumerate(solutions, 1):
        splits = (np.split(np.sort(amounts), cuts) for cuts in combinations(range(1, len(amounts)), k - 1))
        best = min(sum(part.var() * len(part) for part in parts) for parts in splits)
        assert cost == pytest.approx(best, abs=1e-4)
        assert ((amounts[:, None] + offset - centres) ** 2).min(axis=1).sum() == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_k_means_is_at_least_as_good_as_scikit_learns_and_close_to_it(seed):
    amounts = np.random.default_rng(seed).lognormal(3, 1, 600).round(1)
    for k, (cost, _) in enumerate(k_means(amounts, 4), 1):
        theirs = KMeans(k, n_init=10, tol=0, random_state=0).fit(amounts[:, None]).inertia_
        assert 0.95 * theirs <= cost <= theirs * (1 + 1e-9)


@given(amounts, st.integers(1, 10), st.integers(1, 5))
def test_core_points_are_scikit_learns(amounts, eps, least):
    theirs = DBSCAN(eps, min_samples=least, algorithm="kd_tree").fit(amounts[:, None]).core_sample_indices_
    assert core_points(amounts, eps, least).tolist() == sorted(set(amounts[theirs]))
