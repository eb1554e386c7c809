from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier, HistGradientBoostingClassifier

from fraudlab.risk.trees import Trees

INPUTS = np.random.default_rng(0).normal(size=(600, 5)).round(1).astype(np.float32)
LABELS = INPUTS[:, 0] * INPUTS[:, 1] + INPUTS[:, 3] > 0.5
COLUMNS = np.array([0, 1, 3, 4])


@pytest.fixture(scope="module")
def boosting():
    return HistGradientBoostingClassifier(max_iter=12, max_depth=5).fit(INPUTS[:, COLUMNS], LABELS)


@pytest.mark.parametrize("native", [False, True])
def test_plain_arrays_give_what_scikit_learn_gives(boosting, native, monkeypatch):
    monkeypatch.setattr("fraudlab.risk.trees.compiler_started", lambda: native)
    trees = Trees.read(Trees.from_boosting(boosting, COLUMNS, offset=-2).arrays("some"), "some")
    assert trees.total(INPUTS) == pytest.approx(boosting.decision_function(INPUTS[:, COLUMNS]) - 2, abs=1e-12)
    forest = ExtraTreesClassifier(7, max_depth=8, random_state=0).fit(INPUTS[:, COLUMNS], LABELS)
    theirs = forest.predict_proba(INPUTS[:, COLUMNS])[:, 1]
    assert Trees.from_forest(forest, COLUMNS).total(INPUTS) == pytest.approx(theirs, abs=1e-12)


def test_a_few_rows_get_the_same_bits_as_many(boosting):
    trees = Trees.from_boosting(boosting, COLUMNS, 0)
    assert trees.total(INPUTS[:5]).tolist() == trees.total(np.tile(INPUTS, (10, 1)))[:5].tolist()


def test_a_damaged_model_never_reaches_native_code(boosting):
    trees = Trees.from_boosting(boosting, COLUMNS, 0)
    for damaged in (replace(trees, feature=trees.feature + 4), replace(trees, threshold=trees.threshold[1:])):
        with pytest.raises(ValueError, match="damaged"):
            damaged.total(INPUTS)
