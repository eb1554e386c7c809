"""Cards whose daily totals are chosen by the test."""

from datetime import date, timedelta

import numpy as np

from fraudlab.domain.clock import HOUR, to_time
from fraudlab.domain.transactions import Transactions

HABIT = np.array([100.0, 20, 60, 40, 200, 140, 80])
"""From Monday to Sunday."""


def dates_of(year, period):
    """Periods count from 0."""
    return [date(year, 1, 1) + timedelta(7 * period + day) for day in range(7)]


def by_weekday(year, period, week):
    return {day: week[day.weekday()] for day in dates_of(year, period)}


def every_week(years, week_of):
    """`week_of(year, period)` gives the totals from Monday to Sunday."""
    return {
        day: total
        for year in years
        for period in range(52)
        for day, total in by_weekday(year, period, week_of(year, period)).items()
    }


def turned(week, steps, fixed=()):
    """The week with all but the fixed days moved round by some steps."""
    moved, free = np.array(week, float), [day for day in range(7) if day not in fixed]
    moved[free] = np.roll(moved[free], steps)
    return moved


def card_of(totals):
    """A day's total is one payment, and a list is several, an hour apart."""
    payments = [
        (to_time(day) + (9 + hour) * HOUR, amount)
        for day, amounts in totals.items()
        for hour, amount in enumerate(np.atleast_1d(amounts))
        if amount
    ]
    time, amount = zip(*payments, strict=True)
    return Transactions.build(time=time, amount=amount)
