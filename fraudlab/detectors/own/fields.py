"""What a rule may ask about a payment: its fields, and the tests that suit each."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, WEEKDAYS, weekday
from fraudlab.domain.transactions import Array, Transactions

COMPARISONS: Mapping[str, Callable[[Array, float], Array]] = {
    "is over": operator.gt,
    "is at least": operator.ge,
    "is under": operator.lt,
    "is at most": operator.le,
    "is exactly": operator.eq,
}
BETWEEN = "is between"
TEXT_TESTS = ("is", "is not", "contains", "does not contain")


class Kind(Enum):
    NUMBER = "number"
    TEXT = "text"
    YES_OR_NO = "yes or no"
    """Its two tests are the words for 0 and for 1, and take no value."""


@dataclass(frozen=True)
class Field:
    title: str
    kind: Kind
    tests: tuple[str, ...]
    read: Callable[[Transactions], Array]
    """Numbers with NaN, or codes with -1, where the payment does not say."""
    lacking: str
    choices: Sequence[str] = ()
    """The only texts that it can hold, if the workspace does not name them."""


def _number(title: str, read: Callable[[Transactions], Array], lacking: str) -> Field:
    return Field(title, Kind.NUMBER, (*COMPARISONS, BETWEEN), read, lacking)


def _text(column: str) -> Field:
    return Field(f"the {column}", Kind.TEXT, TEXT_TESTS, operator.attrgetter(column), column)


def _hour(rows: Transactions) -> Array:
    return np.where(rows.timed, rows.time % DAY // HOUR, np.nan)


FIELDS = {
    "amount": _number("the amount", lambda rows: rows.amount, "amount"),
    **{column: _text(column) for column in ("merchant", "category", "city", "country", "currency", "card")},
    "hour": _number("the hour", _hour, "time of day"),
    "weekday": Field(
        "the weekday", Kind.TEXT, TEXT_TESTS[:2], lambda rows: weekday(rows.day), "date", WEEKDAYS
    ),
    "addresses": Field(
        "the addresses",
        Kind.YES_OR_NO,
        ("differ", "agree"),
        lambda rows: rows.address_match,
        "billing and shipping address",
    ),
    "authentication": Field(
        "authentication",
        Kind.YES_OR_NO,
        ("failed", "passed"),
        lambda rows: rows.authenticated,
        "authentication result",
    ),
    "available_credit": _number("the credit left", lambda rows: rows.available_credit, "available credit"),
}


def texts_of(field: str, rows: Transactions) -> Sequence[str]:
    """What each code of a text field stands for."""
    return FIELDS[field].choices or rows.names[field]
