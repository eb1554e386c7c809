import numpy as np
import pytest

from fraudlab.domain.clock import DAY, HOUR, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.simulation.fraudster import ScenarioError
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.simulation.scenarios import SCENARIOS, inject

AT = to_time("2024-09-10 10:00")


@pytest.fixture(scope="module")
def card():
    rows = simulate(Plan(cards=1, years=1, scenarios=(), oddities=False)).transactions
    return rows[(rows.time < AT - 30 * DAY) | (rows.time > AT)]


@pytest.fixture
def bare_card():
    return Transactions.build(
        {"card": ["another", "mine"]},
        card="mine",
        time=["2024-01-05", "2024-02-01", "2024-03-09"],
        timed=False,
        amount=[20, 35, 50],
    )


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_injected_payments_are_marked_and_ignore_the_future(card, scenario):
    fraud = inject(card, scenario, AT, seed=1)
    assert len(fraud) >= 2
    assert fraud.time[0] == AT
    assert (fraud.row < 0).all()
    assert (fraud.fraud == 1).all()
    assert np.isfinite(fraud.available_credit).all()
    assert np.array_equal(fraud.amount, inject(card[card.time < AT], scenario, AT, seed=1).amount)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_better_hidden_fraud_takes_less(card, scenario):
    blatant, hidden = (inject(card, scenario, AT, difficulty).amount.sum() for difficulty in (0, 1))
    assert blatant > 2 * hidden


def test_a_burst_of_middling_difficulty_is_worth_about_70_percent_of_a_week(card):
    recent = card[(card.time < AT) & (card.amount > 0)][-300:]
    week = recent.amount.sum() / (recent.day[-1] - recent.day[0]) * 7
    bursts = [inject(card, "many_small", AT, 0.5, seed) for seed in range(20)]
    first_days = [burst.amount[burst.time < AT + 12 * HOUR].sum() for burst in bursts]
    assert np.mean(first_days) == pytest.approx(0.7 * week, rel=0.1)


def test_each_scenario_leaves_its_own_mark(card):
    testing = inject(card, "card_testing", AT, 0)
    assert testing.amount[:-1].max() < np.quantile(card.amount[card.amount > 0], 0.1)
    assert testing.amount[-1] > card.amount.max()
    assert testing.authenticated[[0, -1]].tolist() == [0, 1]
    assert (inject(card, "new_address", AT).address_match == 0).all()
    assert np.diff(inject(card, "few_large", AT).time).min() >= 3 * DAY
    assert np.abs(inject(card, "far_away", AT, 0).longitude - np.nanmean(card.longitude)).min() > 50


@pytest.mark.parametrize("scenario", sorted(SCENARIOS.keys() - {"far_away", "new_address"}))
def test_fraud_on_a_bare_card_gains_no_columns_and_no_hours(bare_card, scenario):
    fraud = inject(bare_card, scenario, AT)
    assert fraud.columns().keys() == bare_card.columns().keys() | {"fraud"}
    assert (fraud.time >= AT).all()
    assert not (fraud.time % DAY).any()
    assert set(bare_card.merged_with(fraud).card) == {1}


def test_a_second_injection_gets_rows_of_its_own(bare_card):
    once = bare_card.merged_with(inject(bare_card, "few_large", AT))
    twice = once.merged_with(inject(once, "many_small", AT))
    assert len(set(twice.row)) == len(twice) > len(once)


def test_with_place_names_only_a_far_place_is_one_never_seen():
    card = Transactions.build(time=["2024-01-05", "2024-01-06"], amount=10, city=["Sydney", "Leeds"])
    for seed in range(10):
        assert inject(card, "far_away", AT, 0, seed).name("city", 0) not in ("", "Sydney", "Leeds")


@pytest.mark.parametrize(
    ("scenario", "at", "cause"),
    [
        ("far_away", AT, "no places"),
        ("new_address", AT, "no billing and shipping addresses"),
        ("dormant", to_time("2024-03-12"), "used 3 days before"),
        ("few_large", to_time("2023-01-01"), "no payment yet"),
        ("arson", AT, "no scenario"),
    ],
)
def test_a_scenario_that_cannot_happen_says_why(bare_card, scenario, at, cause):
    with pytest.raises(ScenarioError, match=cause):
        inject(bare_card, scenario, at)


def test_a_card_with_nothing_but_fraud_is_refused_for_that_reason():
    with pytest.raises(ScenarioError, match="only known fraud"):
        inject(Transactions.build(time=[AT - DAY], amount=50, fraud=1), "few_large", AT)
