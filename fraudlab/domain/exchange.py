"""Amounts in the reporting currency: from the file's own conversion, the user's rates, or the ECB's."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cache, lru_cache
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np

from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.errors import SettingError
from fraudlab.domain.money import Money, amounts_spent, most_used_first
from fraudlab.domain.settings import Setting
from fraudlab.domain.transactions import Array, Transactions, is_absent

STALEST_DAYS = 366
"""The ECB's last rate for a currency serves for so long after its date, since the table ages between releases."""

_RATE = re.compile(r"([A-Z]{3})/([A-Z]{3})=(\d{0,12}\.?\d{1,15})")


def _checked_currency(text: str) -> str:
    if not re.fullmatch("([A-Za-z]{3})?", text := text.strip()):
        raise SettingError(f'money.currency takes a code of three letters, such as USD, not "{text}".')
    return text.upper()


@lru_cache(16)
def _rates_in(text: str) -> dict[tuple[str, str], float]:
    """For each pair of currencies, in both directions, what one unit of the first is worth in the second."""
    rates = {}
    for part in filter(None, re.split("[,;]", "".join(text.upper().split()))):
        if not (found := _RATE.fullmatch(part)) or not float(found[3]):
            raise SettingError(
                f'money.rates cannot read "{part}". Write MXN/USD=0.052 if one peso is worth 0.052 dollars, '
                "with commas between the rates."
            )
        rates[found[1], found[2]] = float(found[3])
    return {(second, first): 1 / rate for (first, second), rate in rates.items()} | rates


def _checked_rates(text: str) -> str:
    _rates_in(text)
    return text.strip()


CURRENCY = Setting(
    "money.currency",
    "Reporting currency",
    "",
    "A code such as USD. When it is empty, totals are in the currency that most payments are in.",
    check=_checked_currency,
)
RATES = Setting(
    "money.rates",
    "Own exchange rates",
    "",
    "Such as MXN/USD=0.052, COP/USD=0.00025. They overrule the ECB's rates, but not a file's converted amounts.",
    check=_checked_rates,
)


@dataclass(frozen=True)
class Exchange:
    """Make it from all of a workspace's rows. It then serves for any part of them.

    >>> rows = Transactions.build(time=[0, 1, 2], amount=[5, 200, 9], currency=["USD", "MXN", "XOF"])
    >>> Exchange.of(rows, {"money.rates": "MXN/USD=0.05"}).spent(rows).tolist()
    [5.0, 10.0, nan]
    """

    currency: str
    """Empty where neither the files nor the user name one."""
    rates: str = ""
    takes_unstated: bool = True
    """Whether an amount with no stated currency is in the reporting one, as it is where most state none."""

    @classmethod
    def of(cls, rows: Transactions, settings: Mapping[str, Any]) -> Self:
        usual = _usual_currency(rows)
        return cls(settings.get(CURRENCY.key) or usual, settings.get(RATES.key, ""), not usual)

    def spent(self, rows: Transactions, positions: Array | None = None) -> Array:
        """What each row spent: 0 for a declined attempt or a refund, and NaN where there is no rate."""
        positions = np.arange(len(rows)) if positions is None else positions
        return self.converted(rows, positions, amounts_spent(rows, positions))

    def converted(self, rows: Transactions, positions: Array, amounts: Array) -> Array:
        """Some amounts that are in the currencies of the rows at these positions, at the rates of their days."""
        if is_absent(rows.currency) and is_absent(rows.converted) and self.takes_unstated:
            return amounts
        rates = self._rates(rows, "currency", positions)
        if not is_absent(rows.converted):
            original = rows.amount[positions]
            filed = rows.converted[positions] / np.where(original == 0, np.nan, original)
            onward = self._rates(rows, "converted_currency", positions)
            # A conversion into a third currency serves only where there is no direct rate.
            by_file = ~np.isnan(filed) & (np.isnan(rates) | (onward == 1))
            rates = np.where(by_file, filed * onward, rates)
        return np.where(amounts == 0, 0, amounts * rates)

    def without_rate(self, rows: Transactions, positions: Array) -> Money:
        """What the rows that cannot be converted spent, in their own currencies."""
        return Money(Money.spent(rows, positions[np.isnan(self.spent(rows, positions))]).totals, named=True)

    def labelled(self, money: Money) -> Money:
        """With the reporting currency's name on an amount that is taken to be in it."""
        if not (self.takes_unstated and self.currency and "" in money.totals):
            return money
        return Money({self.currency: money.totals[""]}, money.named) + (money - Money({"": money.totals[""]}))

    def _rates(self, rows: Transactions, key: str, positions: Array) -> Array:
        codes, rates = rows.column(key)[positions], np.full(len(positions), np.nan)
        for code in most_used_first(codes).tolist():
            name, at = rows.names[key][code].upper() if code >= 0 else "", codes == code
            if name == self.currency.upper() or (not name and self.takes_unstated):
                rates[at] = 1
            elif own := _rates_in(self.rates).get((name, self.currency)):
                rates[at] = own
            elif name and self.currency:
                first, daily = _ecb_rates(name, self.currency)
                rates[at] = daily[np.clip(rows.time[positions[at]] // DAY - first, 0, len(daily) - 1)]
        return rates


def no_rate_words(money: Money) -> str:
    """A sentence that names what a total leaves out, or ""."""
    parts = [f"{total:,.0f} {name or 'in no stated currency'}" for name, total in money.totals.items()]
    return f"Left out for lack of an exchange rate: {' + '.join(parts)}." if parts else ""


_usual = WeakKeyDictionary[Transactions, str]()
"""It takes a pass over all the rows to find, which is too slow for each move of a slider."""


def _usual_currency(rows: Transactions) -> str:
    """The one that most rows are in, or were converted to by their file."""
    if rows not in _usual:
        uses = Counter[str]()
        converted = rows.converted_currency >= 0
        for key, among in (("converted_currency", converted), ("currency", ~converted)):
            counts = np.bincount(rows.column(key)[among] + 1).tolist()
            uses.update(dict(zip(("", *rows.names[key]), counts, strict=False)))
        _usual[rows] = max(uses, key=uses.__getitem__, default="")
    return _usual[rows]


@cache
def _ecb() -> Any:
    from currency_converter import CurrencyConverter

    return CurrencyConverter()


@cache
def _ecb_rates(source: str, target: str) -> tuple[int, Array]:
    """The number of a first day, and a rate for each day from then on. The first and the last are NaN.

    A day with no rate, such as a Sunday, takes the last one before it.
    """
    from currency_converter import RateNotFoundError

    if not {source, target} <= _ecb().currencies:
        return 0, np.array([np.nan])
    bounds = _ecb().bounds[source], _ecb().bounds[target]
    first, last = max(each.first_date for each in bounds), min(each.last_date for each in bounds)
    rates, rate, dated = [np.nan], np.nan, 0
    for day in range((last - first).days + STALEST_DAYS + 1):
        if (date := first + timedelta(day)) <= last:
            with suppress(RateNotFoundError):
                rate, dated = _ecb().convert(1, source, target, date), day
        rates.append(rate if day - dated <= STALEST_DAYS else np.nan)
    return to_time(first) // DAY - 1, np.array([*rates, np.nan])
