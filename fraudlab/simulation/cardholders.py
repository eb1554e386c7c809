"""The trend paper's four cardholders: how much each spends on each day, and in how many payments."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from fraudlab.domain.clock import DAY, PERIODS, new_year, period_of, to_time, weekday
from fraudlab.domain.transactions import Array


class Cardholder(NamedTuple):
    title: str
    payments: int
    """In three years, from the paper's Table I."""
    classes: tuple[str, ...]


CARDHOLDERS = {
    "periodic": Cardholder("Periodic", 3314, ("stable",)),
    "shifted": Cardholder("Periodic, shifted days", 5299, ("permuted",)),
    "unpredictable": Cardholder("Unpredictable", 6709, ("unpredictable",)),
    "mixed": Cardholder("Mixed", 3951, ("stable", "permuted", "unpredictable")),
}

HOLIDAYS = ((1, 1), (2, 14), (10, 31), (12, 24))
"""Month and day. A holiday keeps its date and so moves through the week: its period is never stable."""

_WEEK_SHAPE = np.array([2.2, 1.5, 1.1, 0.8, 0.6, 0.45, 0.35])
_HOLIDAY = 1.5
"""A holiday's spending, against the heaviest day of an ordinary week."""
_DAY_NOISE = 0.06
_UNLIKE = 0.22
"""How far apart the years of an unpredictable period are at least, as their RMS distance from the mean."""


@dataclass(frozen=True, eq=False)
class Days:
    """A card's calendar, one entry a day."""

    day: Array
    total: Array
    """In average payments."""
    count: Array
    classes: Array
    """The trend class planted in each of the 52 periods."""


def plan_days(kind: str, years: range, clean: int, activity: float, random: np.random.Generator) -> Days:
    """`clean` counts the first years, over which the planted classes hold."""
    cardholder = CARDHOLDERS[kind]
    rate = activity * cardholder.payments / (3 * 365.25)
    stretches = random.permutation(np.resize(cardholder.classes, PERIODS // 4))
    classes = np.repeat(stretches, 4).astype(object)
    season = _season(random)[:, None]

    level = _habitual_weeks(classes == "permuted", len(years), random)
    ordinary = level.copy()
    holidays = _keep_holidays(level, years)
    classes[holidays & (classes == "stable")] = "permuted"
    # The year's last one or two days are a 53rd, ordinary week.
    level = np.concatenate([level * season, ordinary[:, -1:] * season[-1]], axis=1)
    level /= level[:, :PERIODS].mean()
    total = max(rate, 1) * level * _about_one(random, _DAY_NOISE, level.shape)
    count = 1 + _whole(max(rate - 1, 0) * level * _about_one(random, 0.2, level.shape), random)

    erratic = np.append(classes, classes[-1]) == "unpredictable"
    expected = rate * np.append(season, season[-1])[erratic]
    count[:, erratic], total[:, erratic] = _erratic_weeks(expected, len(years), clean, random)
    if clean >= 2:
        classes[~count[:clean, :PERIODS].any(axis=(0, 2))] = "idle"

    day = np.arange(new_year(years.start), new_year(years.stop))
    starts = np.array([new_year(year) for year in years])
    year = np.searchsorted(starts, day, "right") - 1
    at = year, (day - starts[year]) // 7, weekday(day)
    return Days(day, total[at], count[at], classes)


def _season(random: np.random.Generator) -> Array:
    """A yearly wave of the card's own, and a rise towards Christmas."""
    period = np.arange(PERIODS)
    wave = random.uniform(0.1, 0.25) * np.sin(2 * np.pi * (period / PERIODS + random.random()))
    season = 1 + wave + 0.3 * np.exp(-0.5 * ((period - 50) / 2) ** 2)
    return season / season.mean()


def _habitual_weeks(shifted: Array, years: int, random: np.random.Generator) -> Array:
    """Years × periods × weekdays of one habit. In shifted periods only its second heaviest day stays put."""
    order = random.permutation(7)
    habit = (_WEEK_SHAPE * _about_one(random, 0.07, (7,)))[order]
    weeks = np.tile(habit, (years, PERIODS, 1))
    movable = np.flatnonzero(order != 1)
    dealt = random.permuted(np.tile(habit[movable], (PERIODS, 1)), axis=1)
    # Each of six years running turns the days by another step, so no two are alike by chance.
    steps = random.permuted(np.tile(np.arange(6), (PERIODS, 1)), axis=1)
    for year in range(years):
        turned = np.take_along_axis(dealt, (np.arange(6) + steps[:, [year % 6]]) % 6, axis=1)
        weeks[year][np.ix_(shifted, movable)] = turned[shifted]
    return weeks


def _keep_holidays(weeks: Array, years: range) -> Array:
    """Moves the heaviest day of a holiday week to the holiday, raised. Returns which periods have one."""
    days = np.array([[to_time(date(year, *holiday)) // DAY for holiday in HOLIDAYS] for year in years])
    periods = period_of(days)[0]
    for (year, _), day, period in zip(np.ndindex(days.shape), days.flat, periods.flat, strict=True):
        week = weeks[year, period]
        heaviest = week.max()
        week[week.argmax()] = week[weekday(day)]
        week[weekday(day)] = _HOLIDAY * heaviest
    return np.isin(np.arange(PERIODS), periods)


def _erratic_weeks(rate: Array, years: int, clean: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Counts and totals with no habit. A period whose clean years come out alike by chance is drawn again."""
    count, total = np.zeros((years, len(rate), 7), np.int64), np.zeros((years, len(rate), 7))
    again = np.ones(len(rate), bool)
    while again.any():
        shape = (years, int(again.sum()), 7)
        busy = _about_one(random, 0.25, (*shape[:2], 1)) * _about_one(random, 0.45, shape)
        count[:, again] = _whole(rate[again, None] * busy, random)
        total[:, again] = count[:, again] * _about_one(random, 0.3, shape)
        if clean < 2:
            break
        ranked = np.sort(total[:clean])
        mean = ranked.mean(axis=0)
        again = ((ranked - mean) ** 2).sum(axis=2).mean(axis=0) < _UNLIKE**2 * (mean**2).sum(axis=1)
    return count, total


def _about_one(random: np.random.Generator, deviation: float, shape: tuple[int, ...]) -> Array:
    return random.normal(1, deviation, shape).clip(0.1, 1.9)


def _whole(expected: Array, random: np.random.Generator) -> Array:
    """Rounds up or down by chance, which keeps the mean."""
    return (expected + random.random(expected.shape)).astype(np.int64)
