"""Adding a detector takes one file and one line, and harms no stored workspace."""

import json
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from tests.workspaces import fraudlab, table

WITH_ONE_MORE_LINE = """
import importlib.util, json, shutil, sys
import numpy as np

spec = importlib.util.find_spec("fraudlab.engine.registry")
source = spec.loader.get_source(spec.name).replace("    Activity(),\\n", "    Activity(),\\n    Heavy(),\\n")
sys.modules[spec.name] = registry = importlib.util.module_from_spec(spec)
exec("from tests.engine.new_detector import Heavy\\n" + source, vars(registry))

from fraudlab.engine.scoring import score
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.scoring import score_inputs
from tests.workspaces import fraudlab, table

path, seen = sys.argv[1], {}
before = fraudlab("score", path)
seen["before"], seen["warned"] = table(before.stdout), before.stderr
seen["summary"] = fraudlab("train", path, "--until=2023-09-30").stderr
seen["after"] = table(fraudlab("score", path).stdout)
with Workspace.open(path) as workspace:
    inputs, steps = read_inputs(workspace), []
    score_inputs(workspace, inputs, progress=lambda step, done: steps.append(step))
    seen["scored again"], seen["threshold"], seen["stale"] = steps, inputs.settings["heavy.threshold"], []
    for change in ({"hmm.window": 3}, {"heavy.power": 2}):
        settings = inputs.settings.changed(change)
        kept, fresh = score_inputs(workspace, inputs, settings), score(inputs.rows, inputs.model, settings)
        seen["stale"] += [n for n, v in fresh.evidence.items() if not np.array_equal(v, kept.evidence[n], True)]
print(json.dumps(seen))
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """A workspace in which only the pennies tell the fraud: as released, and then with the new detector."""
    folder = tmp_path_factory.mktemp("extended")
    file, workspace = folder / "cards.csv", folder / "cards.fraudlab"
    fraudlab("simulate", "-o", file, "--cards=6", "--years=1", "--start-year=2023")
    odd = (pl.col("amount") * 100).round().cast(int).mod(100).is_in([13, 47, 71, 83]).cast(int)
    pl.read_csv(file).select("card", "time", "amount", fraud=odd).write_csv(file)
    fraudlab("import", workspace, file)
    fraudlab("train", workspace, "--until=2023-09-30")
    released = table(fraudlab("score", workspace).stdout)
    command = [sys.executable, "-c", WITH_ONE_MORE_LINE, workspace]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout) | {"released": released}


def test_a_stored_workspace_keeps_its_risks_and_is_told_to_train_again(seen):
    assert [row["risk"] for row in seen["before"]] == [row["risk"] for row in seen["released"]]
    assert "Heavy detector" in seen["warned"] and "train again" in seen["warned"]
    assert "KeyError" not in seen["warned"]


def test_its_feature_is_learned_and_explained(seen):
    assert "Risk learned from labels" in seen["summary"] and "failed" not in seen["summary"]
    frauds = [
        row for row in seen["after"] if row["amount"][-3:] in (".13", ".47", ".71", ".83") and row["heavy"]
    ]
    assert len(frauds) > 20
    assert all(row["decision"] != "allow" and "Its pennies are odd" in row["reasons"] for row in frauds)


def test_its_check_is_calibrated_and_its_columns_are_shown(seen):
    flagged = [row["heavy_flag"] == "1" for row in seen["after"]]
    assert seen["threshold"] != 2.0 and 0 < sum(flagged) < 0.03 * len(flagged)
    read, given = ([float(row[name] or 0) for row in seen["after"]] for name in ("heavy_drop", "hmm_drop"))
    assert read == pytest.approx(given, rel=1e-6) and any(read)


def test_it_is_cached_and_follows_the_settings_of_what_it_reads(seen):
    assert seen["scored again"] == seen["stale"] == []
