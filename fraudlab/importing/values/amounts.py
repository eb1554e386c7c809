"""One amount of money, as people write it."""

import re
import unicodedata
from typing import NamedTuple

from fraudlab.importing.values import currencies

LARGEST = 1e12
FINEST = 4
"""The most decimals that are kept."""
MARKS = {"point": ".", "comma": ","}

DECIMALS = currencies.DECIMALS | {"¥": 0}
_ALSO_WORDS = {
    "ALL",
    "BAM",
    "BOB",
    "CUP",
    "GEL",
    "MOP",
    "SOS",
    "TOP",
    "SVC",
    "STN",
    "AMD",
    "ERN",
    "CDF",
    "DOP",
    "CHE",
    "COU",
    "USN",
    "VED",
}
"""Codes that are taken for a currency only in a column of currencies."""
_SYMBOLS = {
    "£": "GBP",
    "€": "EUR",
    "EURO": "EUR",
    "EUROS": "EUR",
    "EUROA": "EUR",
    "₹": "INR",
    "RS": "INR",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "FT": "HUF",
    "FR": "CHF",
    "円": "JPY",
    "R$": "BRL",
    "US$": "USD",
    "C$": "CAD",
    "CA$": "CAD",
    "A$": "AUD",
    "AU$": "AUD",
    "NZ$": "NZD",
    "HK$": "HKD",
    # Several currencies share these, so they stand for themselves.
    "$": "$",
    "KR": "kr",
}
_MARKERS = dict.fromkeys(("DR", "DB", "D", "S", "AF", "DEBIT"), 1) | dict.fromkeys(
    ("CR", "C", "H", "BIJ", "CREDIT"), -1
)
_DASHES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | dict.fromkeys("\u200e\u200f\u200b", "")
)
_SHAPE = re.compile(
    r"([^0-9]*?)([.,]?[0-9](?:[0-9.,'’\s]*[0-9])?(?:[eE][+-]?[0-9]{1,2})?)(?:[.,]-{1,2}|\.)?([^0-9]*)"
)
_NUMBERS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:([{group}'’ ])(?:\d{{2,3}}\1)*\d{{3}}))(?:[{mark}]\d+)?(?:[eE][+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


class Amount(NamedTuple):
    point: float | None
    """The value if the decimal mark is a point, or None if it cannot be."""
    comma: float | None
    marker: int
    """1 where marked as a debit, -1 as a credit, 0 where unmarked."""
    currency: str | None


def parse_amount(text: str) -> Amount | None:
    found = (
        _SHAPE.fullmatch(unicodedata.normalize("NFKC", text).translate(_DASHES).strip())
        if len(text) <= 60
        else None
    )
    if not found:
        return None
    before, number, after = found.groups()
    if number.startswith(".") and before[-1:].isalpha():
        number = number[1:]  # "Rs.50" is fifty
    around = f"{before} {after}"
    bracketed = "(" in before and ")" in after
    if around.count("-") + around.count("+") > 1 or around.count("(") + around.count(")") != 2 * bracketed:
        return None
    marker, currency = 0, None
    for word in re.findall(r"[^\s()+\-.']+", around):
        if word.upper() in _MARKERS and not marker:
            marker = _MARKERS[word.upper()]
        elif currency or not (
            currency := currency_in(word) or (word if re.fullmatch("[A-Z]{3}", word) else None)
        ):
            return None
    sign = -1 if bracketed or "-" in around else 1
    point, comma = (_value(re.sub(r"\s", " ", number), mark, sign) for mark in ".,")
    return None if point is None and comma is None else Amount(point, comma, marker, currency)


def is_amount(text: str) -> bool:
    return parse_amount(text) is not None


def currency_in(word: str) -> str | None:
    """The currency that a code or a symbol stands for."""
    word = unicodedata.normalize("NFKC", word).upper().rstrip(".")
    return word if word in DECIMALS and word not in _ALSO_WORDS else _SYMBOLS.get(word)


def currency_of(cell: str) -> str:
    """A cell of a column of currencies, by its letters where they are known."""
    return (
        currency_in(cell) or currencies.currency_numbered(cell) or (cell.upper() if len(cell) == 3 else cell)
    )


def _value(number: str, mark: str, sign: int) -> float | None:
    if not _NUMBERS[mark].fullmatch(number):
        return None
    value = float(re.sub(rf"[^\d{mark}eE+-]", "", number).replace(",", "."))
    return sign * value if value < LARGEST else None
