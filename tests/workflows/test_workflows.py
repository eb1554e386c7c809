import shutil
from dataclasses import replace

import numpy as np
import pytest

from fraudlab.domain.clock import NEVER, to_time
from fraudlab.domain.errors import CancelledError
from fraudlab.domain.lists import Entry, ListKind
from fraudlab.engine.scoring import score
from fraudlab.engine.training import TrainingOptions
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.saved import read_model
from fraudlab.workflows.scoring import score_inputs, score_workspace
from fraudlab.workflows.training import train_workspace
from tests.pipeline import UNTIL, assert_same, assert_same_model, decided, trained
from tests.workspaces import simulated_workspace

OPTIONS = TrainingOptions(to_time(UNTIL))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = simulated_workspace(tmp_path_factory.mktemp("stored"))
    train_workspace(path, OPTIONS)
    return path


@pytest.fixture
def workspace(original, tmp_path, monkeypatch):
    """A copy, with an empty cache."""
    monkeypatch.setattr("fraudlab.system.paths.cache_folder", lambda: tmp_path / "cache")
    with Workspace.open(shutil.copy(original, tmp_path)) as opened:
        yield opened


def from_cache(workspace, inputs, settings):
    """Scoring any row reports progress, so silence means that none was scored."""
    steps = []
    scored = score_inputs(workspace, inputs, settings, lambda step, _: steps.append(step))
    assert scored.faults == {}
    return scored.evidence, not steps


def test_a_stored_model_gives_the_same_scores_after_reopening(workspace):
    inputs = read_inputs(workspace)
    model = trained(inputs.rows)
    assert_same_model(inputs.model, model)
    assert_same(
        score_workspace(workspace.path).evidence, decided(inputs.rows, model, name="balanced").scored.evidence
    )


def with_verdict(inputs):
    judged = np.arange(len(inputs.rows)) == 100
    verdict, at = np.where(judged, 1, -1).astype(np.int8), np.where(judged, to_time("2023-03-01"), NEVER)
    return replace(inputs, rows=replace(inputs.rows, verdict=verdict, verdict_at=at))


@pytest.mark.parametrize(
    "change",
    ["hmm.window", "hmm.states", "list", "verdict", "training", "import"],
    ids=lambda name: f"new {name}",
)
def test_the_cache_is_renewed_by_whatever_changes_the_scores(workspace, change, tmp_path):
    inputs = read_inputs(workspace)
    settings = inputs.settings
    score_inputs(workspace, inputs)
    if change == "list":
        inputs = replace(inputs, lists=(Entry(ListKind.STOLEN, "card", 0, 0),))
    elif change == "verdict":
        inputs = with_verdict(inputs)
    elif change == "training":
        train_workspace(workspace.path, TrainingOptions(to_time("2022-06-30")))
        inputs = read_inputs(workspace)
    elif change == "import":
        (tmp_path / "more.csv").write_text("card,date,amount\nnew,2023-05-01,12.50\n")
        import_files(workspace.path, [tmp_path / "more.csv"])
        inputs = read_inputs(workspace)
    else:
        settings = settings.changed({change: 3})
    fresh = score(inputs.rows, inputs.model, settings, inputs.lists)
    for expected in (False, True):
        evidence, was_kept = from_cache(workspace, inputs, settings)
        assert was_kept == expected
        assert_same(evidence, fresh.evidence)


def test_an_instant_setting_needs_no_new_scores(workspace):
    inputs = read_inputs(workspace)
    before = score_inputs(workspace, inputs)
    evidence, was_kept = from_cache(workspace, inputs, inputs.settings.changed({"rule_cost.threshold": 50}))
    assert was_kept
    assert_same(evidence, before.evidence)


def test_cancelled_training_keeps_the_earlier_model_and_settings(workspace):
    def cancel(step, done):
        if done >= 0.8:
            raise CancelledError

    before = read_inputs(workspace)
    with pytest.raises(CancelledError):
        train_workspace(workspace.path, OPTIONS, cancel, {"hmm.states": 2})
    assert read_model(workspace).token == before.model.token
    assert read_inputs(workspace).choice == before.choice
