"""The order of a table's rows by one column, from numbers that its owner gives or else from the texts shown."""

import re
from collections.abc import Sequence

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, MONTHS
from fraudlab.domain.transactions import Array

_MONTH = "|".join(MONTHS)
_DATE = re.compile(
    rf"(?:[A-Z][a-z]{{2}} )??(?P<day>\d\d?\b)?(?:–\d\d?)? ?(?P<month>{_MONTH})[a-z]*"
    rf"(?: ?– ?\d\d? (?:{_MONTH}))? (?P<year>\d{{4}}|\d\d)\b(?: (?P<clock>\d\d:\d\d))?"
)
_NUMBER = re.compile(r"(?:≈ )?([+−-]?)[£€$¥<>]?(\d[\d,]*(?:\.\d+)?) ?([a-z]*)")
_UNITS = {"min": 60, "h": HOUR, "day": DAY, "days": DAY, "k": 1e3}
_BLANK = ("", "–")

_Key = tuple[int, float, list[str]]


def order_by_numbers(keys: Array, descending: bool) -> Array:
    """Rows without a value go last either way, and equal rows keep their order."""
    keys = np.asarray(keys, float)
    return np.argsort(-keys if descending else keys, kind="stable")


def order_by_texts(texts: Sequence[str], descending: bool) -> Array:
    """Dates sort as dates, and amounts as numbers.

    >>> order_by_texts(["£1,200", "–", "£90", "−£5"], False).tolist()
    [3, 2, 0, 1]
    >>> order_by_texts(["Mon 1 Apr 2024 09:00", "28 Feb – 3 Mar 2024", "17 Oct 23"], False).tolist()
    [2, 1, 0]
    """
    distinct = sorted(set(texts).difference(_BLANK), key=lambda text: (_key(text), text))
    ranks = {text: rank for rank, text in enumerate(distinct)}
    return order_by_numbers(np.array([ranks.get(text, np.nan) for text in texts]), descending)


def _key(text: str) -> _Key:
    words = [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", text.casefold())]
    if date := _DATE.match(text):
        year = int(date["year"]) + (2000 if len(date["year"]) == 2 else 0)
        day = (year * 12 + MONTHS.index(date["month"])) * 32 + int(date["day"] or 0)
        return 0, day, [date["clock"] or "", *words]
    if number := _NUMBER.match(text):
        sign = -1 if number[1] in ("−", "-") else 1
        return 1, sign * float(number[2].replace(",", "")) * _UNITS.get(number[3], 1), words
    return 2, 0, words
