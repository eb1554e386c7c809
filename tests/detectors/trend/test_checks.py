"""2023 began on a Sunday, so each of its periods runs from Sunday to Saturday."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

from fraudlab.detectors.contract import Scope
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import week_view
from fraudlab.domain.clock import DAY, iso, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.profiles import profiles_of
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.detectors.trend.planting import HABIT, by_weekday, card_of, dates_of, every_week, turned
from tests.pipeline import assert_same, decided, history_then, outcomes, run, said, trained

HISTORIES = {
    "stable": lambda *_: HABIT,
    "permuted": lambda year, _: turned(HABIT, -year, fixed=[1]),
    "unpredictable": lambda year, _: HABIT * (0.5, 1, 1.5)[year - 2020],
}
CHECK_OF = {"stable": "trend_stable", "permuted": "trend_permuted", "unpredictable": "trend_period"}
WEEK = dates_of(2023, 9)
SUNDAY, MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY = WEEK


@cache
def history(kind):
    totals = every_week(range(2020, 2023), HISTORIES[kind])
    return totals, trained(card_of(totals))


def judged(kind, later, changes=None):
    totals, model = history(kind)
    return decided(card_of(totals | later), model, changes)


def live(decisions, name):
    return decisions.values[name][decisions.scored.live]


def alerted(decisions, check, scope):
    alerts = decisions.raised(scope, decisions.flags[check])
    return [(iso(start), iso(end)) for start, end in zip(alerts.start, alerts.end, strict=True)]


def test_a_stable_day_is_flagged_by_the_payment_that_takes_it_past_its_limit():
    decisions = judged("stable", {MONDAY: [100, 40, 0.01], FRIDAY: 280})
    assert outcomes(decisions, "trend_stable") == ["passed", "passed", "failed", "passed"]
    assert said(decisions, "trend_stable") == "Spent 280.00 today, 1.4× a usual Friday of 200.00 (limit 1.4×)"


def test_a_refund_does_not_lower_the_days_total():
    assert outcomes(judged("stable", {MONDAY: [100, -100, 50]}), "trend_stable") == [
        "passed",
        "abstained",
        "failed",
    ]


def test_the_floor_keeps_an_empty_day_of_the_profile_from_flagging_everything():
    totals = every_week([2021, 2022], lambda *_: [100, 100, 100, 100, 100, 0, 0])
    assert outcomes(run(card_of(totals | {SUNDAY: [10, 100]})), "trend_stable") == ["passed", "failed"]


def test_the_last_days_of_a_year_are_judged_against_period_52():
    totals = every_week([2021, 2022], lambda _, period: HABIT * (3 if period == 51 else 1))
    later = {date(2023, 12, 31): 240, date(2024, 1, 1): 100, date(2024, 12, 30): 300, date(2024, 12, 31): 600}
    assert live(run(card_of(totals | later)), "trend_stable") == pytest.approx([1, 1, 1, 10])


def test_a_permuted_week_passes_in_any_order_that_keeps_its_stable_day():
    for steps in range(6):
        week = by_weekday(2023, 9, turned(HABIT, steps, fixed=[1]))
        assert live(judged("permuted", week), "trend_permuted") == pytest.approx(np.zeros(7))


def test_a_permuted_day_is_measured_against_the_best_subset_and_alerted_when_it_ends():
    decisions = judged("permuted", {SUNDAY: 140, MONDAY: [300, 100], TUESDAY: 20})
    assert live(decisions, "trend_permuted")[2] == pytest.approx(200 / np.hypot(200, 140))
    assert alerted(decisions, "trend_permuted", Scope.DAY) == [("2023-03-06 00:00:00", "2023-03-06 23:59:59")]


def test_a_stable_day_is_held_to_its_own_value():
    on_tuesday, on_wednesday = (judged("permuted", {day: 200}) for day in (TUESDAY, WEDNESDAY))
    assert live(on_tuesday, "trend_permuted") == pytest.approx([180 / np.linalg.norm([200, 140, 20])])
    assert live(on_wednesday, "trend_permuted") == [0]


def test_a_flagged_day_is_replaced_so_that_it_does_not_flag_the_days_after_it():
    week = {SUNDAY: 5000, MONDAY: 100, TUESDAY: 20}
    assert outcomes(judged("permuted", week), "trend_permuted") == ["failed", "passed", "passed"]
    unflagged = judged("permuted", week | {SUNDAY: 1000}, {"trend_permuted.threshold": 10})
    assert live(unflagged, "trend_permuted")[1] == pytest.approx(800 / np.hypot(200, 140))


def test_an_unpredictable_week_is_alerted_only_once_it_has_ended():
    week = by_weekday(2023, 9, 1.25 * HABIT)
    decisions = judged("unpredictable", week)
    assert live(decisions, "trend_period")[-1] == pytest.approx(0.25)
    assert alerted(decisions, "trend_period", Scope.PERIOD) == [
        ("2023-03-05 00:00:00", "2023-03-11 23:59:59")
    ]
    assert alerted(judged("unpredictable", {SUNDAY: 5000}), "trend_period", Scope.PERIOD) == []
    assert (
        alerted(judged("unpredictable", by_weekday(2023, 9, 1.15 * HABIT)), "trend_period", Scope.PERIOD)
        == []
    )


@pytest.mark.parametrize("kind", HISTORIES)
def test_spending_less_than_the_profile_flags_nothing(kind):
    decisions = judged(kind, by_weekday(2023, 9, HABIT / 20))
    assert outcomes(decisions, CHECK_OF[kind]) == ["passed"] * 7


def test_a_week_within_its_usual_total_is_not_flagged_whichever_day_it_falls_on():
    assert outcomes(judged("unpredictable", {TUESDAY: [HABIT.sum(), 1]}), "trend_period") == [
        "passed",
        "failed",
    ]


def test_a_learning_week_is_judged_against_the_last_13_weeks_and_needs_4():
    levels = np.arange(1, 21)
    decisions = run(
        card_of({d: t for p in range(20) for d, t in by_weekday(2023, p, levels[p] * HABIT).items()}),
        until="2023-01-01",
    )
    expected = [levels[p] / levels[max(p - 13, 0) : p].mean() - 1 if p >= 4 else np.nan for p in range(20)]
    assert decisions.values["trend_period"][6::7] == pytest.approx(expected, nan_ok=True)
    assert said(decisions, "trend_period", 21) == "3 of 4 weeks of history so far"


@pytest.mark.parametrize(("kind", "least"), [("periodic", 0.9), ("shifted", 0.6)])
def test_a_burst_worth_70_percent_of_a_week_is_alerted_that_day_and_few_clean_days_are(kind, least):
    plan = Plan(cards=3, years=5, start_year=2020, cardholders=(kind,), scenarios=(), oddities=False)
    rows = simulate(plan).transactions
    rows, first = rows[rows.time < to_time("2024-01-01")], to_time("2023-01-01") // DAY
    days = first + 7 * np.arange(52) + np.arange(52) % 7
    bursts = [
        (name, day * DAY + 50_000 + 60 * payment, 0.07 * rows.amount[rows.rows_of(card)].sum() / 209)
        for card, name in enumerate(rows.names["card"])
        for day in days
        for payment in range(10)
    ]
    card, time, amount = zip(*bursts, strict=True)
    model = trained(rows)

    def alerted_days(rows):
        decisions = decided(rows, model)
        flagged = (
            decisions.flags["trend_stable"] | decisions.flags["trend_permuted"]
        ) & decisions.scored.live
        return np.unique(np.c_[rows.card, rows.day][flagged], axis=0)[:, 1]

    with_bursts = rows.merged_with(Transactions.build(rows.names, card=card, time=time, amount=amount))
    assert np.isin(alerted_days(with_bursts), days).sum() >= least * 3 * 52
    assert len(alerted_days(rows)) <= 0.03 * 3 * 365


def view_of(decisions, now):
    rows, profile = decisions.rows, profiles_of(decisions.scored.profiles, decisions.rows.cards)
    return week_view(rows[rows.time <= now], profile, to_time(SUNDAY), now, decisions.settings)


@pytest.mark.parametrize("kind", HISTORIES)
@pytest.mark.parametrize("day", [SUNDAY, TUESDAY, FRIDAY])
def test_a_day_at_its_drawn_limit_is_not_flagged_and_just_over_it_is(kind, day):
    before = {earlier: 1.1 * HABIT[earlier.weekday()] for earlier in WEEK if earlier < day}
    view = view_of(judged(kind, before), to_time(day + timedelta(1)) - 1)
    limit = view.limit[WEEK.index(day)]
    assert view.kind is TrendClass[kind.upper()]
    assert outcomes(judged(kind, before | {day: limit - 0.01}), CHECK_OF[kind])[-1] == "passed"
    assert outcomes(judged(kind, before | {day: limit + 0.02}), CHECK_OF[kind])[-1] == "failed"


def test_the_view_shows_the_best_alignment_and_nothing_after_the_cursor():
    view = view_of(judged("permuted", {SUNDAY: 90, MONDAY: 190, FRIDAY: 70}), to_time(TUESDAY) - 1)
    assert view.spent == pytest.approx([90, 190, *[np.nan] * 5], nan_ok=True)
    assert view.usual[:3].tolist() == [140, 200, 20]
    assert sorted(view.usual) == sorted(HABIT)
    assert view.stable_days.tolist() == [day == TUESDAY for day in WEEK]


@pytest.mark.parametrize("kind", HISTORIES)
@pytest.mark.parametrize(("day", "length"), [("2019-06-01", 7), ("2023-12-31", 1), ("2024-12-31", 2)])
def test_the_view_draws_weeks_without_payments_and_the_tail_of_a_year(kind, day, length):
    totals, model = history(kind)
    rows, now = card_of(totals), to_time(day) + DAY - 1
    settings = decided(rows, model).settings
    view = week_view(rows[rows.time <= now], profiles_of(model.profiles, rows.cards), now, now, settings)
    assert view.length == length
    assert np.nansum(view.spent) == 0
    assert np.isnan(view.limit[length:]).all()


@pytest.mark.parametrize("days_in_training", [1, 1100])
def test_a_payment_in_another_currency_adds_nothing_to_the_totals(days_in_training):
    own = history_then([20] * days_in_training, [20] * 60, currency="GBP")
    abroad = Transactions.build(own.names, time=own.time[3::9] + 60, amount=30_000, currency="JPY")
    mixed = run(own.merged_with(abroad))
    names = ("trend_class", "trend_stable", "trend_period", "trend_spent", "trend_usual")
    ours, plain = ({name: each.values[name] for name in names} for each in (mixed, run(own)))
    assert_same(ours, plain, mixed.rows.amount == 20)
    assert not mixed.flags["trend_stable"].any()
