import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM

from fraudlab.detectors.hmm import fitting
from fraudlab.detectors.hmm.model import fit_models, state_probabilities
from fraudlab.detectors.hmm.windows import unpack
from fraudlab.engine.profiles import profiles_of
from tests.pipeline import history_then, outcomes, run, said

PAPERS_AMOUNTS = [140, 125, 15, 5, 10, 125, 15, 120, 10, 280, 210, 550, 800, 110, 35, 118, 20, 148, 141, 6]
FIXED = {"hmm.fixed_ranges": True}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def model_of(decisions):
    own = {name: stack[0] for name, stack in profiles_of(decisions.scored.profiles, np.array([0])).items()}
    model = CategoricalHMM(len(own["hmm_start"]), n_features=3)
    model.startprob_, model.transmat_, model.emissionprob_ = (
        own["hmm_start"],
        own["hmm_moves"],
        own["hmm_emits"],
    )
    return own, model


def test_the_papers_amounts_are_40_percent_low_50_medium_and_10_high():
    decisions = run(history_then(PAPERS_AMOUNTS, [100, 100.01, 500, 500.01]), FIXED)
    assert model_of(decisions)[0]["hmm_shares"] == pytest.approx([0.4, 0.5, 0.1])
    assert decisions.values["hmm_level"][-4:].tolist() == [0, 1, 1, 2]


@pytest.mark.parametrize("states", [2, 4, 10])
def test_cards_fitted_together_get_the_models_that_hmmlearn_gives_each_alone(states, monkeypatch):
    random = np.random.default_rng(states)
    cards = [random.lognormal(4, 1, size).repeat(run) for size, run in ((10, 1), (3, 1), (60, 5), (1900, 1))]
    cards += [np.full(30, 50.0), np.resize([10.0, 900], 200)]
    amounts, bounds = np.concatenate(cards), np.cumsum([0, *map(len, cards)])
    together = fit_models(amounts, bounds, states)
    assert np.isnan(together["hmm_moves"]).all(axis=(1, 2)).tolist() == [len(each) < 10 for each in cards]
    monkeypatch.setattr(fitting, "LONG_SEQUENCE", 0)
    monkeypatch.setattr(fitting, "_fit_together", None)
    for name, stack in fit_models(amounts, bounds, states).items():
        np.testing.assert_allclose(together[name], stack, rtol=1e-9, err_msg=name)


def test_a_very_busy_card_is_fitted_on_its_latest_payments():
    amounts = np.concatenate([np.full(3000, 50.0), np.resize([50.0, 300], 3000)])
    decisions = run(history_then(amounts, [50, 50]), FIXED)
    assert outcomes(decisions, "hmm_drop") == ["passed", "failed"]


def test_levels_come_from_the_cards_own_clusters():
    decisions = run(history_then([1, 2, 3, 2, 20, 21, 22, 1, 90, 95], [4, 25, 80]))
    assert decisions.values["hmm_level"][-3:].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("length", "states", "limit"), [(10, 4, 0.5), (10, 4, 1), (2, 2, 0.3), (30, 10, 0.8)]
)
def test_windows_match_a_plain_loop_over_hmmlearns_score(length, states, limit):
    levels = np.random.default_rng(length).choice(3, 60, p=[0.6, 0.3, 0.1]).repeat(2)
    amounts = np.array([50, 300, 900])[levels]
    changes = FIXED | {"hmm.window": length, "hmm.states": states, "hmm_drop.threshold": limit}
    decisions = run(history_then(amounts[:80], amounts[80:]), changes)
    own, model = model_of(decisions)

    def probability(window):
        return np.exp(model.score(np.array(window)[:, None]))

    window, dropped = list(levels[:length]), 0
    for at in range(length, len(levels)):
        trial, reading = [*window[1:], levels[at]], decisions.reading(at)
        before, after = probability(window), probability(trial)
        drop = (before - after) / before
        assert reading["hmm_probability"] == pytest.approx(after, rel=1e-9, abs=0)
        assert reading["hmm_drop"] == pytest.approx(drop, rel=1e-9, abs=1e-9)
        assert reading["hmm_chance"] == pytest.approx(probability([*window, levels[at]]) / before)
        assert decisions.flags["hmm_drop"][at] == (drop >= limit)
        shown = unpack(decisions.values["hmm_window"][at : at + 1], length)
        assert shown.tolist() == [trial]
        # Smoothing has nothing later to use at a window's last step, so there it equals filtering.
        assert state_probabilities(shown, {name: array[None] for name, array in own.items()})[
            0
        ] == pytest.approx(model.predict_proba(shown.T)[-1])
        window, dropped = (window, dropped + 1) if drop >= limit else (trial, dropped)
    assert (dropped > 0) == (limit < 1)


def test_windows_start_from_the_stationary_distribution():
    own, _ = model_of(run(history_then(PAPERS_AMOUNTS, [10])))
    assert own["hmm_start"] @ own["hmm_moves"] == pytest.approx(own["hmm_start"])


def test_a_card_that_never_spent_high_flags_a_high_amount_each_time():
    decisions = run(history_then([50] * 40, [900, 900, 50]), FIXED)
    assert outcomes(decisions, "hmm_drop") == ["failed", "failed", "passed"]


def test_the_model_learns_order_and_not_only_shares():
    decisions = run(history_then([50, 300] * 100, [50, 300, 300]), FIXED)
    assert outcomes(decisions, "hmm_drop") == ["passed", "passed", "failed"]


def test_it_abstains_with_fewer_than_10_payments():
    assert outcomes(run(history_then([50] * 9, [50])), "hmm_drop") == ["abstained"]
    decisions = run(history_then([50] * 10, [50]))
    assert outcomes(decisions, "hmm_drop", range(11)) == ["abstained"] * 10 + ["passed"]
    assert said(decisions, "hmm_drop", 4) == "4 of 10 earlier payments so far"
