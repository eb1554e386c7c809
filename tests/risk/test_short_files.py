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
from fraudlab.risk import linear
from fraudlab.risk.fitting import calibration_of
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.pipeline import assert_same
from tests.risk.histories import evidence_of, learned_from, reading_of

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


def test_activity_finds_fraud_without_labels_and_labels_find_more():
    without = precision(evidence_of(ROWS.without_labels())["risk"])
    assert precision(plain()[1]["risk"]) > without > 5 * FRAUD[LATER].mean()
    assert "Tested on later payments" in plain()[0].description


def test_the_probabilities_add_up_to_about_the_frauds_that_came():
    probability = plain()[1]["probability"][LATER]
    assert probability.sum() == pytest.approx(FRAUD[LATER].sum(), rel=0.35)
    assert FRAUD[LATER][probability > 0.6].mean() > 0.6 and FRAUD[LATER][probability < 0.05].mean() < 0.05
    assert np.isnan(evidence_of(ROWS.without_labels())["probability"]).all()


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_labels_are_not_learned_from(seed):
    shuffled = replace(ROWS.without_labels(), fraud=np.random.default_rng(seed).permutation(ROWS.fraud))
    assert not learned_from(shuffled, UNTIL).uses_labels


def test_a_pattern_that_held_only_at_first_does_not_pass_the_test_on_later_payments():
    early = ROWS.time < ROWS.span[0] + 20 * DAY
    fraud = np.where(early, ROWS.merchant == np.bincount(ROWS.merchant).argsort()[-3], LOT < 0.03)
    assert not learned_from(replace(ROWS.without_labels(), fraud=fraud.astype(np.int8)), UNTIL).uses_labels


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
    learned = learned_from(with_column(name, role, values), UNTIL)
    assert f'Nothing was learned from "{name}"' in learned.description
    assert not [each for each in learned.arrays["risk_inputs"] if each.endswith(f"kept:{name}")]


@pytest.mark.parametrize(
    ("role", "values", "said"),
    [
        (Role.TRAIT, np.where(np.where(FRAUD, 0.8, 0.08) > LOT, "express", "post"), "Delivery is express"),
        (Role.NUMBER, np.where(np.where(FRAUD, 0.8, 0.08) > LOT, 1, 5), "Delivery is 1,"),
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
    assert_same(learned_from(with_column("delivery", Role.DETAIL, values), UNTIL).arrays, plain()[0].arrays)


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


def test_the_linear_half_and_the_calibration_agree_with_scikit_learn():
    random = np.random.default_rng(0)
    table = random.normal(size=(2000, 2))
    fraud = random.random(2000) < 1 / (1 + np.exp(1 - table[:, 0] + table[:, 1]))
    line = LogisticRegression(C=np.inf).fit(table[:, :1], fraud)
    assert calibration_of(table[:, 0], fraud, np.ones(2000), 0) == pytest.approx(
        [*line.coef_[0], *line.intercept_], abs=1e-3
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear, "_POINTS_PENALTY", linear._PENALTY)
        free, rising = (linear.Linear.fit(table, fraud, np.array([r, r]), 0) for r in (False, True))
    logs = (np.sign(table) * np.log1p(abs(table)) - free.centre) / free.spread
    theirs = LogisticRegression(C=1 / linear._PENALTY).fit(logs, fraud)
    assert free.log_odds(table) == pytest.approx(theirs.decision_function(logs), abs=0.01)
    assert free.weights[1] < 0 == rising.weights[1]
