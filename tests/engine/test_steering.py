from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, HOUR, iso, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import decide
from fraudlab.engine.model_history import succeeding
from fraudlab.engine.presets import BUDGETS, Choice, preset, thresholds_for_daily
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.scoring import score_card
from fraudlab.engine.steering import MET
from fraudlab.evaluation.counting import count_checks
from fraudlab.evaluation.sample import Sample
from tests.pipeline import UNTIL, decided, portfolio_model, said, trained

LATER_DAYS, A_DAY = 10, 200
START = to_time(UNTIL) + DAY


@cache
def shop(repeating_before, repeating_after, timed=True):
    """Twenty days before training ends and ten after. In each part, a share of the cards pay six times running."""
    random = np.random.default_rng(4)
    time = START + np.sort(random.integers(-20 * DAY, LATER_DAYS * DAY - HOUR, 30 * A_DAY))
    repeats = random.random(len(time)) < np.where(time < START, repeating_before, repeating_after)
    card = np.repeat(np.arange(len(time)), np.where(repeats, 6, 1))
    time = time[card] + 60 * (np.arange(len(card)) - np.searchsorted(card, card))
    return Transactions.build(
        time=time if timed else time // DAY * DAY,
        timed=timed,
        card=[f"c{number}" for number in card],
        amount=random.lognormal(4, 0.6, len(card)).round(2),
    )


@cache
def balanced(*shape):
    return decided(shop(*shape), trained(shop(*shape)), name="balanced")


def under(decisions, changes):
    return decide(decisions.scored, decisions.settings.changed(changes), decisions)


WAVE, LULL, WAVE_BY_DATE = (0, 0.04), (0.04, 0), (0, 0.04, False)


@pytest.mark.parametrize("shape", [WAVE, LULL, WAVE_BY_DATE])
def test_a_presets_rate_holds_on_a_short_file_where_a_fixed_threshold_fails(shape):
    steered = balanced(*shape)
    budget = BUDGETS["balanced"] * steered.scored.live.sum()
    assert budget / 2 <= len(steered.alerts) <= 2 * budget
    assert not budget / 2 <= len(under(steered, {"risk.share": 0}).alerts) <= 2 * budget


@pytest.mark.parametrize("shape", [WAVE, LULL, WAVE_BY_DATE])
@pytest.mark.parametrize("a_day", [1, 5, 20])
def test_a_daily_budget_holds(shape, a_day):
    decisions = balanced(*shape)
    decisions = under(decisions, thresholds_for_daily(decisions.scored.model, a_day))
    assert a_day / 2 <= len(decisions.alerts) / LATER_DAYS <= 2 * a_day


@pytest.mark.parametrize("shape", [WAVE, WAVE_BY_DATE])
def test_later_rows_change_no_decision_even_at_an_equal_time(shape):
    whole = balanced(*shape)
    rows = whole.rows
    middle = np.flatnonzero(whole.held_back)[whole.held_back.sum() // 2]
    early = (rows.time < rows.time[middle]) | (
        (rows.time == rows.time[middle]) & (rows.row <= rows.row[middle])
    )
    part = decided(rows[early], whole.scored.model, name="balanced")
    np.testing.assert_array_equal(part.values[MET], whole.values[MET][early])
    np.testing.assert_array_equal(part.decision, whole.decision[early])


def test_one_card_scored_alone_meets_the_portfolios_threshold():
    whole = balanced(*WAVE)
    card = whole.of_card(int(whole.rows.card[whole.held_back][-1]))
    alone = decide(score_card(whole.scored, card.rows))
    assert alone.held_back.any()
    np.testing.assert_array_equal(alone.decision, card.decision)


def test_a_payment_that_the_budget_decided_says_so():
    wave, lull = balanced(*WAVE), balanced(*LULL)
    assert "held back" in said(wave, "risk", int(np.flatnonzero(wave.held_back)[0]))
    assert "budget" not in said(wave, "risk", int(wave.alerts.position[0]))
    lowered = (lull.decision > 0) & lull.scored.live & (lull.values["risk"] < lull.settings["risk.threshold"])
    assert "fewer than their budget" in said(lull, "risk", int(np.flatnonzero(lowered)[0]))


def test_the_evaluation_counts_the_flags_that_were_raised():
    wave = balanced(*WAVE)
    sample = Sample(wave.rows, START, wave.scored.horizon)
    assert count_checks(sample, [CHECKS["risk"]], wave.values, wave.settings).alerts == len(wave.alerts)


def test_a_threshold_that_the_user_sets_stays_where_it_is():
    fixed = under(balanced(*WAVE), {"risk.threshold": 0.6})
    assert MET not in fixed.values
    np.testing.assert_array_equal(fixed.flags["risk"], fixed.values["risk"] > 0.6)


@pytest.mark.parametrize(
    "changes",
    [
        {"risk.threshold": 0.6},
        {"risk.threshold": 0.6, "risk.share": 0.005},
        {"risk.share": 0},
        {"risk.daily": 3},
    ],
)
def test_steering_is_saved_as_it_was_chosen(changes):
    model = balanced(*WAVE).scored.model
    settings = preset("balanced", model).changed(changes)
    assert Choice.of("balanced", settings, model).settings(model) == settings


def test_a_long_history_and_a_model_of_format_1_keep_a_fixed_threshold():
    assert preset("balanced", portfolio_model())["risk.share"] == 0
    assert preset("balanced", replace(balanced(*WAVE).scored.model, days_learned=None))["risk.share"] == 0


def test_training_again_leaves_the_earlier_decisions_alone():
    first = balanced(*WAVE)
    model = succeeding(first.scored.model, trained(first.rows, iso(START + 4 * DAY)))
    before = first.rows.time <= model.learned_until
    again = decided(first.rows, model, name="balanced")
    np.testing.assert_array_equal(again.decision[before], first.decision[before])


def test_an_alarm_comes_on_top_of_a_presets_budget_until_it_is_an_everyday_one():
    wave = balanced(*WAVE)
    live, day = wave.scored.live, (wave.rows.time - START) // DAY
    alarm = np.where(live & (wave.values["risk"] > 0.5) & (day >= 2), np.float32(1), np.nan)
    evidence = wave.scored.evidence | {"attack": alarm}
    steering = replace(wave.scored.steering, evidence=evidence)
    decisions = decide(replace(wave.scored, evidence=evidence, steering=steering))
    assert (decisions.decision[(alarm == 1) & (day < 5)] > 0).all()
    assert (decisions.decision[(alarm == 1) & (day >= 5)] > 0).mean() < 0.2
