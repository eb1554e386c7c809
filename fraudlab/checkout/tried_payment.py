"""A payment as someone types it, and as the row that the detectors would have been given."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.domain.card_numbers import LONGEST, SHORTEST, full_number, mask, mask_long_numbers, passes_luhn
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.merchant_names import cleaned_name
from fraudlab.domain.places import same_address
from fraudlab.domain.transactions import Transactions

_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_COORDINATES = re.compile(rf"\(?\s*({_NUMBER})\s*[,;\s]\s*({_NUMBER})\s*\)?")


@dataclass(frozen=True)
class CardDetails:
    """The result of checking the card's details. It never holds the number."""

    valid: bool = True
    text: str = "The card's details are taken as right"
    luhn: int = UNKNOWN

    @classmethod
    def of_number(cls, typed: str) -> "CardDetails":
        digits = full_number(typed)
        if digits is None or len(digits) > LONGEST:
            text = f"The card number is mistyped: it needs {SHORTEST} to {LONGEST} digits, and nothing else"
            return cls(False, text, 0)
        if not passes_luhn(digits):
            return cls(False, f"{mask(digits)} fails the Luhn test, so the number is mistyped or made up", 0)
        return cls(True, f"{mask(digits)} passes the Luhn test", 1)


WRONG_DETAILS = CardDetails(False, "The card's details are wrong")


@dataclass(frozen=True)
class TriedPayment:
    card: int
    amount: float
    time: int
    merchant: str = ""
    place: str = ""
    """A city, or a latitude and a longitude."""
    billing_address: str = ""
    shipping_address: str = ""
    details: CardDetails = CardDetails()
    pin_is_right: bool = True
    covered: bool | None = None
    """Whether the balance covers the amount. None leaves that to the card's history."""

    def __post_init__(self) -> None:
        if not 0 < self.amount < math.inf:
            raise FraudLabError("A payment needs an amount above 0.")

    def as_row(self, portfolio: Transactions, history: Transactions) -> Transactions:
        """A merchant or city that an earlier payment names brings its category or coordinates along."""
        if coordinates := _COORDINATES.fullmatch(self.place.strip().replace("−", "-")):
            # Clipped only so that any number fits the column. What is off the Earth stays so.
            latitude, longitude = np.clip([float(each) for each in coordinates.groups()], -9999, 9999)
            place: dict[str, object] = {"latitude": latitude, "longitude": longitude}
        else:
            place = self._named(portfolio, history, "city", self.place, ("country", "latitude", "longitude"))
        merchant = self._named(portfolio, history, "merchant", cleaned_name(self.merchant), ("category",))
        addresses = self.billing_address.strip(), self.shipping_address.strip()
        row = Transactions.build(
            portfolio.names,
            time=[self.time],
            row=-1,
            card=portfolio.names["card"][self.card],
            amount=self.amount,
            timed=not len(history) or history.timed[-1],
            currency=history.name("currency", -1) if len(history) else None,
            address_match=same_address(*addresses) if all(addresses) else UNKNOWN,
            authenticated=self.pin_is_right,
            luhn=self.details.luhn,
            **place,
            **merchant,
            merchant_text=self.merchant.strip(),
        )
        return (
            replace(row, available_credit=np.array([credit_left(history)])) if self.covered is None else row
        )

    def _named(
        self, portfolio: Transactions, history: Transactions, column: str, typed: str, along: tuple[str, ...]
    ) -> dict[str, object]:
        names, wanted = portfolio.names[column], typed.strip()
        codes = [code for code, name in enumerate(names) if name.casefold() == wanted.casefold()]
        for rows in (history, portfolio) if codes else ():
            earlier = np.flatnonzero(np.isin(getattr(rows, column), codes) & (rows.time <= self.time))
            if len(earlier):
                at = int(earlier[-1])
                return {
                    name: rows.name(name, at) if name in rows.names else getattr(rows, name)[at]
                    for name in (column, *along)
                }
        return {column: mask_long_numbers(wanted)}


def credit_left(history: Transactions) -> float:
    """After the card's latest row. NaN if the file did not give it."""
    if not len(history):
        return math.nan
    return float(
        np.maximum(history.available_credit[-1] - history.amount[-1] * (history.declined[-1] != 1), 0).round(
            2
        )
    )


def usual_names(history: Transactions, column: str) -> list[str]:
    """The card's merchants or cities, the most used first."""
    codes, counts = np.unique(getattr(history, column), return_counts=True)
    return [history.names[column][code] for code in codes[np.argsort(-counts, kind="stable")] if code >= 0]
