"""The two simpler methods of the trend paper's comparison. Both hold a week against the card's norm."""

import numpy as np

from fraudlab.detectors.contract import Check, Scope
from fraudlab.detectors.runs import card_index, first_of_run, run_starts
from fraudlab.domain.clock import DAY, period_of
from fraudlab.domain.money import in_usual_currency
from fraudlab.domain.settings import Setting, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions

LEAST_WEEKS = 4
_BATCH_ROWS = 100_000
_LEAST_DEVIATION = 0.05
"""As a share of the mean, so that a card with equal weeks is not flagged for a penny."""


def _check(name: str, title: str, scope: Scope) -> Check:
    about = "Standard deviations above the card's mean week in training."
    threshold = Setting(f"{name}.threshold", title, 3.0, about, low=0, high=20, step=0.05, unit="σ")
    return Check(name, title, threshold, scope, alerts=True)


WEEKLY = (
    _check("weekly_count", "Payments in the week", Scope.PERIOD),
    _check("weekly_amount", "Spending in the week", Scope.PERIOD),
)
ROLLING = (_check("rolling_sum", "Spending in the last 7 days", Scope.DAY),)
BASELINES = {"weekly": ("Weekly count and amount", WEEKLY), "rolling": ("Rolling 7-day sum", ROLLING)}
BASELINE_SETTINGS = Settings(
    setting for check in (*WEEKLY, *ROLLING) for setting in (check.threshold, check.switch) if setting
)


def baseline_measures(rows: Transactions, until: int) -> Arrays:
    """How far each row's period so far, and its last 7 days, lie above the card's norm through `until`."""
    parts = [_measures(rows[cards], until) for cards in rows.batches(_BATCH_ROWS, _BATCH_ROWS)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _measures(rows: Transactions, until: int) -> Arrays:
    card, day = card_index(rows.bounds), rows.day
    _, first_day, last_day = period_of(day)
    starts = run_starts(card, first_day)
    paid = rows.spending & (rows.amount > 0)
    spent = np.where(paid & in_usual_currency(rows, rows.time <= until), rows.amount, 0)

    # The norm is of whole periods of seven days, the empty ones among them, without known fraud.
    whole = np.arange(day.min(initial=until // DAY), until // DAY + 1)
    _, opens, closes = period_of(whole)
    opens = whole[(whole == opens) & (closes - opens == 6) & (closes <= until // DAY)]
    since = day[rows.bounds[:-1]]
    weeks = (len(opens) - np.searchsorted(opens, since)).astype(float)
    weeks[weeks < LEAST_WEEKS] = np.nan
    normal = (first_day >= since[card]) & (last_day - first_day == 6) & (last_day <= until // DAY)
    normal &= rows.labels_known_by(until) != 1

    def deviations(values: Array, *windows: Array) -> list[Array]:
        totals = np.add.reduceat(np.where(normal, values, 0.0), np.flatnonzero(starts))
        mean, square = (np.bincount(card[starts], totals**power, len(weeks)) / weeks for power in (1, 2))
        deviation = np.maximum(np.sqrt((square - mean**2).clip(0)), _LEAST_DEVIATION * mean)
        deviation[deviation == 0] = np.nan
        before = np.append(0, values.cumsum())
        return [
            ((before[1:] - before[first] - mean[card]) / deviation[card]).astype(np.float32)
            for first in windows
        ]

    card_day = (card << 32) + day
    period, last_seven = first_of_run(starts), np.searchsorted(card_day, card_day - 6)
    measures = deviations(paid, period) + deviations(spent, period, last_seven)
    return {check.name: measure for check, measure in zip((*WEEKLY, *ROLLING), measures, strict=True)}
