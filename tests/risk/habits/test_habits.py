from dataclasses import replace

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, HOUR
from tests.risk.histories import DAYS, NOON, changed, evidence_of, habitual, last, shared_by, then

SPREE = NOON + np.arange(6) * 3 * HOUR


def test_habitual_payments_are_quiet():
    assert evidence_of(habitual())["risk"].max() < 0.3


def test_a_large_amount_counts_for_more_the_larger_it_is():
    risks = [last(then(habitual(), NOON, amount)) for amount in (40, 150, 1000, 1e4, 1e9)]
    assert risks == sorted(set(risks))
    assert risks[1] < 0.5 < risks[3]


def test_an_amount_is_judged_within_its_category():
    rent = np.where(np.arange(2 * DAYS) % 10 == 0, 1, 0)
    rows = habitual(1 + 19 * rent, category=np.array(["Food", "Rent"])[rent])
    points = {
        name: last(then(rows, NOON, 800, category=name), "surprise_amount") for name in ("Food", "Rent")
    }
    assert points["Food"] > points["Rent"] + 2


@pytest.mark.parametrize("scale", [1e-2, 1e4])
def test_the_scale_of_money_does_not_matter(scale):
    plain, scaled = (evidence_of(then(habitual(each), SPREE, 300 * each))["risk"] for each in (1, scale))
    assert scaled[20:] == pytest.approx(plain[20:], abs=1e-3)


def test_amounts_in_one_currency_are_not_compared_with_another():
    yen = np.arange(2 * DAYS) % 10 == 0
    rows = habitual(1 + 199 * yen, currency=np.where(yen, "JPY", "GBP"))
    assert last(then(rows, NOON, 8000, currency="JPY")) < 0.1
    assert last(then(rows, NOON, 8000, currency="GBP")) > 0.5


def test_a_burst_does_not_soon_become_normal():
    rows = then(habitual(), NOON + np.arange(30) * 4 * HOUR, 400)
    assert evidence_of(rows)["risk"][-29:].min() > 0.5


def test_a_flood_of_payments_does_not_crowd_out_the_cards_habits():
    flooded = then(habitual(), NOON + np.arange(1000) * 10, 1.0)
    assert last(then(flooded, NOON + 20 * DAY), "surprise_amount") < 0.5


def test_a_lasting_change_becomes_normal():
    rows = then(habitual(), NOON - 9 * HOUR + np.arange(120) * DAY // 2, 400, category="Travel")
    risk = evidence_of(rows)["risk"][-120:]
    assert risk[:6].max() > 0.5 > risk[-40:].max()


def test_known_fraud_leaves_the_habits_and_a_cleared_payment_returns():
    rows = then(then(habitual(), SPREE, 400, fraud=1), NOON + 30 * DAY, 400)
    cleared = changed(rows, rows.fraud == 1, verdict=0, verdict_at=NOON + 20 * DAY)
    unlabelled = last(rows.without_labels(), "surprise_amount")
    assert last(rows, "surprise_amount") > unlabelled + 1
    assert last(cleared, "surprise_amount") == unlabelled


def test_a_new_card_leans_on_the_portfolio():
    usual, large = (last(then(habitual(), NOON, amount, card="new")) for amount in (40, 2000))
    assert usual < last(then(habitual(), NOON, 200, card="new")) < large


def test_a_card_that_often_travels_is_less_surprised_by_a_new_place():
    cities = [f"Town {number // 4}" for number in range(2 * DAYS)]
    homely, roaming = (
        last(then(habitual(city=city), NOON, city="York"), "surprise_place") for city in ("Leeds", cities)
    )
    assert homely > 2 > 1 > roaming


def test_distance_is_along_the_great_circle():
    # Leeds to Sydney is about 16,970 km.
    rows = then(habitual(), NOON, latitude=-33.87, longitude=151.21)
    assert last(rows, "surprise_km") == pytest.approx(16_970, rel=0.005)


def test_the_hour_abstains_with_dates_only_and_the_amount_when_it_is_zero():
    rows = then(habitual(), NOON, 0.0)
    evidence = evidence_of(replace(rows, time=rows.day * DAY, timed=np.zeros(len(rows), bool)))
    assert np.isnan(evidence["surprise_hour"]).all()
    assert np.isnan(evidence["surprise_amount"][-1])
    assert np.isfinite(evidence["risk"]).all()


def test_a_tried_payment_with_codes_that_the_shared_tables_never_saw_is_scored():
    rows = habitual(fraud=np.arange(2 * DAYS) % 50 == 0)
    tried = then(rows, NOON, 900, merchant="New", category="New", city="New")
    assert evidence_of(tried, shared=shared_by(rows))["risk"][-1] == last(tried) > 0.5
