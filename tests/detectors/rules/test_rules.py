from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans

from fraudlab.detectors.contract import Decision
from fraudlab.detectors.rules.checks import RULES
from fraudlab.detectors.rules.clusters import amount_clusters, place_clusters
from fraudlab.detectors.rules.scores import Fails, card_score, running_sum
from fraudlab.domain.clock import DAY, HOUR, NEVER, to_time
from fraudlab.domain.lists import Entry, ListKind
from fraudlab.domain.places import great_circle_km, on_unit_sphere
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.presets import BUDGETS
from tests.pipeline import decided, history_then, outcomes, portfolio_decisions, portfolio_model, run, said

AMOUNTS = [1000, 1500, 1200, 500, 2000, 15000, 17000, 20000]
WEST = [(17.532, 21.576), (18.345, 22.534), (17.655, 22.654), (16.651, 20.127)]
EAST = [(20.764, 72.765), (21.64, 71.75), (20.94, 73.765)]
NEW_YEAR = to_time("2023-01-01")


def at_places(history, later):
    latitude, longitude = zip(*history, *later, strict=True)
    return history_then([10] * len(history), [10] * len(later), latitude=latitude, longitude=longitude)


def uses_in_a_day(a_month, uses):
    """Two years at an even rate, and then one busy day."""
    earlier = NEW_YEAR - np.linspace(730 * DAY, 20 * DAY, round(24 * a_month)).astype(int)
    return Transactions.build(time=[*earlier, *(NEW_YEAR + HOUR * np.arange(uses))], amount=10)


def test_the_papers_amounts_form_its_two_clusters():
    centres = amount_clusters(np.sort(AMOUNTS).astype(float), np.array([0, len(AMOUNTS)]))[0, :, 0]
    assert centres[~np.isnan(centres)] == pytest.approx([np.mean(AMOUNTS[:5]), np.mean(AMOUNTS[5:])])


def test_cost_fails_an_amount_outside_every_cluster():
    decisions = run(history_then(AMOUNTS, [*AMOUNTS, 8000, 1_000_000]))
    assert outcomes(decisions, "rule_cost") == ["passed"] * 8 + ["failed"] * 2
    history = [5000, 5500, 6500, 7000, 25000, 27000, 30000]
    assert outcomes(run(history_then(history, [6000, 100_000])), "rule_cost") == ["passed", "failed"]


def test_small_amounts_pass_outside_the_paper_preset():
    rows = history_then(AMOUNTS, [1])
    assert outcomes(run(rows), "rule_cost") == ["failed"]
    assert outcomes(run(rows, name="balanced"), "rule_cost") == ["passed"]


@pytest.mark.parametrize("towns", [1, 2, 3, 4])
def test_each_cards_places_form_the_clusters_that_scikit_learn_finds(towns):
    random = np.random.default_rng(towns)
    corners = np.array([[50, 179.9], [10, 100], [-30, -150], [-10, 20]])[:towns]
    cards = [np.resize(corners, (size, 2)) + random.normal(0, 0.04, (size, 2)) for size in (4, 40, 400)]
    cards = [np.c_[each[:, 0], (each[:, 1] + 180) % 360 - 180] for each in cards]
    found = place_clusters(*np.concatenate(cards).T, np.array([0, 4, 44, 444]))
    assert np.isnan(found[0]).all()
    for places, clusters in zip(cards[1:], found[1:], strict=True):
        points, centres = on_unit_sphere(*places.T), clusters[~np.isnan(clusters[:, 0])]
        # One town is a single cloud, which no few clusters explain.
        assert len(centres) == (towns if towns > 1 else 4)
        ours = ((points[:, None] - on_unit_sphere(*centres[:, :2].T)) ** 2).sum(axis=-1).min(axis=1).sum()
        # A single cloud has many local optima, so there scikit-learn goes on from ours.
        start = {"n_init": 10} if towns > 1 else {"init": on_unit_sphere(*centres[:, :2].T)}
        assert ours == pytest.approx(
            KMeans(len(centres), random_state=0, **start).fit(points).inertia_, rel=0.01
        )


def test_the_papers_places_form_its_two_clusters():
    centres = place_clusters(*np.array(WEST + EAST).T, np.array([0, len(WEST + EAST)]))[0, :, :2]
    found = centres[~np.isnan(centres[:, 0])]
    assert found[found[:, 1].argsort()] == pytest.approx(
        np.array([np.mean(WEST, 0), np.mean(EAST, 0)]), abs=0.02
    )


def test_distances_are_great_circle_km():
    assert great_circle_km(0, 0, 90, 0) == pytest.approx(6371 * np.pi / 2)
    assert great_circle_km(0, 179.5, 0, -179.5) == pytest.approx(6371 * np.pi / 180)


def test_location_fails_a_place_outside_every_cluster():
    decisions = run(at_places(WEST + EAST, [*WEST, *EAST, (36.78, -119.42)]))
    assert outcomes(decisions, "rule_location") == ["passed"] * 7 + ["failed"]


@pytest.mark.parametrize("history", [WEST + EAST, WEST[:1]])
def test_a_place_that_is_not_on_earth_is_reported_and_never_passes(history):
    decisions = run(at_places(history, [(100.654, 181.409)]), {"rule_location.threshold": 100})
    assert outcomes(decisions, "rule_location") == ["failed"]
    assert said(decisions, "rule_location") == "Invalid place: (100.654, 181.409) is not on Earth"


def test_with_names_only_location_fails_a_place_never_seen_on_the_card():
    rows = history_then([10] * 6, [10] * 4, city=["Leeds"] * 7 + ["Lima", "Lima", None])
    assert outcomes(run(rows), "rule_location") == ["passed", "failed", "passed", "abstained"]


def test_an_amount_over_the_available_credit_is_declined():
    decisions = run(history_then([1500], [1500] * 4, available_credit=[2000, 2000, 1500, 1000, np.nan]))
    assert outcomes(decisions, "rule_credit") == ["passed", "passed", "failed", "abstained"]
    assert decisions.decision[3] == Decision.DECLINE


def test_a_failed_credentials_check_is_declined():
    decisions = run(history_then([10], [10] * 3, authenticated=[1, 1, 0, -1]), name="balanced")
    assert outcomes(decisions, "rule_authentication") == ["passed", "failed", "abstained"]
    assert (decisions.decision == Decision.DECLINE).tolist() == [False, False, True, False]


def test_at_half_a_use_a_month_the_third_use_in_a_day_fails():
    assert outcomes(run(uses_in_a_day(0.5, 3)), "rule_frequency") == ["passed", "passed", "failed"]


def test_frequency_passes_a_card_used_too_seldom_to_judge():
    assert outcomes(run(uses_in_a_day(0.17, 3)), "rule_frequency") == ["passed"] * 3


@pytest.mark.parametrize("a_month", [2, 3])
def test_the_fifth_use_in_a_day_on_a_card_used_2_or_3_times_a_month_fails_when_calibrated(a_month):
    rows = uses_in_a_day(a_month, 5)
    assert outcomes(run(rows), "rule_frequency") == ["passed"] * 5
    for name in BUDGETS:
        for decisions in (run(rows, name=name), decided(rows, portfolio_model(), name=name)):
            assert outcomes(decisions, "rule_frequency") == ["passed"] * 4 + ["failed"]


def test_timespan_fails_a_gap_far_beyond_the_usual():
    days = np.array([*range(-60, 1, 2), 5, 40])
    decisions = run(Transactions.build(time=NEW_YEAR + days * DAY, amount=10))
    assert outcomes(decisions, "rule_timespan") == ["passed", "passed", "failed"]


def test_imported_labels_confirm_fraud_once_known_and_only_in_the_paper_preset():
    rows = history_then([10], [10] * 5, fraud=[0, 1, 0, 0, 0, 0])
    paper, balanced = (run(rows, name=name, label_delay=int(2.5 * DAY)) for name in ("paper", "balanced"))
    assert outcomes(paper, "rule_known_fraud") == ["passed"] * 3 + ["failed"] * 2
    assert outcomes(balanced, "rule_known_fraud") == ["passed"] * 5


def test_a_label_never_convicts_its_own_payment():
    decisions = run(history_then([10], [10] * 2, fraud=[0, 1, 0]), label_delay=0)
    assert outcomes(decisions, "rule_known_fraud") == ["passed", "failed"]


@pytest.mark.parametrize(
    ("fraud", "verdict", "name", "expected"),
    [(-1, 1, "balanced", "passed passed failed failed"), (1, 0, "paper", "failed failed passed passed")],
)
def test_an_analysts_verdict_counts_from_when_it_is_given(fraud, verdict, name, expected):
    rows = history_then([10], [10] * 4, fraud=[fraud, 0, 0, 0, 0], verdict=[verdict, -1, -1, -1, -1])
    rows = replace(rows, verdict_at=np.array([NEW_YEAR + 2 * DAY, *[NEVER] * 4]))
    assert outcomes(run(rows, name=name, label_delay=0), "rule_known_fraud") == expected.split()


@pytest.mark.parametrize(
    ("kind", "check"),
    [
        (ListKind.STOLEN, "rule_blocked"),
        (ListKind.BLOCKED, "rule_blocked"),
        (ListKind.FRAUD, "rule_known_fraud"),
    ],
)
def test_a_listed_card_is_declined_from_the_time_of_listing(kind, check):
    lists = (Entry(kind, "card", 0, NEW_YEAR + DAY), Entry(ListKind.TRUSTED, "card", 0, 0))
    decisions = run(history_then([10], [10, 10]), name="balanced", lists=lists)
    assert outcomes(decisions, check) == ["passed", "failed"]
    assert decisions.decision[1:].tolist() == [Decision.ALLOW, Decision.DECLINE]


def test_the_rule_score_is_passes_minus_fails_and_the_papers_card_score_is_its_sum():
    decisions = portfolio_decisions().of_card(3)
    payments = np.flatnonzero(decisions.rows.spending)
    results = np.array([outcomes(decisions, rule.name, payments) for rule in RULES])
    scores = (results == "passed").sum(axis=0) - (results == "failed").sum(axis=0)
    assert decisions.values["rule_score"][payments].tolist() == scores.tolist()
    assert decisions.values["card_score"][payments].tolist() == scores.cumsum().tolist()


def test_one_odd_payment_dents_the_capped_card_score_and_a_run_sinks_it():
    one, several = (run(history_then([10] * 60, [9000] * n), name="balanced") for n in (1, 4))
    assert one.values["card_score"][-1] < one.values["card_score"][-2]
    assert (outcomes(one, "card_score")[-1], outcomes(several, "card_score")[-1]) == ("passed", "failed")


ROW = st.none() | st.tuples(st.integers(0, 4), st.sampled_from([0, 0, 0, 1, 4]))


@given(st.lists(st.lists(ROW, min_size=1), min_size=1), st.integers(1, 50), st.none() | st.integers(1, 100))
def test_the_card_score_is_a_plain_running_sum(cards, cost, ceiling):
    """A row is its passes and fails, or None for a refund."""
    expected = []
    for card in cards:
        score = ceiling or 0
        for row in card:
            if row:
                score = min(score + row[0] - cost * row[1], ceiling or np.inf)
            expected.append(score if row else np.nan)
    bounds = np.cumsum([0, *map(len, cards)])
    passes, fails = np.array([row or (0, 0) for card in cards for row in card], np.int8).T
    judged, so_far = (
        np.where(np.isnan(expected), np.nan, each).astype(np.float32)
        for each in (passes + fails, running_sum(passes + fails, bounds))
    )
    np.testing.assert_array_equal(
        card_score(judged, so_far, Fails.among(fails, bounds), cost, ceiling), expected
    )
