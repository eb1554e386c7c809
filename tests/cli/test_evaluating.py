import csv
import json
import shutil

import pytest
from click.testing import CliRunner

from fraudlab.cli.results import Row, show_results
from fraudlab.cli.root import root
from fraudlab.evaluation.figures import COUNTED


def run(*arguments, exit_code=0):
    result = CliRunner().invoke(root, [str(argument) for argument in arguments])
    assert result.exit_code == exit_code, result.stderr
    return result


def table(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def trained(folder, *options):
    run("simulate", "-o", folder / "a.csv", "--cards=4", "--years=2", "--activity=0.4", *options)
    run("import", folder / "a.fraudlab", folder / "a.csv")
    run("train", folder / "a.fraudlab", "--until=2023-12-31")
    return folder / "a.fraudlab"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("labelled"), "--frauds-per-year=6")


def test_evaluate_counts_the_alerts_that_score_writes(workspace, tmp_path):
    run(
        "score",
        workspace,
        "--preset=paper",
        "-o",
        tmp_path / "scores.csv",
        "--alerts",
        tmp_path / "alerts.csv",
    )
    alerts = list(csv.DictReader((tmp_path / "alerts.csv").read_text(encoding="utf-8").splitlines()))
    report = json.loads(run("evaluate", workspace, "--preset=paper", "--json").stdout)
    assert (report["from"], report["to"], report["whole"]["alerts"]) == (
        "2024-01-01",
        "2024-12-31",
        len(alerts),
    )

    rows = {row["name"]: row for row in table(run("evaluate", workspace, "--preset=paper", "--checks"))}
    assert rows.keys() >= {"whole", "trend", "rules.rule_cost", "hmm", "belief", "weekly", "rolling"}
    assert float(rows["rolling"]["loss"]) == round(report["baselines"]["rolling"]["loss"], 6)


def test_evaluate_says_what_it_left_out(workspace):
    assert "left out" in run("evaluate", workspace, "--from=2023-01-01").stderr
    assert "training saw everything" in run("evaluate", workspace, "--to=2023-06-01", exit_code=1).stderr


def test_without_fraud_evaluate_says_what_labels_would_add_and_tune_needs_a_budget(tmp_path):
    workspace = trained(tmp_path, "--frauds-per-year=0", "--scenario=few_large")
    result = run("evaluate", workspace)
    assert "only alert volumes" in result.stderr
    assert table(result)[0]["tp_rate"] == ""
    assert "--budget" in run("tune", workspace, exit_code=1).stderr
    assert (
        0.2
        < json.loads(run("tune", workspace, "--budget=0.3", "--json").stdout)["tuning"]["after"][
            "alerts_a_day"
        ]
        <= 0.45
    )


def test_a_proposal_is_saved_only_with_apply_and_then_does_what_it_showed(workspace, tmp_path):
    workspace = shutil.copy(workspace, tmp_path)
    proposal = json.loads(run("tune", workspace, "--by=loss", "--json").stdout)
    later = proposal["later"]

    def loss():
        return json.loads(run("evaluate", workspace, "--from", later["from"], "--json").stdout)["whole"][
            "loss"
        ]

    assert loss() == later["before"]["loss"] != later["after"]["loss"]
    run("tune", workspace, "--by=loss", "--apply")
    assert loss() == later["after"]["loss"]


def test_a_proposal_that_misses_its_goal_is_not_saved(workspace):
    assert "Nothing was saved" in run("tune", workspace, "--budget=0.0001", "--apply", exit_code=1).stderr


@pytest.mark.parametrize("options", [["--by=budget"], ["--by=loss", "--budget=3"]])
def test_a_budget_and_its_goal_go_together(workspace, options):
    assert "--budget" in run("tune", workspace, *options, exit_code=2).stderr


def test_a_terminal_gets_aligned_words_and_no_columns_that_need_labels(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    show_results(
        [Row("whole", "All", {"alerts": 1200, "alerts_a_day": 3.5, "alert_rate": None})], COUNTED, False
    )
    assert capsys.readouterr().out.splitlines() == [
        "     Alerts  Alerts  Alert",
        "              a day   rate",
        "All   1,200    3.50      –",
    ]
