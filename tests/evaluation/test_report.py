from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.engine.decisions import decide
from fraudlab.engine.registry import CHECKS, PAPER
from fraudlab.engine.scoring import score
from fraudlab.evaluation.report import Evaluation


@pytest.fixture(scope="module")
def report(decisions):
    return Evaluation(decisions.scored).report(decisions)


def test_the_whole_is_what_the_engines_alerts_cover(decisions):
    every_scope = decide(decisions.scored, PAPER.changed({"rule_known_fraud.labels": False}))
    rows, alerts = every_scope.rows, every_scope.alerts
    covered = np.zeros(len(rows), bool)
    covered[alerts.position] = True
    for card, start, end in zip(alerts.card, alerts.start, alerts.end, strict=True):
        covered |= (end > start) & (rows.card == card) & (rows.time >= start) & (rows.time <= end)
    covered &= rows.spending
    counts = Evaluation(every_scope.scored).report(every_scope).whole.counts
    assert set(alerts.scope) == {0, 1, 2}
    assert counts.alerts == len(alerts)
    assert counts.true_positives == (covered & (rows.fraud == 1)).sum()
    assert counts.false_positives == (covered & (rows.fraud == 0)).sum()


def test_the_whole_is_ranked_by_the_risk_of_the_payments_that_training_did_not_see(decisions, report):
    live = decisions.scored.live & decisions.rows.spending
    expected = average_precision_score(decisions.rows.fraud[live], decisions.values["risk"][live])
    assert report.whole.average_precision == pytest.approx(expected)
    assert len(Evaluation(decisions.scored, to_time("2020-01-01")).sample) == live.sum()


def test_every_detector_and_baseline_ranks_fraud_better_than_chance(report):
    lines = {line.name: line for line in (*report.detectors, *report.baselines) if not line.abstains}
    assert lines.keys() >= {"trend", "rules", "hmm", "belief", "risk", "weekly", "rolling"}
    chance = report.whole.counts.frauds / report.whole.counts.payments
    for name, line in lines.items():
        assert line.average_precision > chance, name


def test_a_curve_ends_where_every_judged_payment_is_flagged(report):
    counts = report.whole.counts
    assert report.whole.curve.loosest[2:] == (counts.frauds, counts.genuine)


def test_each_checks_point_on_its_curve_is_its_count(decisions, report):
    lines = [line for detector in report.detectors for line in detector.checks if line.curve]
    for line in lines:
        threshold = CHECKS[line.name].threshold
        point = line.curve.point(decisions.settings[threshold.key] if threshold else 0)
        assert point[2:] == (line.counts.true_positives, line.counts.false_positives), line.name
    assert len(lines) > 10


def test_without_labels_there_are_volumes_and_nothing_else(decisions, report):
    scored = replace(decisions.scored, rows=decisions.rows.without_labels())
    evaluation = Evaluation(scored)
    whole = evaluation.report(decide(scored)).whole
    assert not evaluation.labelled
    assert whole.counts.alerts == report.whole.counts.alerts > 0
    assert {whole.average_precision, whole.card_precision, whole.counts.tp_rate, whole.counts.money_lost} == {
        None
    }


def test_with_fraud_only_labels_old_unreported_payments_are_genuine(decisions, report):
    rows = replace(decisions.rows, fraud=np.where(decisions.rows.fraud == 1, 1, UNKNOWN))
    scored = replace(decisions.scored, rows=rows)
    evaluation = Evaluation(scored)
    whole = evaluation.report(decide(scored)).whole
    old = rows.time <= rows.time.max() - 7 * DAY
    assert whole.counts.genuine == (scored.live & old & (rows.amount > 0) & (rows.fraud != 1)).sum()
    assert whole.average_precision == pytest.approx(report.whole.average_precision, abs=0.02)
    assert "treated as genuine" in evaluation.sample.note


def test_a_range_without_payments_is_all_abstentions(decisions):
    rows = decisions.rows
    rows = rows[(rows.card == 0) & (np.abs(rows.time - to_time("2024-07-01")) > 10 * DAY)]
    scored = score(rows, decisions.scored.model, decisions.settings)
    report = Evaluation(scored, to_time("2024-07-01"), to_time("2024-07-01")).report(decide(scored))
    assert report.whole.counts.payments == 0
    assert all(line.abstains for line in (*report.detectors, *report.baselines))


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ("2021-01-01", "2022-12-31", "training saw everything through Sat 31 Dec 2022"),
        ("2025-01-01", "2025-02-01", "end on Tue 31 Dec 2024"),
        ("2024-02-01", "2024-01-01", "Swap"),
    ],
)
def test_a_range_with_nothing_to_measure_is_refused(decisions, start, end, words):
    with pytest.raises(FraudLabError, match=words):
        Evaluation(decisions.scored, to_time(start), to_time(end))
