"""One simulated card, whole: its number, its owner's payments, the fraud on it and its credit."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, WEEK, months_of, new_year
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.simulation import world
from fraudlab.simulation.cardholders import plan_days
from fraudlab.simulation.fraudster import Fraudster, ScenarioError
from fraudlab.simulation.honest import honest_payments
from fraudlab.simulation.links import with_links
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.scenarios import SCENARIOS

_BREACH = "compromised_merchant"
_VICTIMS = 0.9
"""The share of the cards exposed at the compromised merchant that are then defrauded."""

_SALE_CARDS = 40
_DRAWN_BY_SALE = 0.5
"""A sale draws this share of the first cards there, so that even a small portfolio has victims enough to trace."""


@dataclass(frozen=True)
class Breach:
    """The merchant that leaks the details of the cards used there from `start` to `end`."""

    merchant: str
    start: int
    end: int


class Holder(NamedTuple):
    """What a file says of a card beyond its `Transactions`."""

    digits: str
    address: str
    other_address: str


@dataclass(frozen=True, eq=False)
class Card:
    number: int
    """Its place in the portfolio."""
    holder: Holder
    transactions: Transactions
    scenario: Array
    """For each row, a position in `SCENARIOS`, or -1 for an honest payment."""
    classes: Array


def breach_of(plan: Plan) -> Breach | None:
    if _BREACH not in plan.scenarios or plan.view == "merchant":
        return None
    random = plan.random("breach")
    websites = world.merchants().names["merchant"][-len(world.ONLINE) * world.WEBSITES :]
    start = (new_year(plan.test_year) + int(random.integers(60, 200))) * DAY
    return Breach(str(random.choice(websites)), start, start + 4 * WEEK - 1)


def simulate_card(plan: Plan, number: int) -> Card:
    """Depends on the plan's seed and options and on `number`, never on the other cards."""
    random = plan.random("card", number)
    digits = _card_number(plan, number, random)
    home = int(random.integers(len(world.HOMES)))
    address = world.street_address(random, world.HOMES[home])
    other_address = world.street_address(
        random, world.HOMES[home - int(random.integers(1, len(world.HOMES)))]
    )
    headroom = random.uniform(1.15, 1.8)

    years = range(plan.first_year, plan.test_year + 1)
    days = plan_days(plan.cardholder(number), years, len(plan.clean_years), plan.activity, random)
    honest = honest_payments(plan, number, days, home, f"{digits[:6]}••••{digits[-4:]}")
    if number < _SALE_CARDS:
        honest = _drawn_by_sale(honest, breach_of(plan), plan.random("sale", number))
    rows = _with_fraud(honest, plan, plan.random("fraud", number))
    scenario = np.where(rows.fraud == 1, rows.row, UNKNOWN).astype(np.int8)
    rows = replace(
        rows,
        row=np.arange(1, len(rows) + 1),
        luhn=np.ones(len(rows), np.int8),
        available_credit=_available_credit(rows, _credit_limit(honest, headroom)),
    )
    if plan.links:
        rows = with_links(rows, plan.random("links", number), number)
        scenario = np.append(scenario, np.full(len(rows) - len(scenario), UNKNOWN, np.int8))[rows.row - 1]
    return Card(number, Holder(digits, address, other_address), rows, scenario, days.classes)


def holder_named(name: str) -> Holder:
    """For a card that was made up by its masked name alone. The rest follows from that name."""
    chance = zlib.crc32(name.encode())
    street = f"{world.WORDS[chance % len(world.WORDS)]} Road, {world.HOMES[chance % len(world.HOMES)].name}"
    digits = _passing_luhn(f"{name[:6]}{chance % 100_000:05}", name[-4:])
    return Holder(digits, f"{chance % 199 + 1} {street}", f"{chance % 199 + 2} {street}")


def _card_number(plan: Plan, number: int, random: np.random.Generator) -> str:
    """Passes the Luhn test, starts with 99 as no payment network's numbers do, and is unique when masked."""
    last_four = (number * 7919 + int(plan.random("numbers").integers(10_000))) % 10_000
    return _passing_luhn(f"{990_000 + number // 10_000}{random.integers(100_000):05}", f"{last_four:04}")


def _passing_luhn(head: str, tail: str) -> str:
    """Eleven digits and four, joined by the one that makes them pass."""
    digits = [int(digit) for digit in f"{head}0{tail}"]
    total = sum(digits[1::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[::2])
    return f"{head}{-total % 10}{tail}"


def _drawn_by_sale(honest: Transactions, breach: Breach | None, random: np.random.Generator) -> Transactions:
    """Moves one online order during the breach to the compromised merchant."""
    if breach is None or random.random() >= _DRAWN_BY_SALE:
        return honest
    during = (honest.time >= breach.start) & (honest.time <= breach.end)
    merchant = honest.merchant.copy()
    order = np.flatnonzero(during & honest.spending & (honest.address_match >= 0))[:1]
    merchant[order] = honest.names["merchant"].index(breach.merchant)
    return replace(
        honest, merchant=merchant, category=world.merchants().at(merchant)["category"].astype(np.int32)
    )


def _with_fraud(honest: Transactions, plan: Plan, random: np.random.Generator) -> Transactions:
    """Fraudulent rows carry their scenario's position in `row`."""
    episodes = list(_episodes(plan, random))
    for scenario, at in episodes:
        if scenario == "dormant":
            asleep = at - int(random.integers(4, 9)) * WEEK
            asleep = max(asleep, new_year(plan.fraud_years.start) * DAY + WEEK)
            honest = honest[(honest.time < asleep) | (honest.time > at + 3 * DAY)]
    rows = honest
    for scenario, at in (*episodes, *_after_breach(honest, plan, random)):
        # A card that has hardly been used gives some scenarios nothing to work with.
        with suppress(ScenarioError):
            fraud = SCENARIOS[scenario].play(Fraudster(honest, at, plan.difficulty, random))
            fraud = replace(fraud, row=np.full(len(fraud), list(SCENARIOS).index(scenario)))
            rows = rows.merged_with(fraud[fraud.time <= plan.end])
    return rows


def _episodes(plan: Plan, random: np.random.Generator) -> Iterator[tuple[str, int]]:
    """Each fraud's scenario and start. Up to 16 a year start at least 20 days apart."""
    scenarios = [key for key in plan.scenarios if key in SCENARIOS and key != _BREACH]
    for year in plan.fraud_years if scenarios else ():
        count = int(plan.frauds_per_year + random.random())
        for stretch in range(count):
            length = 335 / count
            day = new_year(year) + 28 + int(stretch * length + random.random() * max(length - 20, 0))
            yield str(random.choice(scenarios)), day * DAY + _starting_time(plan, random)


def _after_breach(honest: Transactions, plan: Plan, random: np.random.Generator) -> Iterator[tuple[str, int]]:
    if breach := breach_of(plan):
        there = honest.merchant == honest.names["merchant"].index(breach.merchant)
        exposed = honest.day[there & (honest.time >= breach.start) & (honest.time <= breach.end)]
        if exposed.size and random.random() < _VICTIMS:
            yield _BREACH, int(exposed[0] + random.integers(3, 22)) * DAY + _starting_time(plan, random)


def _starting_time(plan: Plan, random: np.random.Generator) -> int:
    """A blatant fraud more often starts in the small hours."""
    first, last = (0, 5) if random.random() < 0.7 * (1 - plan.difficulty) else (8, 19)
    return int(random.integers(first * HOUR, last * HOUR))


def _month(rows: Transactions) -> Array:
    months = months_of(rows.time)
    return months - months[:1]


def _credit_limit(honest: Transactions, headroom: float) -> float:
    """A round figure above the cardholder's heaviest month."""
    needed = headroom * np.bincount(_month(honest), honest.amount, minlength=1).max().clip(50)
    step = 10 ** np.floor(np.log10(needed)) / 2
    return float(np.ceil(needed / step) * step)


def _available_credit(rows: Transactions, limit: float) -> Array:
    """The balance is paid off as each month ends. A payment over the limit adds nothing to it."""
    month = _month(rows)
    first = np.searchsorted(month, month)
    charged = rows.amount.copy()
    while True:
        before = charged.cumsum() - charged
        available = (limit - before + before[first]).round(2)
        over = np.flatnonzero(charged > available)
        if not over.size:
            return available + 0.0  # Turns -0.0 into 0.0.
        charged[over[0]] = 0
