"""The trend profile of Seyedhossein and Hashemi: is this week like the same week of earlier years?"""

import numpy as np

from fraudlab.detectors.contract import Check, Context, Detector, Outcome, Reading, Scope
from fraudlab.detectors.runs import run_starts, running_total
from fraudlab.detectors.trend.distance import align, overspend
from fraudlab.detectors.trend.profile import TrendClass, fit_profiles, in_own_currency
from fraudlab.detectors.trend.weeks import DAYS, LEAST_WEEKS, RECENT_WEEKS, lay_out, rows_behind
from fraudlab.domain.clock import DAY, WEEKDAYS, weekday
from fraudlab.domain.settings import Needs, Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions

LEAST_PAYMENTS = 5
"""A card with fewer has no weeks to compare, and is judged as a new one."""
ROUNDING = 1e-6
"""Profiles are kept in single precision, so totals this close are equal."""

STABLE_LIMIT = Setting(
    "trend_stable.threshold",
    "Stable day",
    1.4,
    "θ1. In a stable week, flag a payment that takes the day's total past this many times the usual day.",
    low=1,
    high=20,
    unit="×",
    logarithmic=True,
    calibrated=(1.4, 20),
)
PERMUTED_LIMIT = Setting(
    "trend_permuted.threshold",
    "Permuted day",
    0.7,
    "θ2. In a permuted week, flag a day once the overspend so far is this many times the profile in its best order.",
    low=0.05,
    high=20,
    unit="×",
    logarithmic=True,
    calibrated=(0.7, 20),
    needs=Needs.RESCORE,
)
PERIOD_LIMIT = Setting(
    "trend_period.threshold",
    "Whole week",
    0.2,
    "θ3. Flag any other week, once it has ended, if its overspend is this many times its profile.",
    low=0.05,
    high=200,
    unit="×",
    logarithmic=True,
    calibrated=(0.2, 200),
)
TOLERANCE = Setting(
    "trend.tolerance",
    "Weeks count as alike within",
    0.15,
    "How far a period's years may stray from their mean and still be one habit.",
    low=0.02,
    high=0.6,
    unit="%",
    needs=Needs.RETRAIN,
)

_YEARS = "cards whose weeks repeat over two years of training"

STABLE = Check("trend_stable", "Stable day", STABLE_LIMIT, needs=_YEARS)
PERMUTED = Check("trend_permuted", "Permuted day", PERMUTED_LIMIT, Scope.DAY, needs=_YEARS)
PERIOD = Check(
    "trend_period", "Whole week", PERIOD_LIMIT, Scope.PERIOD, needs="cards with four weeks of history"
)


class Trend(Detector):
    """Compares a card's spending with the same week of its earlier years, after Seyedhossein and Hashemi.

    >>> from tests.pipeline import history_then, outcomes, run
    >>> three_years = [20] * 3 * 365
    >>> outcomes(run(history_then(three_years, [20, 21, 90])), "trend_stable")
    ['passed', 'passed', 'failed']
    """

    name = "trend"
    title = "Trend"
    about = (
        "Daily totals are cut into 52 weeks a year, and each week is compared with the same week of earlier years "
        "(Seyedhossein and Hashemi). A stable week repeats day by day, so each payment is judged at once. A permuted "
        "week has the same days in another order, and is judged at the end of each day. Any other week is judged "
        "when it ends. Ours: only overspending counts, and a week with too little history is compared with the "
        "card's last 13 weeks."
    )
    evidence = (
        STABLE.name,
        PERMUTED.name,
        PERIOD.name,
        "trend_class",
        "trend_spent",
        "trend_usual",
        "trend_weeks",
    )
    checks = (STABLE, PERMUTED, PERIOD)
    options = (TOLERANCE,)
    least_payments = LEAST_PAYMENTS

    def fit_cards(self, payments: Transactions, bounds: Array, until: int, settings: Settings) -> Arrays:
        return fit_profiles(payments, bounds, until, settings[TOLERANCE.key])

    def score(self, rows: Transactions, context: Context) -> Arrays:
        """Each row gets its day's or period's measure so far, and the last row's is the one that is judged."""
        new, profile = context.new_rows(rows), context.profile_of(rows)
        if not new.are_all:
            read = rows_behind(new, context.since, np.isnan(context.profiles["trend_floor"])[profile])
            rows, profile = rows[read], profile[read]
        rows, paid = in_own_currency(rows, context.profiles, profile), new.rows.amount
        weeks = lay_out(rows, context.profiles, profile, context.since)
        own = slice(None) if new.are_all else np.flatnonzero(context.wanted(rows))
        entry, rows = weeks.of_row[own], rows[own]
        classes, floor, day = weeks.classes[entry], weeks.floor[entry], rows.day - weeks.first_day[entry]
        spent = running_total(rows.amount, run_starts(rows.card, rows.day))
        kept = weeks.with_flagged_days_replaced(context.settings.at(weeks.opened)[PERMUTED_LIMIT.key])
        stable, permuted, period, usual = np.full((4, len(rows)), np.nan)

        at = np.flatnonzero(classes == TrendClass.STABLE)
        usual[at] = np.maximum(weeks.usual[entry[at], day[at]], floor[at])
        stable[at] = np.where(rows.amount[at] == paid[at], spent[at] / usual[at], np.nan)

        at = np.flatnonzero(classes == TrendClass.PERMUTED)
        today = day[at, None]
        so_far = np.where(today > DAYS, kept[entry[at]], np.where(today == DAYS, spent[at, None], np.nan))
        expected = align(so_far, weeks.ranked[entry[at]], weeks.pins[entry[at]])
        usual[at] = expected[np.arange(len(at)), day[at]]
        permuted[at] = overspend(so_far, expected, floor[at])

        at = np.flatnonzero((classes >= TrendClass.UNPREDICTABLE) & ~np.isnan(weeks.usual[entry, 0]))
        spent[at], usual[at], period[at] = weeks.so_far(entry[at], day[at], spent[at])
        # A week within its usual total has only moved its spending to other days.
        period[at] *= spent[at] > usual[at] * (1 + ROUNDING)

        values = (stable, permuted, period, classes, spent, usual, weeks.history[entry])
        return dict(zip(self.evidence, values, strict=True))

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        kind = TrendClass(int(reading["trend_class"]))
        if outcome is Outcome.ABSTAINED:
            if check is PERIOD and kind >= TrendClass.IDLE:
                return f"{reading['trend_weeks']:.0f} of {LEAST_WEEKS} weeks of history so far"
            if check is STABLE and kind is TrendClass.STABLE:
                return "It is in another currency than the card's usual one"
            learning = kind is TrendClass.LEARNING
            return (
                "Training had under two years of this week to compare it with"
                if learning
                else f"This week is {kind.name.lower()}"
            )
        spent, usual, measure = reading["trend_spent"], reading["trend_usual"], reading[check.name]
        limit = reading.settings[f"{check.name}.threshold"]
        if check is STABLE:
            day = WEEKDAYS[weekday(reading.time // DAY)]
            return (
                f"Spent {spent:,.2f} today, {measure:.1f}× a usual {day} of {usual:,.2f} (limit {limit:.1f}×)"
            )
        if check is PERMUTED:
            return (
                f"Spent {spent:,.2f} today against {usual:,.2f} on the best-matching usual day, so "
                f"the overspend so far is {measure:,.2f}× the profile (limit {limit:,.2f}×)"
            )
        source = (
            "in earlier years" if kind is TrendClass.UNPREDICTABLE else f"in the last {RECENT_WEEKS} weeks"
        )
        totals = f"Spent {spent:,.2f} this week against a usual {usual:,.2f} {source}"
        if not measure:
            return totals
        return (
            f"{totals}, and the overspend, day by day, is {measure:,.2f}× the profile (limit {limit:,.2f}×)"
        )
