"""A cardholder's own payments: each day's total, split over merchants and hours, with honest oddities."""

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, new_year, period_of
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.simulation import world
from fraudlab.simulation.cardholders import Days
from fraudlab.simulation.plan import Plan

_SHARE = np.array([category.share for category in world.CATEGORIES])
_PRICE = np.array([category.price for category in world.CATEGORIES])
_HOUR = np.array([category.hour for category in world.CATEGORIES])
_LOYALTY = (0.4, 0.3, 0.2, 0.1)
"""How a cardholder's payments in a category spread over their favourite merchants."""

# Shares of payments.
_REFUNDS = 0.004
_AT_ANY_HOUR = 0.005
_MISTYPED = 0.0005
_SENT_ELSEWHERE = 0.01

Columns = dict[str, Array]


def honest_payments(plan: Plan, number: int, days: Days, home: int, name: str) -> Transactions:
    random = plan.random("payments", number)
    which_day = np.repeat(np.arange(len(days.day)), days.count)
    day = days.day[which_day]
    drifted = (day >= new_year(plan.test_year)) & plan.drift
    category, hour = _categories_and_hours(drifted, random)
    city = _whereabouts(plan, number, days, home)[which_day]

    weight = _PRICE[category] * random.normal(1, 0.3, len(day)).clip(0.2)
    scale = _average_payment(random)
    amount = scale * days.total[which_day] * weight / np.bincount(which_day, weight)[which_day]
    columns = {
        "time": day * DAY + (hour * HOUR).astype(np.int64),
        "amount": amount,
        "merchant": _merchants(category, city, random),
        "authenticated": np.ones(len(day), np.int8),
        "address_match": np.where(category >= len(world.IN_PERSON), 1, UNKNOWN),
    }
    extra = [_refunds(columns, random)]
    if plan.oddities and len(day):
        random = plan.random("oddities", number)
        _add_slips(columns, random)
        extra.append(_large_purchases(columns, plan, days, random))
    columns = {key: np.concatenate([part[key] for part in (columns, *extra)]) for key in columns}
    order = np.argsort(columns["time"], kind="stable")
    order = order[columns["time"][order] <= plan.end]
    columns = {key: column[order] for key, column in columns.items()}
    columns["amount"] = np.copysign(np.abs(columns["amount"]).round(2).clip(0.01), columns["amount"])
    merchants, zeros = world.merchants(), np.zeros(len(order))
    return Transactions.from_columns(
        columns | merchants.at(columns["merchant"]) | {"card": zeros, "fraud": zeros, "currency": zeros},
        merchants.names | {"card": (name,)},
    )


def _average_payment(random: np.random.Generator) -> float:
    """Most cards are a household's. One in ten is anything from pocket money to a firm's."""
    if random.random() < 0.1:
        return float(np.exp(random.uniform(np.log(1.5), np.log(3000))))
    return float(random.lognormal(np.log(24), 0.5))


def _categories_and_hours(drifted: Array, random: np.random.Generator) -> tuple[Array, Array]:
    tastes = random.dirichlet(40 * _SHARE)
    later_tastes = np.roll(tastes, random.integers(3, len(tastes) - 2))
    draw = random.random(len(drifted))
    before, after = (np.searchsorted(shares.cumsum()[:-1], draw) for shares in (tastes, later_tastes))
    category = np.where(drifted, after, before)
    hour = _HOUR[category] + random.normal(0, 0.8) + random.normal(0, 1.6, len(drifted))
    return category, (hour + drifted * random.choice((-1, 1)) * random.uniform(4, 7)) % 24


def _whereabouts(plan: Plan, number: int, days: Days, home: int) -> Array:
    """The city of each day. A trip changes the places and leaves the spending as it is."""
    random = plan.random("trips", number)
    city = np.full(len(days.day), home)
    for _ in range(random.poisson(0.6 * plan.years) if plan.oddities else 0):
        start = random.integers(len(city))
        city[start : start + random.integers(2, 8)] = random.integers(len(world.CITIES))
    return city


def _merchants(category: Array, city: Array, random: np.random.Generator) -> Array:
    rank = random.choice(len(_LOYALTY), len(category), p=_LOYALTY)
    shops, websites = (
        random.random((len(world.CATEGORIES), choices)).argsort(axis=1)[category, rank]
        for choices in (world.SHOPS, world.WEBSITES)
    )
    online = category >= len(world.IN_PERSON)
    return np.where(online, world.website(category, websites), world.shop(city, category, shops))


def _refunds(columns: Columns, random: np.random.Generator) -> Columns:
    online = columns["address_match"] != UNKNOWN
    returned = online & (random.random(len(online)) * online.sum() < _REFUNDS * len(online))
    refunds = {key: column[returned] for key, column in columns.items()}
    refunds["time"] += random.integers(2, 15, returned.sum()) * DAY
    refunds["amount"] *= -1
    return refunds


def _add_slips(columns: Columns, random: np.random.Generator) -> None:
    """Now and then a payment at a strange hour, a mistyped PIN or a gift sent to another address."""
    time, match = columns["time"], columns["address_match"]
    sleepless = random.random(len(time)) < _AT_ANY_HOUR
    time[sleepless] += random.integers(DAY, size=sleepless.sum()) - time[sleepless] % DAY
    columns["authenticated"][random.random(len(time)) < _MISTYPED] = 0
    match[(match == 1) & (random.random(len(time)) < _SENT_ELSEWHERE)] = 0


def _large_purchases(columns: Columns, plan: Plan, days: Days, random: np.random.Generator) -> Columns:
    """About one a year. In the clean years they keep out of periodic weeks, whose class they would break."""
    chosen = random.integers(len(columns["time"]), size=random.poisson(plan.years))
    day = columns["time"][chosen] // DAY
    erratic = days.classes[period_of(day)[0]] == "unpredictable"
    chosen = chosen[erratic | (day >= new_year(plan.fraud_years.start))]
    large = {key: column[chosen] for key, column in columns.items()}
    large["time"] = large["time"] // DAY * DAY + random.integers(10 * HOUR, 19 * HOUR, len(chosen))
    large["amount"] = columns["amount"].mean() * random.uniform(6, 16, len(chosen))
    return large
