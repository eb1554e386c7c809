from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from fraudlab.domain.clock import DAY, HOUR, NEVER, to_time
from fraudlab.domain.labels import Outcomes
from fraudlab.risk import examples
from fraudlab.risk.examples import draw_examples
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.simulation.scenarios import SCENARIOS
from tests.pipeline import assert_same
from tests.risk.histories import NOON, changed, evidence_of, habitual, learned_from, learned_quickly, then


def test_labels_give_a_better_risk_on_later_payments(labelled):
    rows, later = labelled.rows, (labelled.rows.time > labelled.until) & labelled.rows.spending
    with_labels, without = (
        average_precision_score(rows.fraud[later], evidence["risk"][later])
        for evidence in (labelled.evidence, evidence_of(rows))
    )
    assert labelled.risk.description.startswith("Risk learned from labels")
    assert with_labels > without + 0.15


def test_without_labels_half_marks_the_riskiest_in_200(labelled):
    held_out = learned_from(labelled.rows.without_labels(), labelled.until).held_out
    assert (held_out > 0.5).mean() == pytest.approx(0.005, abs=0.0005)


def test_with_labels_half_marks_a_probability_of_a_quarter_and_risks_do_not_tie(labelled):
    risk, probability = labelled.evidence["risk"], labelled.evidence["probability"]
    assert (risk[probability > 0.26] > 0.5).all()
    assert (risk[probability < 0.2] > 0.5).mean() < 0.002
    assert len(np.unique(labelled.risk.held_out)) > 0.999 * len(labelled.risk.held_out)


def test_later_rows_unknown_labels_and_other_codes_leave_the_model_as_it_is(labelled):
    rows, until = labelled.rows, labelled.until
    rows = changed(rows, rows.time > until - 7 * DAY, fraud=1)[rows.time <= until]
    columns = rows.columns() | {
        name: np.where(codes < 0, codes, codes.max() - codes)
        for name in ("card", "merchant", "category")
        for codes in [getattr(rows, name)]
    }
    order = np.argsort(columns["card"], kind="stable")
    rows = rows.with_columns(
        {name: column[order] for name, column in columns.items()},
        {
            name: rows.names[name][: getattr(labelled.rows, name).max() + 1][::-1]
            for name in ("card", "category")
        },
    )
    assert_same(learned_from(rows, until).arrays, labelled.risk.arrays)


def test_blank_labels_beside_marked_frauds_count_as_genuine_once_they_have_had_time(labelled):
    rows = changed(labelled.rows, labelled.rows.fraud == 0, fraud=-1)
    drawn = draw_examples(rows, Outcomes.of(rows, labelled.until))
    assert rows.time[drawn.position[drawn.weight > 0]].max() <= labelled.until - 7 * DAY
    assert "no label were taken as genuine" in learned_quickly(rows, labelled.until).description


def test_blank_labels_beside_genuine_ones_stay_unknown(labelled):
    rows = changed(labelled.rows, labelled.rows.card < 5, fraud=-1)
    drawn = draw_examples(rows, Outcomes.of(rows, labelled.until))
    assert (rows.fraud[drawn.position[drawn.weight > 0]] >= 0).all()


def test_a_large_portfolio_is_sampled_within_bounds(labelled, monkeypatch):
    for name, most in {"MOST_RECENT": 500, "MOST_GENUINE": 500, "MOST_FRAUDS": 50}.items():
        monkeypatch.setattr(examples, name, most)
    drawn = draw_examples(labelled.rows, Outcomes.of(labelled.rows, labelled.until))
    assert 400 < len(drawn.position) < 1200
    assert drawn.weight.sum() == pytest.approx(drawn.frauds + drawn.genuine)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (habitual(), "No labels were available"),
        (habitual(fraud=0), "No fraud was known"),
        (habitual(fraud=1), "387 frauds and 0 genuine payments"),
        (
            changed(habitual(fraud=0), [3, 9], fraud=1),
            "2 frauds and 385 genuine payments. A probability of fraud needs 10",
        ),
        (changed(habitual(), [3, 9], verdict=[1, 0], verdict_at=NOON), "1 fraud and 1 genuine payment."),
        (replace(habitual(), amount=-habitual().amount), "no payments to learn from"),
    ],
)
def test_few_labels_give_no_probability_and_leave_a_spree_on_top(rows, said):
    risk = learned_from(rows, NOON)
    found = evidence_of(then(habitual(), NOON + np.arange(4) * 600, 900.0), risk.arrays)
    assert said in risk.description
    assert np.isnan(found["probability"]).all()
    assert found["risk"][-1] > max(0.5, found["risk"][:-4].max())


def test_verdicts_on_the_queue_alone_raise_no_flood_of_alerts(labelled):
    rows, until = labelled.rows, labelled.until
    unlabelled = evidence_of(rows.without_labels())["risk"]
    queued = (unlabelled > np.nanquantile(unlabelled, 0.98)) & (rows.time <= until)
    judged = changed(rows.without_labels(), queued, verdict=rows.fraud[queued], verdict_at=until)
    risk, later = (
        evidence_of(judged, learned_from(judged, until).arrays)["risk"],
        rows.attempts & (rows.time > until),
    )
    assert (risk[later] > 0.5).mean() < 0.03
    assert average_precision_score(rows.fraud[later], risk[later]) > (
        average_precision_score(rows.fraud[later], unlabelled[later]) - 0.04
    )


def test_sampling_genuine_payments_more_thinly_leaves_the_probabilities_as_they_were(labelled, monkeypatch):
    monkeypatch.setattr(examples, "MOST_GENUINE", 800)
    thinned = evidence_of(labelled.rows, learned_from(labelled.rows, labelled.until).arrays)["probability"]
    later = labelled.rows.time > labelled.until
    assert np.nansum(thinned[later]) == pytest.approx(
        np.nansum(labelled.evidence["probability"][later]), rel=0.35
    )


def test_slow_reports_do_not_make_recent_weeks_look_clean(labelled):
    rows, until, random = labelled.rows, labelled.until, np.random.default_rng(0)
    reported = np.where(rows.fraud == 1, rows.time + random.integers(0, 80 * DAY, len(rows)), NEVER)
    rows = replace(rows, reported=reported, label_delay=40 * DAY)
    drawn = draw_examples(rows, Outcomes.of(rows, until))
    recent = rows.time[drawn.position] > until - 60 * DAY
    true_rate = np.mean(rows.fraud[rows.attempts & (rows.time > until - 60 * DAY) & (rows.time <= until)])
    assert np.average(drawn.fraud[recent], weights=drawn.weight[recent]) == pytest.approx(true_rate, rel=0.3)


def test_a_kind_of_fraud_that_no_label_showed_still_stands_out(labelled):
    spree = then(habitual(), NOON - 9 * HOUR + np.arange(4) * 600, 2000.0, city="Lima", address_match=0)
    risk = evidence_of(spree, labelled.risk.arrays)["risk"]
    assert risk[-1] > 0.9 > risk[:-4].max()


def test_without_labels_every_scenario_is_caught_and_drifting_cards_stay_quiet():
    simulation = simulate(Plan(cards=32, years=2, seed=21, drift=True, frauds_per_year=1))
    rows, until = simulation.transactions.without_labels(), to_time("2023-12-31T23:59:59")
    alerted = (evidence_of(rows, learned_from(rows, until).arrays)["risk"] > 0.5)[rows.time > until]
    scenario = simulation.scenario[rows.time > until]
    assert set(scenario[alerted]) >= set(SCENARIOS)
    assert alerted[scenario == ""].mean() < 0.01
