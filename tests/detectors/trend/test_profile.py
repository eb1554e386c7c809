import numpy as np
import pytest

from fraudlab.detectors.trend.profile import TrendClass, fit_profiles, stable_day_names
from fraudlab.domain.clock import end_of_day, to_time
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.detectors.trend.planting import HABIT, card_of, dates_of, every_week, turned

YEARS = range(2020, 2023)
PLANTED = (TrendClass.STABLE, TrendClass.PERMUTED, TrendClass.UNPREDICTABLE)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def profile_of(card, until="2022-12-31", tolerance=0.15):
    stacks = fit_profiles(card, np.array([0, len(card)]), end_of_day(to_time(until)), tolerance)
    return {name: stack[0] for name, stack in stacks.items()}


def planted_card(random, years, scale, seasons, habits):
    """Each period has one of a few habits, or one of its own, with a noise of 8% on each day."""
    classes = random.permutation(np.resize(PLANTED, 52))
    shapes = [random.permutation(HABIT * random.uniform(0.7, 1.3, 7)) for _ in range(habits)]
    weeks = {}
    for period, kind in enumerate(classes):
        level = scale * (1 + seasons * np.sin(2 * np.pi * period / 52))
        shape = shapes[period % habits]
        found = np.array([turned(shape, step * (kind == TrendClass.PERMUTED)) for step in range(years)])
        while kind == TrendClass.PERMUTED and spread(found) < 0.25:
            found = random.permuted(found, axis=1)
        while kind == TrendClass.UNPREDICTABLE and spread(np.sort(found)) < 0.25:
            found = random.exponential(90, (years, 7)) * (random.random((years, 7)) < 0.7)
        weeks[period] = (level * found * random.normal(1, 0.08, found.shape)).round(2)
    return card_of(every_week(range(2023 - years, 2023), lambda y, p: weeks[p][y - 2023])), classes


def spread(weeks):
    return np.sqrt(((weeks - weeks.mean(axis=0)) ** 2).sum(axis=1).mean()) / np.linalg.norm(
        weeks.mean(axis=0)
    )


def assert_recovered(planted, found):
    planted, found = np.ravel(planted), np.ravel(found)
    shares = {kind.name: (found[planted == kind] == kind).mean() for kind in PLANTED}
    assert min(shares.values()) >= 0.95, shares


@pytest.mark.parametrize("years", [2, 3, 5])
@pytest.mark.parametrize(("seasons", "habits"), [(0, 1), (0.6, 1), (0, 52), (0.6, 4)])
def test_planted_periods_get_their_class_back_at_any_scale(years, seasons, habits):
    random = np.random.default_rng([years, habits])
    cards = [planted_card(random, years, scale, seasons, habits) for scale in (0.005, 0.1, 1, 100, 1e6)]
    found = [profile_of(card)["trend_classes"] for card, _ in cards]
    assert_recovered([classes for _, classes in cards], found)


@pytest.mark.parametrize("years", [2, 3, 5])
def test_the_simulators_periods_get_their_class_back(years):
    plan = Plan(cards=8, years=years + 1 + (years > 2), start_year=2023 - years, frauds_per_year=0)
    simulation = simulate(plan)
    rows = simulation.transactions[simulation.transactions.time < to_time("2023-01-01")]
    found = [profile_of(rows[rows.rows_of(card)])["trend_classes"] for card in rows.cards]
    assert_recovered([TrendClass[name.upper()] for name in simulation.classes.ravel()], found)


@pytest.mark.parametrize("until", ["2022-12-31", "2022-06-30"])
def test_an_exact_habit_is_stable_in_every_period_through_a_leap_year(until):
    profile = profile_of(card_of(every_week(YEARS, lambda *_: HABIT + 0.07)), until)
    assert (profile["trend_classes"] == TrendClass.STABLE).all()
    assert profile["trend_mean"] == pytest.approx(np.tile(HABIT + 0.07, (52, 1)))


def test_a_period_without_spending_is_idle_and_one_seen_once_is_learning():
    card = card_of(every_week([2021, 2022], lambda _, period: HABIT * (period != 5)))
    classes = profile_of(card[card.time < to_time("2022-03-12")], "2022-03-11")["trend_classes"]
    stable, idle, learning = TrendClass.STABLE, TrendClass.IDLE, TrendClass.LEARNING
    assert classes.tolist() == [stable] * 5 + [idle] + [stable] * 4 + [learning] * 42


def test_the_tolerance_decides_how_alike_years_must_be():
    card = card_of(every_week([2021, 2022], lambda year, _: HABIT * (0.8 if year == 2021 else 1.2)))
    assert set(profile_of(card, tolerance=0.19)["trend_classes"]) == {TrendClass.UNPREDICTABLE}
    assert set(profile_of(card, tolerance=0.45)["trend_classes"]) == {TrendClass.STABLE}


@pytest.mark.parametrize(
    ("habit", "fixed", "names"),
    [(HABIT, (1, 3), ["Tue", "Thu"]), ([100, 20, 60, 300, 200, 0, 0], (5, 6), ["Sat", "Sun"])],
)
def test_stable_days_are_found_by_weekday(habit, fixed, names):
    profile = profile_of(card_of(every_week(YEARS, lambda year, _: turned(habit, -year, fixed))))
    assert (profile["trend_classes"] == TrendClass.PERMUTED).all()
    assert all(stable_day_names(profile["trend_pins"][period], period) == names for period in range(52))


def test_empty_days_that_differ_between_years_are_not_stable_days():
    habit = [300, 100, 0, 0, 0, 0, 0]
    profile = profile_of(card_of(every_week([2021, 2022], lambda year, _: turned(habit, 3 * year))))
    assert profile["trend_classes"][10] == TrendClass.PERMUTED
    assert stable_day_names(profile["trend_pins"][10], 10) == []


def test_a_holiday_is_a_stable_day_by_its_date():
    totals = every_week(YEARS, lambda *_: HABIT)
    for year in YEARS:
        totals |= dict(
            zip(dates_of(year, 6), turned([10, 30, 900, 50, 70, 90, 110], 2 * year, [2]), strict=True)
        )
    profile = profile_of(card_of(totals))
    assert profile["trend_classes"][6] == TrendClass.PERMUTED
    assert stable_day_names(profile["trend_pins"][6], 6) == ["02-14"]
