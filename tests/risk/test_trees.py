from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

from fraudlab.risk.trees import DEPTH, Trees

INPUTS = np.random.default_rng(0).normal(size=(600, 4)).round(1)


@pytest.fixture(scope="module")
def boosting():
    labels = INPUTS[:, 0] * INPUTS[:, 1] + INPUTS[:, 2] > 0.5
    return HistGradientBoostingClassifier(max_iter=12, max_depth=DEPTH).fit(INPUTS, labels)


@pytest.mark.parametrize("native", [False, True])
def test_plain_arrays_give_the_log_odds_that_scikit_learn_gives(boosting, native, monkeypatch):
    monkeypatch.setattr("fraudlab.risk.trees.compiler_started", lambda: native)
    trees = Trees.read(Trees.from_boosting(boosting, offset=-2).arrays())
    assert trees.log_odds(INPUTS) == pytest.approx(boosting.decision_function(INPUTS) - 2, abs=1e-12)


def test_a_few_rows_get_the_same_bits_as_many(boosting):
    trees = Trees.from_boosting(boosting, 0)
    assert trees.log_odds(INPUTS[:5]).tolist() == trees.log_odds(np.tile(INPUTS, (10, 1)))[:5].tolist()


def test_a_share_of_a_model_gives_that_share_of_its_log_odds(boosting):
    trees = Trees.from_boosting(boosting, 0).times(0.25)
    assert trees.log_odds(INPUTS) == pytest.approx(boosting.decision_function(INPUTS) / 4)


def test_a_damaged_model_never_reaches_native_code(boosting):
    trees = Trees.from_boosting(boosting, 0)
    for damaged in (replace(trees, feature=trees.feature + 4), replace(trees, threshold=trees.threshold[1:])):
        with pytest.raises(ValueError, match="damaged"):
            damaged.log_odds(INPUTS)
