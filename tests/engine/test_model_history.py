from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.domain.clock import end_of_day, iso, to_time
from fraudlab.engine.card_scoring import score_card
from fraudlab.engine.decisions import decide
from fraudlab.engine.findings import findings
from fraudlab.engine.model_history import reviewing_all, succeeding
from fraudlab.engine.presets import Choice, preset
from fraudlab.engine.registry import PAPER
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.pipeline import assert_same, decided, portfolio, portfolio_decisions, portfolio_model, trained

AGAIN = "2023-06-14"


@cache
def latest():
    return trained(portfolio(), AGAIN)


@cache
def retrained(name):
    return decided(portfolio(), succeeding(portfolio_model(), latest()), name=name)


@pytest.mark.parametrize("name", ["strict", "paper"])
def test_rows_under_review_keep_their_values_flags_and_words(name):
    before, after = portfolio_decisions(name), retrained(name)
    kept = before.rows.time <= end_of_day(to_time(AGAIN))
    assert_same(before.values, after.values, kept, kept)
    assert_same(before.flags, after.flags, kept, kept)
    assert (before.scored.live == after.scored.live).all()
    for position in before.alerts.position[kept[before.alerts.position]][:20]:
        assert findings(before, position) == findings(after, position)


def test_later_rows_are_judged_by_the_later_training():
    alone, after = decided(portfolio(), latest(), name="strict"), retrained("strict")
    assert (
        preset("strict", latest())["risk.threshold"] != preset("strict", portfolio_model())["risk.threshold"]
    )
    names, later = ("risk", "rule_cost", "belief", "hmm_level"), alone.scored.live
    assert_same(*({name: each.values[name] for name in names} for each in (alone, after)), later, later)
    assert (alone.decision == after.decision)[later].all()


def test_a_threshold_that_the_user_sets_holds_for_every_training():
    before = retrained("strict")
    own = before.settings["risk.threshold"]
    for limit in (0.2, own):
        settings = Choice("strict", {"risk.threshold": limit}).settings(before.scored.model)
        moved = decide(before.scored, settings, before)
        assert (moved.flags["risk"] == (moved.values["risk"] > limit)).all()
        assert Choice.of("strict", settings, before.scored.model).changes == {"risk.threshold": limit}


def test_one_card_alone_is_refitted_for_every_training():
    scored, changes = retrained("strict").scored, {"hmm.states": 3, "trend.tolerance": 0.4}
    whole = decided(portfolio(), scored.model, changes, "strict").scored
    assert_same(
        score_card(scored, scored.of_card(2).rows, whole.settings).evidence, whole.of_card(2).evidence
    )


def test_reviewing_all_lets_every_row_alert_and_no_label_teaches_the_model_that_judges_it():
    rows = portfolio()
    model = reviewing_all(latest(), rows, PAPER)
    decisions = decided(rows, model, name="balanced")
    assert decisions.scored.live.all() and decisions.alerts.start.min() < to_time("2021-01-01")
    assert "risk_leaf" in model.learned
    other_labels = replace(rows, fraud=np.roll(rows.fraud, 50))
    for group in ("profiles", "learned", "thresholds"):
        assert_same(
            getattr(model.earlier[0], group),
            getattr(reviewing_all(latest(), other_labels, PAPER).earlier[0], group),
        )


def test_reviewing_all_of_a_labelled_file_learns_from_the_labels_along_the_way():
    rows = simulate(Plan(view="merchant", cards=3000, merchants=20, days=60)).transactions
    model = reviewing_all(trained(rows, iso(rows.span[1])), rows, PAPER)
    decisions = decided(rows, model, name="balanced")
    taught = rows.attempts & (rows.time > model.earlier[1].learned_until)
    assert np.array_equal(~np.isnan(decisions.values["probability"]), taught)
    likely = decisions.values["probability"] > 0.26
    assert likely.any() and decisions.decision[likely].all()
    assert all(then <= 0.5 for _, then in decisions.settings.earlier("risk.threshold"))
