"""Fewer trees for the tests that need a learned risk, but do not measure how good it is.

Growing the trees is half of a small training. All of them are grown where `tests/risk` measures the risk, for the
demo, and wherever a test runs a command in a new Python.
"""

from contextlib import contextmanager

import pytest

from fraudlab.risk import ensemble

SHIPPED = ensemble.BOOSTED_TREES, ensemble.FOREST_TREES
FEW = 25, 10


def use_few_trees():
    ensemble.BOOSTED_TREES, ensemble.FOREST_TREES = FEW


@contextmanager
def all_trees():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ensemble, "BOOSTED_TREES", SHIPPED[0])
        patch.setattr(ensemble, "FOREST_TREES", SHIPPED[1])
        yield


@pytest.fixture(scope="session", autouse=True)
def few_trees():
    use_few_trees()
