"""A plug-in from outside the package, used as its author and an analyst would: through commands in new processes."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.test_docs import block
from tests.workspaces import fraudlab, simulated_workspace, table

EXAMPLE = Path(__file__).with_name("example")
SOURCE = (EXAMPLE / "fraudlab_record.py").read_text(encoding="utf-8")
SESSION = """
import json, sys
from click.testing import CliRunner
from fraudlab.cli.root import root
results = [CliRunner().invoke(root, each) for each in json.loads(sys.argv[1])]
print(json.dumps([(each.exit_code, each.stdout, each.stderr) for each in results]))
"""


def in_a_new_process(site, *commands):
    path = os.pathsep.join([str(site), str(Path(__file__).parents[2])])
    given = json.dumps([[str(word) for word in command] for command in commands])
    done = subprocess.run(
        [sys.executable, "-B", "-c", SESSION, given],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
    )
    results = json.loads(done.stdout)
    assert [code for code, *_ in results] == [0] * len(commands), results
    return [each[1:] for each in results]


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """The example is built as a wheel and unpacked into a site folder, as pip would install it."""
    folder = tmp_path_factory.mktemp("plugin")
    (wheel,) = WheelBuilder(str(EXAMPLE)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as packed:
        packed.extractall(folder / "site")
    workspace = simulated_workspace(folder)
    fraudlab("train", workspace, "--until=2021-03-31")
    results = in_a_new_process(
        folder / "site",
        ["settings", workspace, "--set=plugin_record.threshold=1.02", "--set=risk.alerts=off"],
        ["score", workspace],
        ["export", workspace, "cases"],
        ["evaluate", workspace, "--json"],
    )
    return workspace, [out for out, _ in results]


def test_it_scores_alerts_explains_and_is_evaluated(used):
    workspace, (_, scores, cases, evaluation) = used
    largest, expected = {}, {}
    for row in table(fraudlab("export", workspace, "transactions").stdout):
        if (amount := float(row["amount"])) >= 0:
            expected[row["id"]] = amount / largest.get(row["card"], float("nan"))
            largest[row["card"]] = max(largest.get(row["card"], 0), amount)
    scored = [row for row in table(scores) if row["plugin_record"]]
    assert [float(row["plugin_record"]) for row in scored] == pytest.approx(
        [expected[r["id"]] for r in scored], 1e-5
    )
    alerted = [row for row in scored if float(row["plugin_record"]) > 1.02]
    assert alerted and all("times the card's largest" in row["reasons"] for row in alerted)
    assert any("plugin_record" in case["detectors"] for case in table(cases))
    assert json.loads(evaluation)["detectors"]["plugin_record"]["alerts"] == len(alerted)


def test_a_change_to_its_code_renews_its_scores(used, tmp_path):
    workspace, (_, before, *_) = used
    site = shutil.copytree(workspace.with_name("site"), tmp_path / "site")
    (site / "fraudlab_record.py").write_text(SOURCE.replace("/ largest_before", "/ largest_before / 2"))
    ((after, _),) = in_a_new_process(site, ["score", shutil.copy(workspace, tmp_path)])
    old, new = ([float(row["plugin_record"] or 0) for row in table(each)] for each in (before, after))
    assert new == pytest.approx([value / 2 for value in old], 1e-5)


def test_a_workspace_whose_plugin_is_missing_opens_says_so_and_keeps_its_cases_and_settings(used, tmp_path):
    workspace, cases = shutil.copy(used[0], tmp_path), table(used[1][2])
    result = fraudlab("export", workspace, "cases")
    assert 'uses the plug-in "Record amount", which is not loaded' in result.stderr
    assert {c["number"]: c["reason"] for c in table(result.stdout)} == {
        c["number"]: c["reason"] for c in cases
    }
    fraudlab("settings", workspace, "--set=hmm.window=9")
    assert (
        "plugin_record.threshold = 1.02" in table(fraudlab("export", workspace, "audit").stdout)[-1]["detail"]
    )
    fraudlab("plugins", "forget", workspace, "record")
    assert "plug-in" not in fraudlab("score", workspace).stderr


def test_a_file_is_loaded_only_while_the_user_chooses(tmp_path, monkeypatch):
    from fraudlab.detectors.plugins.loading import load_plugins

    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    file = Path(shutil.copy(EXAMPLE / "fraudlab_record.py", tmp_path))
    assert "Added Record amount" in fraudlab("plugins", "add", file).stderr
    assert [each.name for each in load_plugins().detectors] == ["plugin_record"]
    file.write_text("raise RuntimeError('no licence')")
    (fault,) = load_plugins().faults
    assert "no licence" in fault and not load_plugins().detectors
    fraudlab("plugins", "remove", file)
    assert not load_plugins().faults


ACROSS = "look_back = __import__('datetime').timedelta(days=1)\n    slider"


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "none of its scores looked ahead"),
        ({".cum_max().shift()": ".max()"}, "looks ahead"),
        ({'.shift().over("card")': '.shift().over("merchant", order_by="time")'}, "uses other cards"),
        ({"slider": ACROSS}, "looks further back"),
        ({".to_series()": ".to_series().head(3)"}, "score gave 3 values"),
        ({"2.0": "99.0"}, "must lie within its slider"),
        ({'"record"': '"My record"'}, "lowercase letters"),
        ({"fraudlab.Detector": "object"}, "defines no subclass"),
    ],
)
def test_the_check_names_what_is_wrong(tmp_path, changes, said):
    source = SOURCE
    for old, new in changes.items():
        source = source.replace(old, new)
    (tmp_path / "own.py").write_text(source)
    assert said in fraudlab("plugins", "check", tmp_path / "own.py", exit_code=int(bool(changes))).stderr


def test_the_manual_shows_the_example():
    assert block("plugins.md", "python") == SOURCE
    package = tomllib.loads((EXAMPLE / "pyproject.toml").read_text(encoding="utf-8"))
    assert (
        tomllib.loads(block("plugins.md", "toml"))["project"]["entry-points"]
        == package["project"]["entry-points"]
    )
