"""`train`, `score`, `settings` and `export`, as scripts rely on them."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.engine.decisions import decide
from fraudlab.workflows.scoring import score_workspace
from tests.workspaces import fraudlab, simulated_workspace, table

SCORES = "id card time amount risk decision reasons rule_score card_score hmm_probability hmm_drop belief"
SMALL = """id,card,date,amount,merchant,category,fraud
a1,Ann,2023-01-02,12.50,Café,food,0
b1,Bob,2023-01-03,900,Shop,,1
a2,Ann,2023-01-04,20,Inn,food,
a3,Ann,2023-01-05,-5,Inn,food,0
"""


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    path = simulated_workspace(tmp_path_factory.mktemp("scoring"))
    fraudlab("train", path, "--until", "2022-12-31")
    return path


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.csv").write_text(SMALL, encoding="utf-8")
    fraudlab("import", tmp_path / "small.fraudlab", tmp_path / "small.csv")
    return tmp_path / "small.fraudlab"


def settings_of(workspace, *options):
    return dict(
        line.split()[0].split("=") for line in fraudlab("settings", workspace, *options).stdout.splitlines()
    )


def test_train_says_where_it_split_the_history(small):
    result = fraudlab("train", small)
    assert "3 transactions through Wed 4 Jan 2023. 1 from Thu 5 Jan 2023 on" in result.stderr
    assert result.stdout == ""


def test_score_writes_the_engines_numbers_for_everything_after_training(trained):
    scores, decisions = table(fraudlab("score", trained).stdout), decide(score_workspace(trained))
    at = arrival_order(decisions.rows, np.flatnonzero(decisions.scored.live))
    assert list(scores[0])[:12] == SCORES.split()
    assert scores[0]["time"].startswith("2023-01-01 ")
    assert [float(row["risk"]) for row in scores] == np.nan_to_num(decisions.values["risk"][at]).tolist()
    drops = [float(row["hmm_drop"] or "nan") for row in scores]
    np.testing.assert_array_equal(drops, decisions.values["hmm_drop"][at])
    assert [row["decision"] for row in scores] == [
        ("allow", "review", "decline")[d] for d in decisions.decision[at]
    ]
    assert all(bool(row["reasons"]) == (row["decision"] != "allow") for row in scores)


def test_a_range_includes_both_ends_and_changes_no_score(trained):
    part = table(fraudlab("score", trained, "--from=2023-03-01", "--to=2023-03-31").stdout)
    assert part == [row for row in table(fraudlab("score", trained).stdout) if row["time"][:7] == "2023-03"]
    assert (part[0]["time"][:10], part[-1]["time"][:10]) == ("2023-03-01", "2023-03-31")


def test_alerts_have_one_row_for_each_alerted_transaction_day_or_period(trained, tmp_path):
    files = tmp_path / "scores.csv", tmp_path / "alerts.csv"
    assert fraudlab("score", trained, "--preset=paper", "-o", files[0], "--alerts", files[1]).stdout == ""
    scores, alerts = (table(file.read_text(encoding="utf-8")) for file in files)
    assert list(alerts[0]) == ["card", "scope", "start", "end", "raised_at", "detectors", "reason"]
    assert {alert["scope"] for alert in alerts} == {"transaction", "day", "period"}
    assert [(a["card"], a["start"], a["end"]) for a in alerts if a["scope"] == "transaction"] == [
        (row["card"], row["time"], row["time"]) for row in scores if row["decision"] != "allow"
    ]
    for alert in (alert for alert in alerts if alert["scope"] != "transaction"):
        assert alert["raised_at"] == alert["end"] and alert["end"].endswith(" 23:59:59")
        assert alert["detectors"].startswith("trend") and alert["reason"]


def test_what_abstains_is_empty_and_a_refund_is_allowed(small):
    fraudlab("train", small, "--until=2023-01-02")
    scores = table(fraudlab("score", small).stdout)
    assert [(row["id"], row["hmm_drop"], row["hmm_drop_flag"]) for row in scores] == [
        (name, "", "") for name in ("b1", "a2", "a3")
    ]
    assert (scores[-1]["decision"], scores[-1]["rule_score"]) == ("allow", "")


def test_with_nothing_left_to_score_the_tables_keep_their_headers(small, tmp_path):
    fraudlab("train", small, "--until=2023-01-05")
    result = fraudlab("score", small, "--alerts", tmp_path / "alerts.csv")
    assert result.stdout.count("\n") == 1 and "Training saw the transactions through" in result.stderr
    assert (tmp_path / "alerts.csv").read_text().startswith("card,scope,")


def test_set_changes_one_run_and_settings_saves(trained, tmp_path):
    workspace, change = shutil.copy(trained, tmp_path), ("--preset=paper", "--set", "hmm.window=5")
    before, once = (fraudlab("score", workspace, *options).stdout_bytes for options in ((), change))
    assert before != once and fraudlab("score", workspace).stdout_bytes == before
    assert settings_of(workspace, *change)["hmm.window"] == "5"
    assert fraudlab("score", workspace).stdout_bytes == once


def test_a_saved_value_outlasts_calibration_even_if_the_preset_had_it(tmp_path):
    workspace = simulated_workspace(tmp_path)
    untrained = settings_of(workspace, "--set", "risk.threshold=0.5")
    settings_of(workspace, "--set", "hmm.window=5")
    fraudlab("train", workspace, "--set", "hmm.states=3")
    now = settings_of(workspace)
    assert [now[key] for key in ("risk.threshold", "hmm.window", "hmm.states")] == ["0.5", "5", "3"]
    assert now["hmm_drop.threshold"] != untrained["hmm_drop.threshold"]


def test_export_transactions_gives_back_what_was_imported(small):
    rows = [list(row.values())[:7] for row in table(fraudlab("export", small, "transactions").stdout)]
    assert rows == [
        ["a1", "Ann", "2023-01-02 00:00:00", "12.5", "Café", "food", "0"],
        ["b1", "Bob", "2023-01-03 00:00:00", "900.0", "Shop", "", "1"],
        ["a2", "Ann", "2023-01-04 00:00:00", "20.0", "Inn", "food", ""],
        ["a3", "Ann", "2023-01-05 00:00:00", "-5.0", "Inn", "food", "0"],
    ]


def test_export_trends_has_52_periods_a_card_and_follows_the_settings(trained, tmp_path):
    workspace = shutil.copy(trained, tmp_path)
    trends = table(fraudlab("export", workspace, "trends").stdout)
    assert list(trends[0]) == ["card", "period", "class", "stable_days"]
    assert [int(row["period"]) for row in trends] == 4 * list(range(1, 53))
    assert {row["class"] for row in trends} == {"stable", "permuted", "unpredictable"}
    assert {row["class"] for row in trends if row["stable_days"]} == {"permuted"}
    settings_of(workspace, "--set", "trend.tolerance=0.02")
    assert table(fraudlab("export", workspace, "trends").stdout) != trends


@pytest.mark.parametrize(
    ("arguments", "exit_code", "message"),
    [
        ("score", 1, "Run `fraudlab train`"),
        ("export trends", 1, "Run `fraudlab train`"),
        ("settings --budget=5", 1, "Run `fraudlab train`"),
        ("train --until=2001-01-01", 1, "Choose a later date"),
        ("train --set hmm.states=1", 1, "from 2 to 10"),
        ("settings --set hmm.windo=5", 1, "Did you mean hmm.window"),
        ("score --from=2023-02-01 --to=2023-01-01", 1, "Swap them"),
        ("score -o same.csv --alerts same.csv", 1, "a file of its own"),
        ("train --until=yesterday", 2, "--until"),
        ("train --jobs=0", 2, "--jobs"),
        ("train --label-delay=nan", 2, "--label-delay"),
        ("settings --set hmm.window", 2, "KEY=VALUE"),
        ("score --preset=harsh", 2, "balanced"),
        ("export nothing", 2, "transactions"),
    ],
)
def test_a_refusal_names_its_cure(small, arguments, exit_code, message):
    command, *options = arguments.split()
    result = fraudlab(command, small, *options, exit_code=exit_code)
    assert message in result.stderr and result.stdout == ""


@pytest.mark.parametrize("command", ["train", "score", "settings"])
def test_a_missing_workspace_is_refused_and_not_created(command, tmp_path):
    assert "does not exist" in fraudlab(command, tmp_path / "none.fraudlab", exit_code=1).stderr
    assert list(tmp_path.iterdir()) == []


def test_the_commands_load_no_qt(small):
    script = """import sys
from fraudlab.cli.root import root
for command, *options in (["train"], ["score"], ["settings"], ["export", "trends"]):
    root([command, sys.argv[1], *options], standalone_mode=False)
print(*sys.modules)"""
    output = subprocess.run([sys.executable, "-c", script, small], capture_output=True, check=True).stdout
    assert b"fraudlab.engine.scoring" in output
    assert not re.search(rb"PySide6|pyqtgraph", output)
