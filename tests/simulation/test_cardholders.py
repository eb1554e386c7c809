from datetime import date, timedelta

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, to_time
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate

PLAN = Plan(cards=16, seed=3)


@pytest.fixture(scope="module")
def simulation():
    return simulate(PLAN)


def card_rows(simulation, card):
    return simulation.transactions[simulation.transactions.rows_of(card)]


def clean_weeks(rows):
    """Years × periods × weekdays of spending, by the standard library's calendar."""
    totals = np.bincount(rows.day, rows.amount.clip(0))
    weeks = np.zeros((len(PLAN.clean_years), 52, 7))
    for index, year in enumerate(PLAN.clean_years):
        for offset in range(364):
            day = date(year, 1, 1) + timedelta(offset)
            weeks[index, offset // 7, day.weekday()] = totals[to_time(day) // DAY]
    return weeks


def alike(weeks):
    mean = weeks.mean(axis=0)
    return np.sqrt(((weeks - mean) ** 2).sum(axis=2).mean(axis=0)) <= 0.15 * np.linalg.norm(mean, axis=1)


def test_planted_periods_meet_the_definition_of_their_class(simulation):
    for card in range(PLAN.cards):
        weeks = clean_weeks(card_rows(simulation, card))
        found = np.where(alike(weeks), "stable", np.where(alike(np.sort(weeks)), "permuted", "unpredictable"))
        assert found.tolist() == simulation.classes[card].tolist()


def test_each_cardholder_has_the_classes_of_its_kind(simulation):
    classes = dict(zip(simulation.cardholders, map(list, simulation.classes), strict=True))
    assert classes["periodic"].count("stable") == 48
    assert set(classes["shifted"]) == {"permuted"}
    assert set(classes["unpredictable"]) == {"unpredictable"}
    assert set(classes["mixed"]) == {"stable", "permuted", "unpredictable"}


@pytest.mark.parametrize(("card", "in_the_paper"), [(0, 3314), (1, 5299), (2, 6709), (3, 3951)])
def test_three_years_hold_the_papers_number_of_transactions(simulation, card, in_the_paper):
    count = (card_rows(simulation, card).time < to_time("2023-01-01")).sum()
    assert count == pytest.approx(in_the_paper, rel=0.06)


def test_a_holiday_keeps_its_date(simulation):
    weeks = clean_weeks(card_rows(simulation, 0))
    heaviest = weeks[:, 6].argmax(axis=1)
    assert heaviest.tolist() == [date(year, 2, 14).weekday() for year in PLAN.clean_years]


def test_honest_cardholders_do_odd_things_unless_told_not_to(simulation):
    def oddities(rows):
        rows = rows[(rows.fraud == 0) & (rows.amount > 0)]
        abroad = rows.country > rows.names["country"].index("GB")
        return [abroad.any(), (rows.address_match == 0).any(), (rows.authenticated == 0).any()]

    assert all(oddities(simulation.transactions))
    assert not any(oddities(simulate(Plan(cards=4, oddities=False)).transactions))


@pytest.mark.parametrize("drift", [False, True])
def test_drift_changes_categories_and_hours_in_the_test_year_only(drift):
    rows = simulate(Plan(cards=1, years=3, scenarios=(), drift=drift)).transactions
    year = rows.time.astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    for column in (rows.category, rows.time % DAY // 14400):
        first, second, test = (
            np.bincount(column[year == y], minlength=11) / (year == y).sum() for y in (2022, 2023, 2024)
        )
        assert np.abs(first - second).sum() < 0.2
        assert (np.abs(second - test).sum() > 0.3) == drift
