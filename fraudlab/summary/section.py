"""A section of the summary as plain data: a sentence, a table, some charts and some notes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from fraudlab.domain.money import money_words
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import percent


class Unit(Enum):
    COUNT = "count"
    MONEY = "money"
    SHARE = "share"


class Number(NamedTuple):
    """It stays a number in a workbook. NaN stands for one that cannot be known."""

    value: float
    unit: Unit = Unit.COUNT
    currency: str = ""

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "–"
        return percent(self.value) if self.unit is Unit.SHARE else money_words(self.value, self.currency)


def rate(part: float, whole: float = 1) -> Number:
    return Number(part / whole if whole else math.nan, Unit.SHARE)


Row = Sequence[Number | str]


class Chart(NamedTuple):
    """Bars along a time axis."""

    title: str
    starts: Array
    ends: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    lead: str
    """The one thing to take away, in a sentence or two."""
    columns: Sequence[str] = ()
    rows: Sequence[Row] = ()
    charts: Sequence[Chart] = ()
    notes: Sequence[str] = ()

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], Number) for row in self.rows)
