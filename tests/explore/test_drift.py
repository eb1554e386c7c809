import numpy as np
import pytest

from fraudlab.domain.clock import DAY, HOUR, to_time
from fraudlab.explore.drift import drift_of
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.risk.histories import NOON, habitual, then

UNTIL, LATER = NOON - 12 * HOUR, NOON + 60 * DAY
TWICE_A_DAY = NOON + np.repeat(np.arange(60), 2) * DAY + np.random.default_rng(0).integers(-3, 7, 120) * HOUR
CARD = habitual()


@pytest.mark.parametrize(
    ("rows", "aspect", "said"),
    [
        (then(CARD, TWICE_A_DAY, 200.0), "amounts", "a typical payment is now 200.00, against"),
        (then(CARD, np.repeat(TWICE_A_DAY, 3)), "pace", "a typical week now has 42 payments, against 14"),
        (
            then(CARD, TWICE_A_DAY // DAY * DAY + 4 * HOUR),
            "hours",
            "100% of payments are now between 03:00 and",
        ),
        (
            then(CARD, TWICE_A_DAY, category="Toys"),
            "categories",
            "100% of payments are now in Toys, against 0%",
        ),
        (then(CARD, TWICE_A_DAY, city="York"), "places", "100% of payments are now in York, against 0%"),
        (then(habitual(city=None), TWICE_A_DAY, city=None, latitude=40.0), "places", "now around (40, -2)"),
    ],
)
def test_each_kind_of_change_is_named_with_its_numbers(rows, aspect, said):
    drift = drift_of(rows, 0, UNTIL, LATER)
    assert [change.aspect for change in drift.changes] == [aspect]
    assert said in drift.text


def test_a_burst_and_known_fraud_are_not_drift():
    steady = then(CARD, TWICE_A_DAY)
    burst = then(steady, NOON + 30 * DAY + np.arange(300) * 600, 900.0, category="Toys")
    fraud = then(steady, np.repeat(TWICE_A_DAY[:100], 3), 900.0, category="Toys", fraud=1)
    assert [drift_of(rows, 0, UNTIL, LATER) for rows in (steady, burst, fraud)] == [None] * 3
    assert drift_of(fraud.without_labels(), 0, UNTIL, LATER)


def test_drift_is_not_seen_before_it_has_lasted_and_ends_with_retraining():
    rows = then(CARD, NOON + np.arange(900) * DAY // 2, 200.0)
    assert drift_of(rows, 0, UNTIL, NOON + 14 * DAY) is None
    assert drift_of(rows, 0, UNTIL, LATER)
    assert drift_of(rows, 0, NOON + 380 * DAY, NOON + 440 * DAY) is None


@pytest.mark.parametrize(("drift", "drifted"), [(True, 12), (False, 0)])
def test_the_simulators_drifting_cards_are_found_and_no_others(drift, drifted):
    rows = simulate(Plan(cards=12, years=2, seed=4, drift=drift)).transactions
    assert (
        sum(bool(drift_of(rows, card, to_time("2024-01-01"), to_time("2024-04-01"))) for card in rows.cards)
        == drifted
    )
