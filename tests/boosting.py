"""Fewer trees for the tests that need a learned risk, but do not measure how good it is.

Growing the trees is half of a small training. All of them are grown for the tests in `tests/risk`, for the demo, and
wherever a test starts Python afresh.
"""

from contextlib import contextmanager

import pytest

from fraudlab.risk import fitting

SHIPPED = fitting._ROUNDS, fitting._QUICK_ROUNDS
FEW = 40, 20


def use_few_trees():
    fitting._ROUNDS, fitting._QUICK_ROUNDS = FEW


@contextmanager
def all_trees():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "_ROUNDS", SHIPPED[0])
        patch.setattr(fitting, "_QUICK_ROUNDS", SHIPPED[1])
        yield


@pytest.fixture(scope="session", autouse=True)
def few_trees():
    use_few_trees()
