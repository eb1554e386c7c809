"""What a table's first rows show about each of its columns. The guesses are made from this, and are kept with it."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from fraudlab.importing.balances import Numbers
from fraudlab.importing.guessing.headers import is_secret, meanings
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import FAULT, Sheet
from fraudlab.importing.values import times
from fraudlab.importing.values.amounts import Amount, currency_in, parse_amount
from fraudlab.importing.values.dates import is_date
from fraudlab.importing.words import has_stem, section, words

COMPARED_ROWS = 300
"""Columns are compared with each other, row by row, over this many."""
LINK = r"^(?:https?:/)?/\S+$"
"""A web address, whose words say nothing of the payment."""
_JUDGED_CELLS = 60


class Column:
    def __init__(self, sample: pl.Series, position: int, survey: "Survey") -> None:
        self.name, self.position, self._survey = sample.name, position, survey
        self.filled = sample.drop_nulls()
        """The cells that are not empty, from the whole sample."""
        self.meanings = meanings(self.name)
        self.is_text = sample.dtype == pl.String

    def __repr__(self) -> str:
        return f"Column({self.name!r})"

    @cached_property
    def cells(self) -> list[str | None]:
        """One for each of the survey's rows."""
        return self._survey.rows[self.name].cast(pl.String).to_list()

    @cached_property
    def values(self) -> list[str]:
        """Some cells to judge by, none of them empty."""
        found = [cell for cell in self.cells if cell is not None]
        return (found or self.filled.head(_JUDGED_CELLS).cast(pl.String).to_list())[:_JUDGED_CELLS]

    @cached_property
    def distinct(self) -> int:
        return len(set(self.cells) - {None})

    @cached_property
    def fill(self) -> float:
        """The share of the rows in which it is not empty."""
        return 1 - self.cells.count(None) / max(len(self.cells), 1)

    def share(self, test: Callable[[str], object] | str) -> float:
        """Of the cells that pass a test, or hold a pattern."""
        passes = re.compile(test).search if isinstance(test, str) else test
        return sum(bool(passes(text)) for text in self.values) / max(len(self.values), 1)

    def hints(self, *kinds: str) -> bool:
        """Whether a part of its name suggests one of these kinds."""
        return has_stem(self.name, *kinds)

    @cached_property
    def unrelated(self) -> bool:
        """Whether the name is of something that only looks like a payment's date, amount or card."""
        listed = section("values")["unrelated"].keys() & set(words(self.name))
        return bool(listed or is_secret(self.name) or self.meanings.keys() & {"latitude", "longitude"})

    @cached_property
    def moment(self) -> str | None:
        """ "time", "date", "clock" or None, as `times.describe` has it. Bare numbers need a name that agrees."""
        named = self.meanings.keys() & {"moment", "posting", "value_date"} or self.hints("date")
        if not self.is_text or named or self.share(is_date) > 0.3 or self.share(r"^\d\d?:\d\d") > 0.5:
            return times.describe(self.filled)
        return None

    @cached_property
    def amounts(self) -> list[Amount | None]:
        return [parse_amount(cell) if cell else None for cell in self.cells]

    @cached_property
    def numbers(self) -> Numbers:
        """With their signs, whether written as a minus or as a marker such as CR."""
        read = [amount for amount in self.amounts if amount]
        commas = sum((amount.point is None) - (amount.comma is None) for amount in read)
        comma = commas > 0 if commas else self._survey.decimal_comma
        markers = {amount.marker for amount in read} - {0}
        unmarked = -markers.pop() if len(markers) == 1 else 1

        def value(amount: Amount) -> float:
            either = (amount.comma, amount.point) if comma else (amount.point, amount.comma)
            number = next(each for each in either if each is not None)
            return abs(number) * amount.marker if amount.marker else number * unmarked

        return np.array([value(amount) if amount else np.nan for amount in self.amounts], np.float64)

    @cached_property
    def holds_currencies(self) -> bool:
        codes = self.share(r"^[A-Z]{3}$") == 1 and (self.hints("currency") or self.share(currency_in) > 0.3)
        numbered = self.share(r"^\d{2,3}$") > 0.5
        return self.hints("currency") if numbered else codes or self.share(currency_in) >= 0.9

    @cached_property
    def readable(self) -> float:
        """The share of its cells that are words for people, and not codes, dates or e-mail addresses."""
        return 0 if self.holds_currencies else self.share(_is_readable)

    def determines(self, other: "Column") -> bool:
        """Whether each of its values always comes with the same value of the other column."""
        seen = defaultdict(set)
        for own, theirs in zip(self.cells, other.cells, strict=True):
            if own is not None:
                seen[own].add(theirs)
        return all(len(values) == 1 for values in seen.values())


def _is_readable(text: str) -> bool:
    letters = sum(map(str.isalpha, text))
    if re.search(rf"\w@\w+\.|{LINK}", text) or is_date(text) or parse_amount(text):
        return False
    code = " " not in text and bool(re.search(r"\d|_", text)) and not re.search(r"[^\W\d_]{4}[.*/#]", text)
    return (
        letters >= (3 if text.isascii() else 2)
        and letters * 3 >= len(text)
        and not code
        and not re.match(r"[A-Z]{2}\d\d[A-Z\d ]{11,}$", text)
    )


class Survey:
    """A table's columns, and which field each has been found to hold. A field that maps to "" is left out."""

    def __init__(self, table: Sheet, given: dict[str, str], guesses: Guesses) -> None:
        self.table, self.found, self.guesses = table, dict(given), guesses
        self.rows = table.sample.filter(pl.col(FAULT).is_null()).head(COMPARED_ROWS)
        self.weak: list[str] = []
        """The fields that no known name vouches for."""
        self._look()

    def _look(self) -> None:
        self.columns = {
            name: Column(self.table.sample[name], position, self)
            for position, name in enumerate(self.table.columns)
        }

    def keep_dated_rows(self, dates: Column) -> None:
        """Titles, totals and the like would blur what the payments show. A second line joins its payment."""
        dated = pl.Series([cell is not None and (is_date(cell) or cell[0].isdigit()) for cell in dates.cells])
        if not dated.any() or dated.all():
            return
        texts = [name for name, column in self.columns.items() if column.is_text and column is not dates]
        second = ~pl.col("#dated") & (pl.sum_horizontal(pl.col(self.table.columns).is_not_null()) == 1)
        joined = [
            pl.col(name).filter(pl.col("#dated") | second).str.join(" ").over("#payment").replace("", None)
            for name in texts
            if self.columns[name].readable > 0.5
        ]
        rows = self.rows.with_columns(dated.alias("#dated"), dated.cum_sum().alias("#payment"))
        self.rows = rows.with_columns(joined).filter("#dated").drop("#dated", "#payment")
        self._look()

    @cached_property
    def decimal_comma(self) -> bool:
        """For a column whose own cells leave it open."""
        if self.guesses.options.decimal:
            return self.guesses.options.decimal == "comma"
        return any(column.share(r"^\D{0,4}[\d. ]+,\d\d\D{0,4}$") > 0.3 for column in self.columns.values())

    def column(self, field: str) -> Column | None:
        return self.columns.get(self.found.get(field, ""))

    def free(self) -> list[Column]:
        taken = set(self.found.values())
        return [column for name, column in self.columns.items() if name not in taken and not is_secret(name)]

    def named(self, *kinds: str) -> list[Column]:
        """The free columns with a name of these kinds, best first."""
        free = self.free()
        return [
            column
            for kind in kinds
            for column in sorted((c for c in free if kind in c.meanings), key=lambda c: c.meanings[kind])
        ]

    def settle(self, field: str, column: Column | None, sure: bool = True) -> None:
        if column and field not in self.found:
            self.found[field] = column.name
            if not sure:
                self.weak.append(field)

    def take(self, field: str, *kinds: str, fits: Callable[[Column], object] = lambda column: True) -> None:
        """By name. A column that is empty so far may fill up further down, so it serves if no other does."""
        named = [column for column in self.named(*kinds or (field,)) if column.is_text]
        fitting = [column for column in named if column.values and fits(column)]
        self.settle(field, first(fitting or [column for column in named if not column.values]))

    def descriptions(self) -> list[str]:
        """For each row, all that its columns say in words. A status of "refunded" is that of a sale."""
        status = self.column("status")
        wordy = [each.cells for each in self.columns.values() if each.readable > 0.5 and each is not status]
        return [" | ".join(filter(None, row)) for row in zip(*wordy, strict=True)] or [""] * self.rows.height


def first(columns: Sequence[Column]) -> Column | None:
    return columns[0] if columns else None
