"""Wide, short and linked files, in which most cards appear once."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score

from fraudlab.domain.clock import DAY
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.registry import RISK
from fraudlab.risk import learning
from fraudlab.risk.ensemble import Ensemble, fit_ensembles
from fraudlab.risk.leakage import giveaways
from fraudlab.risk.linear import Linear, regression
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.pipeline import assert_same
from tests.risk.histories import evidence_of, learned_from, learned_quickly, reading_of

ROWS = simulate(Plan(view="merchant", cards=5000, merchants=60, days=90, seed=7)).transactions
UNTIL = ROWS.span[0] + 65 * DAY
LATER, FRAUD = (ROWS.time > UNTIL) & ROWS.attempts, ROWS.fraud == 1
LOT = np.random.default_rng(0).random(len(ROWS))


def with_column(name, role, values):
    column = Kept(name, role)
    alone = Transactions.build(time=np.arange(len(ROWS)), kept={column: values})
    names = {**ROWS.names, **{key: texts for key, texts in alone.names.items() if key == column.key}}
    return replace(
        ROWS, kept=(*ROWS.kept, column), kept_values={**ROWS.kept_values, **alone.kept_values}, names=names
    )


def precision(risk):
    return average_precision_score(FRAUD[LATER], risk[LATER])


@cache
def plain():
    learned = learned_from(ROWS, UNTIL)
    return learned, evidence_of(ROWS, learned.arrays)


@cache
def plain_quickly():
    return learned_quickly(ROWS, UNTIL)


def test_activity_finds_fraud_without_labels_and_labels_find_more():
    without = precision(evidence_of(ROWS.without_labels())["risk"])
    assert precision(plain()[1]["risk"]) > without > 5 * FRAUD[LATER].mean()
    assert "tested on the later ones" in plain()[0].description


def test_the_probabilities_add_up_to_about_the_frauds_that_came():
    probability = plain()[1]["probability"][LATER]
    assert probability.sum() == pytest.approx(FRAUD[LATER].sum(), rel=0.35)
    assert FRAUD[LATER][probability > 0.6].mean() > 0.6 and FRAUD[LATER][probability < 0.05].mean() < 0.05
    assert np.isnan(evidence_of(ROWS.without_labels())["probability"]).all()


@pytest.mark.parametrize("seed", range(2))
def test_shuffled_labels_give_every_payment_about_the_overall_rate(seed):
    shuffled = replace(ROWS.without_labels(), fraud=np.random.default_rng(seed).permutation(ROWS.fraud))
    probability = evidence_of(shuffled, learned_from(shuffled, UNTIL).arrays)["probability"][LATER]
    assert np.quantile(probability, 0.99) < 2.5 * FRAUD.mean() < 5 * probability.mean()


def test_a_column_with_many_values_is_not_taken_for_a_leak():
    postcodes = np.random.default_rng(1).integers(len(ROWS) // 3, size=len(ROWS))
    rows, at = with_column("postcode", Role.TRAIT, postcodes), np.flatnonzero(ROWS.attempts)
    assert giveaways(rows, at, LOT[at] < 0.45, np.ones(len(at))) == []


def test_of_a_wide_file_the_telling_column_is_among_those_learned_from(monkeypatch):
    every = plain()[0].arrays["risk_inputs"]
    monkeypatch.setattr(learning, "_MOST_FROM_COLUMNS", 12)
    rows = with_column("delivery", Role.NUMBER, np.where(np.where(FRAUD, 0.8, 0.08) > LOT, 1, 5))
    inputs = learned_quickly(rows, UNTIL).arrays["risk_inputs"].tolist()
    assert "kept:delivery" in inputs and len(inputs) < len(every) - 10


@pytest.mark.parametrize(
    ("name", "role", "values"),
    [
        ("kind", Role.TRAIT, np.where(FRAUD, np.where(LOT < 0.5, "stolen", "testing"), None)),
        ("dispute_status", Role.TRAIT, np.where(FRAUD | (LOT < 0.04), "lost", "none")),
        ("step", Role.TRAIT, np.where(FRAUD & (LOT < 0.3), "police", "none")),
        ("loss", Role.NUMBER, np.where(FRAUD, ROWS.amount + 1, 0)),
        ("days_open", Role.NUMBER, np.where(FRAUD, LOT, np.nan)),
        ("ticket", Role.LINK, np.where(FRAUD, ROWS.card.astype(str), None)),
    ],
)
def test_a_column_that_gives_the_answer_away_is_named_and_not_learned_from(name, role, values):
    learned = learned_quickly(with_column(name, role, values), UNTIL)
    assert f'Nothing was learned from "{name}"' in learned.description
    assert not [each for each in learned.arrays["risk_inputs"] if f"kept:{name}" in each]


@pytest.mark.parametrize(
    ("role", "values", "said"),
    [
        (Role.TRAIT, np.where(np.where(FRAUD, 0.8, 0.08) > LOT, "express", "post"), "Delivery is express"),
        (Role.NUMBER, np.where(np.where(FRAUD, 0.8, 0.08) > LOT, 1, 5), "Delivery is 1."),
    ],
)
def test_a_telling_column_is_learned_from_and_given_as_a_reason_but_not_as_a_detail(role, values, said):
    rows = with_column("delivery", role, values)
    learned = learned_from(rows, UNTIL)
    found = evidence_of(rows, learned.arrays)
    assert "Nothing was learned" not in learned.description
    assert precision(found["risk"]) > precision(plain()[1]["risk"]) + 0.03
    alerted = np.flatnonzero(LATER & (found["risk"] > 0.5))
    assert any(
        c.text.startswith(said)
        for at in alerted
        for c in RISK.reasons(reading_of(rows, at, learned.arrays, found))
    )
    as_detail = learned_quickly(with_column("delivery", Role.DETAIL, values), UNTIL)
    assert_same(as_detail.arrays, plain_quickly().arrays)


def test_a_column_that_appears_after_training_changes_no_risk():
    rows = with_column("basket", Role.LINK, (LOT * 50).astype(int))
    rows = replace(rows, kept=rows.kept[::-1])
    found = evidence_of(rows, plain()[0].arrays)
    # An attack through the new link is noticed at once, since that needs no training.
    calm = np.isnan(found["attack"])
    np.testing.assert_array_equal(found["risk"][calm], plain()[1]["risk"][calm])


def test_a_column_that_vanishes_after_training_counts_as_ordinary():
    rows = replace(ROWS, kept=tuple(each for each in ROWS.kept if each.name != "entry_mode"))
    assert len(rows.kept) < len(ROWS.kept)
    assert precision(evidence_of(rows, plain()[0].arrays)["risk"]) > 0.8 * precision(plain()[1]["risk"])


def test_known_fraud_on_a_link_is_counted_from_its_report():
    key = next(each.key for each in ROWS.kept if each.role is Role.LINK)
    found, link = np.nan_to_num(plain()[1][f"known_at:{key}"]), ROWS.column(key)
    for at in (*np.flatnonzero(found)[:20], *np.flatnonzero(ROWS.attempts & (link >= 0))[::200]):
        known = FRAUD & ROWS.spending & (ROWS.filed_at < ROWS.time[at]) & (link == link[at])
        assert found[at] == known.sum()
    assert found.any()


def test_the_regression_agrees_with_scikit_learn_and_keeps_rising_weights_from_falling():
    random = np.random.default_rng(0)
    table = random.normal(size=(2000, 2))
    fraud = random.random(2000) < 1 / (1 + np.exp(1 - table[:, 0] + table[:, 1]))
    inputs, firmness = np.column_stack([table, np.ones(2000)]), np.array([30.0, 30, 0])
    free, rising = (regression(inputs, fraud, np.zeros(3), firmness, np.array([r, r, 0])) for r in (0, 1))
    theirs = LogisticRegression(C=1 / 30).fit(table, fraud)
    assert free == pytest.approx([*theirs.coef_[0], *theirs.intercept_], abs=0.01)
    assert free[1] < 0 == rising[1]


def test_each_learner_of_a_thinned_sample_gives_the_true_rate():
    random = np.random.default_rng(0)
    table, fraud = random.normal(size=(3000, 3)).astype(np.float32), np.arange(3000) < 1000
    weight, prior = np.where(fraud, 1.0, 50.0), Linear.prior(table, 0.01, -4)
    (ensemble,) = fit_ensembles(table, fraud, [weight], np.zeros(3, bool), prior, 0)
    assert np.median(ensemble.opinions(table), axis=0) == pytest.approx([np.log(1000 / 100_000)] * 3, abs=0.2)


def test_a_trial_on_a_thinned_sample_leaves_a_learner_that_is_right_its_share():
    random = np.random.default_rng(0)
    true = random.normal(-6, 2, 400_000)
    fraud = random.random(len(true)) < 1 / (1 + np.exp(-true))
    drawn = fraud | (random.random(len(true)) < 0.02)
    opinions, fraud = np.outer(true[drawn], [1, 0, 0]), fraud[drawn]
    before = Ensemble(None, None, None, np.array([1.0, 0, 0]), np.zeros(1))
    after, _ = before.reweighed(opinions, np.arange(len(fraud)), fraud, np.where(fraud, 1.0, 50))
    assert after.shares == pytest.approx([1, 0, 0], abs=0.05)
