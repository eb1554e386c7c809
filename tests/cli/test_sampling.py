"""Learning from the first verdicts, by the commands."""

import csv
import shutil

import numpy as np
import pytest
from scipy.stats import binom
from sklearn.metrics import average_precision_score

from fraudlab.cases.sampling import Missed
from fraudlab.domain.clock import DAY, iso, to_time
from tests.workspaces import fraudlab, table

RANDOM, SIZE = np.random.default_rng(0), 900
CHANNEL = RANDOM.choice(["web", "shop", "phone"], SIZE)
FRAUD = (CHANNEL == "phone") & (RANDOM.random(SIZE) < 0.9)
"""Nothing but the channel tells fraud, so only labels can find it."""
LINES = [
    (
        f"{n:04}",
        f"Card {n // 2}",
        iso(to_time("2024-03-01") + n * DAY // 30),
        round(RANDOM.lognormal(3, 1), 2),
        each,
    )
    for n, each in enumerate(CHANNEL)
]


def written(path, header, lines):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *lines])
    return path


def add(workspace, lines):
    file = written(workspace.with_name("payments.csv"), "id card time amount channel", lines)
    fraudlab("import", workspace, file, "--role=channel=trait")


def give(workspace, lines, **expected):
    file = written(workspace.with_name("verdicts.csv"), "id verdict", lines)
    return fraudlab("import-verdicts", workspace, file, **expected).stderr


def truth(asked):
    return [(line["id"], "fraud" if FRAUD[int(line["id"])] else "genuine") for line in asked]


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    path = tmp_path_factory.mktemp("reviewed") / "shop.fraudlab"
    add(path, LINES[:600])
    fraudlab("train", path, "--review-all")
    return path


@pytest.fixture
def workspace(reviewed, tmp_path):
    return tmp_path / shutil.copy(reviewed, tmp_path)


def test_forty_verdicts_teach_the_risk_and_estimate_the_missed_fraud(workspace):
    seen = set()
    for _ in range(4):
        asked = table(fraudlab("sample", workspace).stdout)
        assert list(asked[0]) == ["id", "card", "time", "amount", "risk"]
        assert len({line["id"] for line in asked} - seen) == 10
        seen |= {line["id"] for line in asked}
        said = give(workspace, truth(asked))
        summary = fraudlab("train", workspace).stderr
    assert "where Channel is phone" in summary and "taken as genuine" not in summary
    low, high = map(int, said.partition("90% interval: ")[2].partition(")")[0].split(" to "))
    assert 0 < low < FRAUD[:600].sum() < high < 450
    add(workspace, LINES[600:])
    scores = table(fraudlab("score", workspace, "--from=2024-03-21").stdout)
    later = [FRAUD[int(line["id"])] for line in scores]
    assert average_precision_score(later, [float(line["risk"]) for line in scores]) > 0.75


def test_the_same_file_again_records_nothing_and_blank_verdicts_are_passed_over(workspace):
    lines = [("0007", "Fraud"), ("0008", "0"), ("0009", ""), ("0010", "unsure")]
    assert "Recorded 3 verdicts: 1 fraud, 1 genuine and 1 unsure." in give(workspace, lines)
    assert "Recorded 0 verdicts. 3 stood already." in give(workspace, lines)
    asked = {line["id"] for line in table(fraudlab("sample", workspace, "--most=1000").stdout)}
    assert len(asked) == 597 and "0009" in asked and "0010" not in asked


@pytest.mark.parametrize(
    ("second", "said"),
    [
        (("0002", "maybe"), 'line 3 has the verdict "maybe"'),
        (("0001", "genuine"), "line 3 says genuine of a payment that an earlier line calls fraud"),
        (("", "genuine"), "line 3 has no id"),
        (("9999", "genuine"), 'No payment has the id "9999"'),
    ],
)
def test_one_bad_line_refuses_the_whole_file(workspace, second, said):
    assert said in give(workspace, [("0001", "fraud"), second], exit_code=1)
    assert "Recorded 1 verdict" in give(workspace, [("0001", "fraud")])


@pytest.mark.parametrize("rate", [0.002, 0.05, 0.3])
def test_the_interval_holds_the_missed_fraud_at_least_nine_times_in_ten(rate):
    intervals = [Missed(100_000, 30, frauds).interval for frauds in range(31)]
    holds = [low <= 100_000 * rate <= high for low, high in intervals]
    assert binom.pmf(np.arange(31), 30, rate) @ holds >= 0.9
    assert Missed(30, 30, 4).interval == (4, 4)


def test_what_unlabelled_payments_count_as_is_kept_for_the_next_training(workspace):
    give(workspace, [(f"{n:04}", "fraud") for n in np.flatnonzero(FRAUD)[:12]])
    assert "12 frauds and 0 genuine payments" in fraudlab("train", workspace).stderr
    assert "taken as genuine" in fraudlab("train", workspace, "--unlabelled=genuine").stderr
    assert "taken as genuine" in fraudlab("train", workspace).stderr


def test_one_verdict_gives_no_figure_of_fraud_caught(workspace):
    riskiest = max(table(fraudlab("score", workspace).stdout), key=lambda line: float(line["risk"]))
    give(workspace, [(riskiest["id"], "fraud")])
    said = fraudlab("evaluate", workspace)
    assert "too few labels" in said.stderr and "100" not in said.stdout.replace("100 ", "")


def test_reviewing_everything_says_that_the_first_days_were_blind_and_where_the_labels_end(tmp_path):
    lines = [
        (*line, int(fraud) if n < 500 else "")
        for n, (line, fraud) in enumerate(zip(LINES, FRAUD, strict=True))
    ]
    path = tmp_path / "labelled.fraudlab"
    fraudlab("import", path, written(tmp_path / "in.csv", "id card time amount channel fraud", lines))
    said = fraudlab("train", path).stderr
    assert "through Wed 13 Mar 2024" in said and "labels end on Sun 17 Mar 2024" in said
    assert "were judged almost blind" in fraudlab("train", path, "--review-all").stderr.splitlines()[0]
