from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import DBSCAN, KMeans

from fraudlab.detectors.amount_clusters import is_core, k_means

amounts = st.lists(st.integers(0, 60), min_size=1, max_size=12).map(lambda values: np.array(values, float))


def after_another_card(amounts):
    return np.concatenate([[3.0, 7, 7, 900], np.sort(amounts)]), np.array([0, 4, 4, 4 + len(amounts)])


def clusterings(amounts):
    costs, centres = (each[-1] for each in k_means(*after_another_card(amounts), 4))
    return [(cost, centres[k, : k + 1]) for k, cost in enumerate(costs) if not np.isnan(cost)]


@given(amounts, st.sampled_from([0, 1e9]))
def test_k_means_finds_the_best_of_all_splits(amounts, offset):
    solutions = clusterings(amounts + offset)
    assert len(solutions) == min(4, len(set(amounts)))
    for k, (cost, centres) in enumerate(solutions, 1):
        splits = (np.split(np.sort(amounts), cuts) for cuts in combinations(range(1, len(amounts)), k - 1))
        best = min(sum(part.var() * len(part) for part in parts) for parts in splits)
        assert cost == pytest.approx(best, abs=1e-4)
        assert ((amounts[:, None] + offset - centres) ** 2).min(axis=1).sum() == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_k_means_is_at_least_as_good_as_scikit_learns_and_close_to_it(seed):
    amounts = np.random.default_rng(seed).lognormal(3, 1, 600).round(1)
    for k, (cost, _) in enumerate(clusterings(amounts), 1):
        theirs = KMeans(k, n_init=10, tol=0, random_state=0).fit(amounts[:, None]).inertia_
        assert 0.95 * theirs <= cost <= theirs * (1 + 1e-9)


@given(amounts, st.integers(1, 10), st.integers(1, 5))
def test_core_points_are_scikit_learns(amounts, eps, least):
    theirs = DBSCAN(eps, min_samples=least, algorithm="kd_tree").fit(amounts[:, None]).core_sample_indices_
    ordered, bounds = after_another_card(amounts)
    core = is_core(ordered, bounds, np.array([100.0, 1, eps]), least)
    assert ordered[4:][core[4:]].tolist() == sorted(amounts[theirs])
