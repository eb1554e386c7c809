"""Payments as an online merchant or its acquirer sees them: most cards appear once, and chargebacks come late."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, NEVER, start_of_day, weekday
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.simulation import world
from fraudlab.simulation.fraudster import between, moments
from fraudlab.simulation.links import COLUMNS, CUSTOMER, DEVICE, ECOMMERCE, ENTRY_MODE, linked_rows
from fraudlab.simulation.plan import Plan

Columns = dict[str, Array]

_BINS = 400
_FIRST_BIN = 991_000
"""Above the issuer's view's, and like them starting with 99."""
_BY_HOUR = np.array([3, 2, 1, 1, 1, 1, 2, 3, 5, 7, 8, 9, 9, 9, 9, 9, 9, 9, 10, 11, 11, 10, 8, 5])
_BY_WEEKDAY = np.array([11, 11, 10, 10, 11, 8, 7])
_TYPICAL_PRICE = 45

# Shares of cards.
_OF_AN_EARLIER_CUSTOMER = 0.07
_REGULAR = 0.12
_STOLEN = 0.025

# Shares of honest payments.
_OTHER_DEVICE = 0.1
_NO_DEVICE = 0.15
_ELSEWHERE = 0.3
_ORDERED_AGAIN = 0.03
_DECLINED_FIRST = 0.05
_REFUNDED = 0.015
_FRIENDLY = 0.003

_REPORT_DAYS = 18
"""The median time from a payment to its chargeback."""
_FRIENDLY_KIND = "disowned"


@dataclass(frozen=True)
class _Fraud:
    """One fraudster's run of payments. Each pair is a blatant and a well-hidden value."""

    share: float
    cards: tuple[float, float]
    payments_a_card: tuple[float, float]
    hours: tuple[float, float]
    one_customer: bool = True
    one_device: bool = True
    one_merchant: bool = False


_FRAUDS = {
    "lone_purchase": _Fraud(0.45, (1, 1), (1, 1), (1, 1)),
    "retries": _Fraud(0.35, (1, 1), (7, 2.5), (0.5, 24), one_merchant=True),
    "customer_with_many_cards": _Fraud(0.1, (10, 3), (2, 1.2), (12, 200), one_device=False),
    "device_with_many_cards": _Fraud(0.06, (10, 3), (2, 1.2), (6, 120), one_customer=False),
    "run_on_a_merchant": _Fraud(0.04, (12, 4), (2, 1.2), (6, 72), False, False, one_merchant=True),
}
MERCHANT_FRAUDS = (*_FRAUDS, _FRIENDLY_KIND)


def merchant_view(plan: Plan) -> tuple[Transactions, Array]:
    """The rows, numbered from 1, and each one's kind of fraud, which is "" for an honest payment."""
    shop = _Shop(plan)
    runs: list[Columns] = []
    stolen, kinds = round(plan.cards * _STOLEN), list(_FRAUDS)
    honest = shop.honest_payments(plan.cards - stolen)
    while shop.cards < plan.cards:
        runs.append(shop.fraud(shop.random.choice(kinds, p=[each.share for each in _FRAUDS.values()])))
    columns = {key: np.concatenate([part[key] for part in (honest, *runs)]) for key in honest}
    columns = _chosen(columns, (columns["time"] >= plan.start) & (columns["time"] <= plan.end))
    # `row` carries each payment's kind through the sorting.
    columns["row"] = columns.pop("kind")
    size, websites = len(columns["time"]), world.online_merchants(plan.merchants)
    columns |= websites.at(columns["merchant"]) | {
        "amount": np.copysign(np.abs(columns["amount"]).round(2).clip(0.01), columns["amount"]),
        "currency": np.zeros(size),
        "luhn": np.ones(size),
        "fraud": columns["row"] >= 0,
        ENTRY_MODE.key: np.full(size, ECOMMERCE),
    }
    names = websites.names | {"card": shop.card_names()}
    rows = linked_rows(columns, Transactions.from_columns({"time": np.zeros(0)}, names, COLUMNS), shop.random)
    return replace(rows, row=np.arange(1, size + 1)), np.array([*MERCHANT_FRAUDS, ""], object)[rows.row]


class _Shop:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.random = plan, plan.random("merchant view")
        self.cards = 0
        """How many have been given out. A new customer or device is numbered after its first card."""
        self._days = plan.end // DAY - np.arange(plan.days)
        self._price = _TYPICAL_PRICE * self.random.lognormal(0, 0.7, plan.merchants)

    def honest_payments(self, cards: int) -> Columns:
        random, self.cards = self.random, cards
        first_of_customer = random.random(cards) >= _OF_AN_EARLIER_CUSTOMER
        owner = np.maximum.accumulate(np.where(first_of_customer, np.arange(cards), 0))
        visits = 1 + (random.random(cards) < _REGULAR) * np.minimum(random.zipf(2.2, cards), self.plan.days)
        card = np.repeat(np.arange(cards), visits)
        size, customer = len(card), owner[card]
        favourite = self._popular(self.plan.merchants, cards)[customer]
        elsewhere = random.random(size) < _ELSEWHERE
        merchant = np.where(elsewhere, self._popular(self.plan.merchants, size), favourite)
        device = 2 * customer + (random.random(size) < _OTHER_DEVICE)
        orders = {
            "card": card,
            "time": self._times(size),
            "amount": self._price[merchant] * random.lognormal(0, 0.7, size),
            "merchant": merchant,
            CUSTOMER.key: customer,
            DEVICE.key: np.where(random.random(cards)[customer] < _NO_DEVICE, UNKNOWN, device),
            "declined": np.zeros(size, bool),
            "kind": np.full(size, UNKNOWN),
            "reported": np.full(size, NEVER),
        }

        def some(share: float, seconds: tuple[int, int], amount: Callable[[int], Array | int]) -> Columns:
            part = _chosen(orders, random.random(size) < share)
            count = len(part["time"])
            part["time"] += random.integers(*seconds, count)
            return part | {"amount": part["amount"] * amount(count)}

        refused = some(_DECLINED_FIRST, (-300, -20), lambda count: 1)
        refused["declined"][:] = True
        again = some(_ORDERED_AGAIN, (60, 2 * HOUR), lambda count: random.lognormal(-0.3, 0.6, count))
        refunds = some(_REFUNDED, (DAY, 14 * DAY), lambda count: -1)
        friendly = random.random(size) < _FRIENDLY
        orders["kind"][friendly] = MERCHANT_FRAUDS.index(_FRIENDLY_KIND)
        orders["reported"][friendly] = self._reported(orders["time"][friendly])
        return {
            key: np.concatenate([part[key] for part in (orders, refused, again, refunds)]) for key in orders
        }

    def fraud(self, kind: str) -> Columns:
        random, fraud, plan = self.random, _FRAUDS[kind], self.plan

        def about(ends: tuple[float, float]) -> float:
            return between(*ends, plan.difficulty)

        cards = min(1 + random.poisson(about(fraud.cards) - 1), plan.cards - self.cards)
        which = np.repeat(np.arange(cards), 1 + random.poisson(about(fraud.payments_a_card) - 1, cards))
        size, first, card = len(which), self.cards, self.cards + which
        self.cards += cards
        by_night = random.random() < 0.4 * (1 - plan.difficulty)
        start = start_of_day(self._times(1)) + random.integers(5 * HOUR) if by_night else self._times(1)
        time = start + moments(random, size, about(fraud.hours) * HOUR * random.lognormal(0, 0.7)).astype(int)
        # Fraudsters care less than customers for how popular a merchant is.
        merchants = self._popular(plan.merchants, 1 if fraud.one_merchant else 2, skew=0.5)
        merchant = random.choice(merchants, size)
        # A fraudster who does not keep to one device changes it with every other card.
        device = np.full(size, first) if fraud.one_device else first + which // 2 * 2
        hides_device = random.random() < _NO_DEVICE
        return {
            "card": card,
            "time": time,
            "amount": self._price[merchant]
            * about((3, 1))
            * random.lognormal(random.normal(0, 0.5), 0.4, size),
            "merchant": merchant,
            CUSTOMER.key: np.full(size, first) if fraud.one_customer else card,
            DEVICE.key: np.full(size, UNKNOWN) if hides_device else 2 * device,
            "declined": (size > 1) & (random.random(size) < about((0.4, 0.1))),
            "kind": np.full(size, MERCHANT_FRAUDS.index(kind)),
            # A cardholder disputes all of a card's payments at once.
            "reported": self._reported(time[np.searchsorted(which, np.arange(cards), "right") - 1])[which],
        }

    def card_names(self) -> list[str]:
        """Masked, and distinct: where a BIN's 10,000 endings are used up, the next unused BIN takes over."""
        bins = self._popular(_BINS, self.cards)
        order = np.argsort(bins, kind="stable")
        nth = np.empty(self.cards, np.int64)
        nth[order] = np.arange(self.cards) - np.searchsorted(bins[order], bins[order])
        heads, tails = _FIRST_BIN + bins + nth // 10_000 * _BINS, (nth * 7919 + bins * 631) % 10_000
        return [f"{head}••••{tail:04}" for head, tail in zip(heads.tolist(), tails.tolist(), strict=True)]

    def _popular(self, choices: int, count: int, skew: float = 1) -> Array:
        """By Zipf's law: the second choice is taken half as often as the first."""
        weight = np.arange(1.0, choices + 1) ** -skew
        return self.random.choice(choices, count, p=weight / weight.sum())

    def _times(self, count: int) -> Array:
        busy = _BY_WEEKDAY[weekday(self._days)]
        day = self.random.choice(self._days, count, p=busy / busy.sum())
        hour = self.random.choice(24, count, p=_BY_HOUR / _BY_HOUR.sum())
        return day * DAY + hour * HOUR + self.random.integers(HOUR, size=count)

    def _reported(self, time: Array) -> Array:
        days = np.clip(_REPORT_DAYS * self.random.lognormal(0, 0.6, len(time)), 2, 120)
        return start_of_day(time + (days * DAY).astype(np.int64))


def _chosen(columns: Columns, chosen: Array) -> Columns:
    return {key: column[chosen] for key, column in columns.items()}
