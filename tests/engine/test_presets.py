from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, iso
from fraudlab.domain.errors import SettingError
from fraudlab.engine.calibration import threshold_table
from fraudlab.engine.presets import (
    BUDGETS,
    PROBABILITIES,
    SHARES,
    Choice,
    for_capacity,
    preset,
    thresholds_for,
    with_changes,
)
from fraudlab.engine.registry import CHECKS, PAPER
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.pipeline import decided, portfolio_model, trained


@cache
def steady_portfolio():
    """The year after training is like the one before it, with no fraud and no labels."""
    plan = Plan(cards=16, years=5, start_year=2019, activity=0.4, scenarios=())
    rows = simulate(plan).transactions.without_labels()
    return rows, trained(rows)


def test_the_paper_preset_has_the_papers_thresholds_with_every_flag_alerting():
    paper = preset("paper", portfolio_model())
    checks = ("trend_stable", "trend_permuted", "trend_period", "rule_frequency", "hmm_drop", "belief")
    assert [paper[f"{check}.threshold"] for check in checks] == [1.4, 0.7, 0.2, 5, 0.5, 0.7]
    assert all(paper[check.switch.key] for check in CHECKS.values())


@pytest.mark.parametrize(("name", "budget"), BUDGETS.items())
def test_a_calibrated_preset_roughly_meets_its_budget(name, budget):
    decisions = decided(*steady_portfolio(), name=name)
    live = decisions.scored.live
    assert budget / 2 < len(decisions.alerts) / live.sum() < 2 * budget
    shares = {check: decisions.flags[check][live].mean() for check in CHECKS if CHECKS[check].threshold}
    assert {check: share for check, share in shares.items() if share > 3 * budget} == {}


def test_a_daily_budget_is_roughly_met():
    rows, model = steady_portfolio()
    decisions = decided(rows, model, dict(for_capacity(preset("balanced", model), 0.25, model)), "balanced")
    assert 0.125 < len(decisions.alerts) / 365 < 0.5


def test_a_capacity_picks_one_threshold_however_it_is_given():
    model = steady_portfolio()[1]
    start = preset("balanced", model)
    picked = for_capacity(start, 0.1, model)["risk.threshold"]
    assert picked != start["risk.threshold"]
    assert Choice("balanced", {"risk.daily": 0.1}).settings(model)["risk.threshold"] == picked
    assert with_changes(start, {"risk.share": 0.1 / model.payments_a_day}, model)["risk.threshold"] == picked
    assert with_changes(start, {"risk.daily": 0.1, "risk.threshold": 0.2}, model)["risk.threshold"] == 0.2


def test_no_capacity_holds_an_alert_back():
    rows, model = steady_portfolio()
    decisions = decided(
        rows, model, {"risk.threshold": 0.05, "risk.daily": 0.1, "risk.share": 0.001}, "balanced"
    )
    over = (decisions.values["risk"] > 0.05) & decisions.scored.live
    assert over.sum() > 365 and decisions.decision[over].all()


def test_a_threshold_table_cuts_off_each_share():
    measures = np.random.default_rng(0).random(100_000)
    table = threshold_table(np.append(measures, np.nan), 200_000)
    assert (measures > table[:, None]).sum(axis=1) == pytest.approx(SHARES * 200_000, abs=1)


def test_a_preset_leaves_the_shape_of_the_profiles_alone():
    chosen = preset("strict", None, PAPER.changed({"hmm.states": 7, "hmm.window": 5}))
    assert (chosen["hmm.states"], chosen["hmm.window"]) == (7, 10)


def test_a_users_change_stays_while_the_rest_follows_a_new_calibration():
    old, new = portfolio_model(), steady_portfolio()[1]
    choice = Choice.of("strict", preset("strict", old).changed({"rule_cost.threshold": 9}), old)
    assert choice.settings(new) == preset("strict", new).changed({"rule_cost.threshold": 9})
    assert preset("strict", new) != preset("strict", old)


def test_an_unknown_preset_and_an_empty_budget_are_refused():
    with pytest.raises(SettingError, match="lenient, balanced, strict, paper"):
        preset("harsh", None)
    with pytest.raises(SettingError, match="more than 0"):
        for_capacity(PAPER, 0, portfolio_model())


@pytest.mark.parametrize(("certain", "left"), [(0, 0.01), (0.003, 0.007), (0.009, 0.005)])
def test_the_risk_gets_what_the_declining_checks_leave_of_a_budget_and_at_least_half(certain, left):
    risks = np.linspace(0, 1, 1_000_001)
    table = threshold_table(risks, len(risks))
    model = replace(portfolio_model(), certain_share=certain, thresholds={"risk": table, "hmm_drop": table})
    found = thresholds_for(model, 0.01)
    assert found["risk.threshold"] == pytest.approx(1 - left, abs=2e-4)
    assert found["hmm_drop.threshold"] == pytest.approx(0.99, abs=2e-4)


def test_with_labels_each_preset_alerts_from_its_probability():
    rows = simulate(Plan(view="merchant", cards=3000, merchants=20, days=60)).transactions
    model = trained(rows, iso(rows.span[0] + 45 * DAY))
    for name, least in PROBABILITIES.items():
        decisions = decided(rows, model, name=name)
        probability, flagged = decisions.values["probability"], decisions.flags["risk"]
        assert flagged[probability > least + 0.02].all() and (probability > least + 0.02).any()
        assert flagged[probability < least / 2].mean() < 0.003
