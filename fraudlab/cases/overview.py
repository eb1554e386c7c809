"""The workspace at a glance: alerts and money at risk by day, cases by status, and trend classes."""

from dataclasses import dataclass

import numpy as np

from fraudlab.cases.queue import Queue, Status
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.money import Money, amounts_spent
from fraudlab.domain.transactions import Array
from fraudlab.engine.profiles import profiles_of


@dataclass(frozen=True, eq=False)
class Overview:
    days: Array
    """From the day after training to the last one known, as days since 1970."""
    alerts: Array
    """By the day on which they were raised."""
    money: Money
    """The spending under the cases' alerts on those days, each payment once."""
    daily_money: dict[str, Array]
    """The same for each currency, by the payments' own days."""
    cases: dict[Status, int]
    money_by_status: dict[Status, Money]
    trend_shares: dict[TrendClass, float]
    """Of all cards' 52 periods."""


def overview_of(queue: Queue) -> Overview:
    scored, rows = queue.decisions.scored, queue.decisions.rows
    now = queue.known.cursor.time if queue.known else NEVER
    first = max(scored.model.until + 1, rows.usual_span[0]) // DAY
    days = np.arange(first, min(scored.horizon, now) // DAY + 1)

    def daily(time: Array, weights: Array | None = None) -> Array:
        day = time // DAY - first
        live = (day >= 0) & (day < len(days))
        return np.bincount(day[live], None if weights is None else weights[live], len(days))

    time, currency = rows.time[queue.covered], rows.currency[queue.covered]
    spent = [
        daily(time, amounts_spent(rows, queue.covered) * (currency == code)) for code in queue.currencies
    ]
    names = [rows.names["currency"][code] if code >= 0 else "" for code in queue.currencies]
    classes = profiles_of(scored.profiles, rows.cards, "trend_classes")["trend_classes"]
    return Overview(
        days,
        daily(queue.alerts.end),
        Money.of(rows, queue.currencies, map(np.sum, spent)),
        {name: each for name, each in zip(names, spent, strict=True) if each.any()},
        {status: queue.count(status) for status in Status},
        {status: queue.money(queue.cases.status == status) for status in Status},
        {kind: np.count_nonzero(classes == kind) / max(classes.size, 1) for kind in TrendClass},
    )
