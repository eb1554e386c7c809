"""Totals of money. Each currency keeps a total of its own; `exchange.py` converts them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from fraudlab.domain.transactions import Array, Transactions, is_absent

_DECIMALS = 4
"""The finest that an amount is stored with. Rounding to it removes what adding floats leaves."""


SYMBOLS = {"GBP": "£", "EUR": "€"}
"""Only those that stand for one currency. A dollar sign could be any of twenty."""


@dataclass(frozen=True)
class Money:
    """Formats like a number, once for each currency.

    >>> f"{Money({'JPY': 50_000}) + Money({'GBP': 20}):,.0f}"
    '50,000 JPY + 20 GBP'
    """

    totals: Mapping[str, float] = field(default_factory=dict)
    """By currency, the most used first, and none of them zero. "" stands for a currency that is not given."""
    named: bool = field(default=False, compare=False)
    """Whether the workspace has several currencies, so that each is shown by its code."""

    @classmethod
    def of(cls, rows: Transactions, currencies: Iterable[int], totals: Iterable[float]) -> "Money":
        """From a total for each of some currency codes of these rows."""
        names = rows.names["currency"]
        pairs = (
            (names[code] if code >= 0 else "", total) for code, total in zip(currencies, totals, strict=True)
        )
        tidy = _tidy(pairs)
        return cls(tidy, named=max(len(names), len(tidy)) > 1)

    @classmethod
    def added(cls, rows: Transactions, amounts: Array, currency: Array) -> "Money":
        """The sum of some amounts, given the currency code of each."""
        codes = most_used_first(currency)
        return cls.of(rows, codes, np.bincount(currency + 1, amounts)[codes + 1])

    @classmethod
    def spent(cls, rows: Transactions, positions: Array | None = None) -> "Money":
        """By all the rows or those at `positions`. Declined attempts and refunds count for nothing."""
        positions = np.arange(len(rows)) if positions is None else positions
        return cls.added(rows, amounts_spent(rows, positions), rows.currency[positions])

    @classmethod
    def moved(cls, rows: Transactions, positions: Array) -> "Money":
        """As `spent`, but a refund counts with its size, since a false one takes money as a payment does."""
        refunded = np.where(rows.declined[positions] == 1, 0, -rows.amount[positions].clip(None, 0))
        return cls.added(rows, amounts_spent(rows, positions) + refunded, rows.currency[positions])

    @property
    def currency(self) -> str:
        """The most used one."""
        return next(iter(self.totals), "")

    @property
    def amount(self) -> float:
        """The total in `currency` alone."""
        return self.totals.get(self.currency, 0.0)

    @property
    def others(self) -> "Money":
        """All but `amount`."""
        return Money(dict(list(self.totals.items())[1:]), named=True)

    def __bool__(self) -> bool:
        return bool(self.totals)

    def __add__(self, other: "Money") -> "Money":
        sums = (
            (name, self.totals.get(name, 0) + other.totals.get(name, 0))
            for name in {**self.totals, **other.totals}
        )
        return Money(_tidy(sums), self.named or other.named)

    def __sub__(self, other: "Money") -> "Money":
        return self + Money({name: -total for name, total in other.totals.items()}, other.named)

    def __format__(self, style: str) -> str:
        """A style that shows signs, such as "+,.0f", lists the totals with commas instead."""
        style = style or ",.2f"
        if len(self.totals) < 2 and not self.named:
            return money_words(self.amount, self.currency, style)
        parts = [f"{total:{style}} {name}".rstrip() for name, total in self.totals.items()]
        return (", " if style.startswith("+") else " + ").join(parts) or format(0, style)


def money_words(amount: float, currency: str, style: str = ",.0f") -> str:
    """An amount with its unit, where that is known.

    >>> money_words(-1200, "GBP"), money_words(8.02, "USD", "+.2f"), money_words(-0.2, "")
    ('−£1,200', '+8.02 USD', '0')
    """
    number = format(amount, style)
    digits = number.lstrip("+-")
    sign = number.removesuffix(digits).replace("-", "−") if digits.strip("0.") else ""
    return (
        f"{sign}{SYMBOLS[currency]}{digits}" if currency in SYMBOLS else f"{sign}{digits} {currency}".rstrip()
    )


def amounts_spent(rows: Transactions, positions: Array) -> Array:
    """The settled amounts at these positions, with 0 for declined attempts and refunds."""
    amounts = rows.amount[positions]
    if not is_absent(rows.settled):
        amounts = np.where(np.isnan(settled := rows.settled[positions]), amounts, settled)
    amounts = amounts.clip(0)
    return amounts if is_absent(rows.declined) else np.where(rows.declined[positions] == 1, 0, amounts)


def most_used_first(currency: Array) -> Array:
    """The distinct codes in a column of currencies."""
    uses = np.bincount(currency + 1)
    return np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)] - 1


def in_usual_currency(rows: Transactions, among: Array) -> Array:
    """True at the rows in the currency that their card uses most `among` the marked ones, so that they can be added."""
    cards, kinds = (
        np.repeat(np.arange(len(rows.cards)), np.diff(rows.bounds)),
        rows.currency.max(initial=0) + 2,
    )
    uses = np.bincount((cards * kinds + rows.currency + 1)[among], minlength=len(rows.cards) * kinds)
    return rows.currency == uses.reshape(-1, kinds).argmax(axis=1)[cards] - 1


def _tidy(totals: Iterable[tuple[str, float]]) -> dict[str, float]:
    rounded = ((name, round(float(total), _DECIMALS)) for name, total in totals)
    return {name: total for name, total in rounded if total}
