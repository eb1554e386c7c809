import json
import shutil
from pathlib import Path

import pytest

import fraudlab as api
from fraudlab.detectors.own.rulebook import RULES, rules_in
from fraudlab.domain.errors import FraudLabWarning
from fraudlab.store.state import write_state
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.opening import open_for_viewing
from fraudlab.workflows.saved import read_choice
from tests.own_rules.planted import planted_workspace
from tests.workspaces import fraudlab, table

MISTYPED = '[{"name": "Large", "when": [{"field": "ammount", "test": "is over", "values": [9]}]}]'


@pytest.fixture(scope="module")
def original(tmp_path_factory, private_home):
    return planted_workspace(tmp_path_factory.mktemp("rules"))


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original, tmp_path / original.name))


def saved(path):
    with Workspace.open(path) as workspace:
        return rules_in(read_choice(workspace).settings(None))


def condition(field, test="is", *values):
    return [{"name": "It", "when": [{"field": field, "test": test, "values": values}]}]


def count(**parts):
    return [{"name": "It", "recent": [{"measure": "count", "over": 1, "within": 1, "unit": "days", **parts}]}]


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (json.loads(MISTYPED), '"ammount" is no field. Did you mean "amount"?'),
        ([{"name": "It"}], "Add a condition"),
        ([{"name": "It", "when": [{"test": "is", "values": ["x"]}]}], 'A condition has no "field"'),
        ([{"name": "It", "when": [{"feild": "city", "test": "is"}]}], 'Did you mean "field"?'),
        (condition("entry_mode", "is", "keyed"), "kept:COLUMN"),
        (condition("kept:entry_mod", "is", "keyed"), 'Did you mean "kept:entry_mode"?'),
        (condition("kept:entry_mode", "is over", 3), "holds text"),
        (condition("flag:hmm_dorp", "is raised"), 'Did you mean "flag:hmm_drop"?'),
        (condition("flag:own_review", "is raised"), "is no flag"),
        (condition("list:card", "include", "stollen"), 'Did you mean "stolen"?'),
        (count(party="kept:device"), "no column of this workspace"),
        ([{**count(party="merchant", over=n)[0], "name": f"R{n}"} for n in range(41)], "40 counts"),
    ],
)
def test_a_rule_that_could_never_work_is_refused_with_its_cause(path, rules, cause):
    said = fraudlab("settings", path, "--set", f"own.rules={json.dumps(rules)}", exit_code=1).stderr
    assert cause in said and "Saved" not in said and saved(path) == ()


def test_every_way_of_setting_a_rule_refuses_it(path, tmp_path):
    for command in ("score", "evaluate", "tune", "train"):
        assert "is no field" in fraudlab(command, path, "--set", f"own.rules={MISTYPED}", exit_code=1).stderr
    with pytest.raises(api.FraudLabError, match="is no field"):
        api.scores(path, settings={RULES.key: MISTYPED})
    file = tmp_path / "version.json"
    content = {
        "kind": "Fraud Lab settings",
        "name": "V",
        "preset": "balanced",
        "settings": {RULES.key: MISTYPED},
    }
    file.write_text(json.dumps(content))
    assert "is no field" in fraudlab("versions", "import", path, file, exit_code=1).stderr
    assert saved(path) == () and table(fraudlab("versions", "show", path).stdout) == []


@pytest.mark.parametrize("text", [MISTYPED, "{not json"])
def test_a_workspace_that_stores_such_a_rule_still_works_and_says_so(path, text):
    with Workspace.open(path) as workspace, workspace.write():
        write_state(workspace, "settings", {"preset": "balanced", "changes": {RULES.key: text}})
    with pytest.warns(FraudLabWarning, match="cannot be used"):
        open_for_viewing(path)
    assert "cannot be used" in fraudlab("score", path).stderr
    assert "cannot be used" in fraudlab("settings", path, "--set", "risk.threshold=0.7").stderr
    fraudlab("rules", "ready", path, "--add", "round")
    assert "(broken)" in fraudlab("rules", "show", path).stdout and len(saved(path)) == 2


def test_suggested_rules_are_saved_only_when_asked_and_then_flag_what_they_promised(path):
    found = json.loads(fraudlab("rules", "suggest", path, "--to", "2024-01-23", "--json").stdout)
    assert found["later"]["from"] == "2024-01-24" and saved(path) == ()
    for _ in range(2):
        text = fraudlab("rules", "suggest", path, "--to", "2024-01-23", "--apply").stdout
    assert "the user has more than 2 different cards in 7 days" in text
    assert [rule.name for rule in saved(path)] == [each["name"] for each in found["rules"]]
    flagged = [row for row in table(fraudlab("score", path).stdout) if row["own_review_flag"] == "1"]
    assert len(flagged) == found["later"]["together"]["hits"] == found["later"]["frauds"]
    shown = json.loads(fraudlab("rules", "show", path, "--json").stdout)["rules"]
    assert [each["hits"] for each in shown] == [each["later"]["hits"] for each in found["rules"]]
    assert api.show_rules(path)["rules"] == shown
    assert api.suggest_rules(path, end="2024-01-23")["later"]["together"] == found["later"]["together"]
    assert fraudlab("rules", "suggest", path, "--to", "2024-01-23", "--missed").stdout == ""


def test_a_rule_that_hits_nothing_is_said_to_do_so_once(path):
    fraudlab("settings", path, f"--set=own.rules={json.dumps(condition('amount', 'is over', 1e9))}")
    _, _, *figures = fraudlab("rules", "show", path).stdout.strip().splitlines()
    assert len(figures) == 1 and "It hits none of" in figures[0]


def test_ready_rules_show_their_hits_and_are_off_until_chosen(path):
    assert fraudlab("rules", "ready", path).stdout.count("It hits") == 8 and saved(path) == ()
    fraudlab("rules", "ready", path, "--add", "split", "--limit", 2000)
    assert "is between 1,000.00 and 2,000.00" in fraudlab("rules", "show", path).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--to", "2020-01-01"), "labelled as fraud"), (("--from", "2024-02-01", "--to", "2024-01-01"), "Swap")],
)
def test_a_range_with_nothing_to_learn_from_is_refused(path, options, cause):
    assert cause in fraudlab("rules", "suggest", path, *options, exit_code=1).stderr
