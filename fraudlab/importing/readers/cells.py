"""A table as a reader hands it over: named columns of cells, with the line that each row came from."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from uuid import UUID

import polars as pl

from fraudlab.domain.card_numbers import mask_long_numbers
from fraudlab.importing.readers import limits
from fraudlab.importing.values.dates import month_number
from fraudlab.importing.words import words

LINE = "#line"
FAULT = "#fault"
"""Why a row could not be split into cells, or null."""
SAMPLE_ROWS = 2_000
_FEW_CELLS = 2_000
"""Up to here, Python is done before polars has set to work."""
_BLANKS = ["", "-", "--", "NULL", "null", "NaN", "nan", "N/A", "n/a", "#N/A", "None", "NaT", "\\N", "<NA>"]


class Part(NamedTuple):
    """One of the files that a table was joined from."""

    name: str
    lines_before: int
    stem: str
    preamble: Sequence[Sequence[str]]


@dataclass
class Sheet:
    name: str
    columns: list[str]
    sample: pl.DataFrame
    """The first rows, in every column."""
    read: Callable[[Sequence[str]], pl.DataFrame]
    """Every row in these columns, with `LINE` and `FAULT`. Cells are trimmed text, or typed date-times."""
    preamble: list[list[str]] = field(default_factory=list)
    """The rows above the header."""
    headed: bool = True
    typed: bool = False
    """Whether the format holds numbers as numbers, which arrive with a decimal point."""
    card: str | None = None
    """The name that the file or sheet gives to rows with no card."""
    spending: str | None = None
    """The sign of spending, where the format lays it down."""
    encoding: str | None = None
    warnings: list[str] = field(default_factory=list)
    parts: Sequence[Part] = ()
    zones: Mapping[str, str] = field(default_factory=dict)
    """The zone of each typed column of times that has one. Its cells are on that zone's clock."""


def table_of(name: str, frame: pl.DataFrame, **details: Any) -> Sheet:
    """For a format that is read whole."""
    columns = [column for column in frame.columns if column not in (LINE, FAULT)]
    return Sheet(
        name, columns, tidy(frame.head(SAMPLE_ROWS), columns), lambda chosen: tidy(frame, chosen), **details
    )


def column_names(header: Iterable[str | None]) -> list[str]:
    """Names that are unique, safe to show, and never taken for a pattern by polars."""
    names: dict[str, None] = dict.fromkeys((LINE, FAULT, "*"))
    for position, cell in enumerate(header, 1):
        limits.check(position, limits.COLUMNS, "columns")
        name = (
            mask_long_numbers(" ".join((cell or "").split())).strip("\ufeff^")[:200] or f"column {position}"
        )
        while name in names:
            name = f"{name} ({position})"
        names[name] = None
    return list(names)[3:]


def tidy(frame: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """These columns, trimmed, with null for the usual ways of writing nothing."""
    limits.check(frame.height, limits.ROWS, "rows")
    fault = frame[FAULT] if FAULT in frame.columns else pl.repeat(None, frame.height, eager=True).alias(FAULT)
    return pl.DataFrame(
        [frame[LINE].cast(pl.Int64), fault.cast(pl.Categorical), *(tidy_column(frame[c]) for c in columns)]
    )


def tidy_column(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Datetime):
        return cells.dt.replace_time_zone(None)
    if cells.dtype.is_numeric():
        return (cells.fill_nan(None) if cells.dtype.is_float() else cells).cast(pl.String)
    if isinstance(cells.dtype, pl.BaseExtension):
        cells = cells.ext.storage()
    if cells.dtype == pl.Binary:
        cells = convert(cells, _decoded, pl.String).alias(cells.name)
    if cells.dtype.is_nested() or isinstance(cells.dtype, pl.Duration | pl.Object):
        values = (None if value is None else _spelled(value) for value in cells.to_list())
        cells = pl.Series(cells.name, values, pl.String)
    text = cells.cast(pl.String, strict=False).str.strip_chars()
    if (text.str.len_bytes() > limits.CELL_CHARACTERS).any():
        longest = text.str.len_chars().sort(nulls_last=True, descending=True)[0]
        limits.check(
            longest, limits.CELL_CHARACTERS, f'characters in a cell, in "{cells.name}"', "Shorten that cell."
        )
    # ="0417" is how exports keep a spreadsheet from dropping zeros.
    if text.str.starts_with('="').any():
        text = text.str.replace(r'^="([^"]*)"$', "${1}")
    return text.set(text.is_in(_BLANKS).fill_null(False), None)


def _decoded(data: bytes) -> str:
    """Sixteen bytes that are no text are a UUID."""
    text = data.decode(errors="replace")
    if text.isprintable() and "\ufffd" not in text:
        return text
    return str(UUID(bytes=data)) if len(data) == 16 else data.hex()


def _spelled(value: object) -> str:
    listed = isinstance(value, list | dict)
    return (
        json.dumps(value, default=str, ensure_ascii=False)[: limits.CELL_CHARACTERS] if listed else str(value)
    )


def convert(cells: pl.Series, function: Callable[[Any], Any], kind: Any) -> pl.Series:
    """Applies a function to each distinct cell, which is far less work than to each cell."""
    if len(cells) <= _FEW_CELLS:
        listed = cells.to_list()
        values = {cell: function(cell) for cell in set(listed) - {None}}
        return pl.Series([values.get(cell) for cell in listed], dtype=kind)
    distinct = cells.drop_nulls().unique()
    return spread(cells, distinct, pl.Series([function(cell) for cell in distinct.to_list()], dtype=kind))


def spread(cells: pl.Series, distinct: pl.Series, values: pl.Series) -> pl.Series:
    """For each cell, the value that goes with it; null where it is not among `distinct`."""
    if distinct.is_empty():
        return values.clear(len(cells))
    positions = cells.replace_strict(
        distinct, pl.int_range(len(distinct), dtype=pl.UInt32, eager=True), default=None
    )
    return values.gather(positions)


def choose(condition: pl.Series, chosen: Any, otherwise: Any = None) -> pl.Series:
    """Row by row, `chosen` where the condition holds. Either side may be a column or one value."""
    return pl.select(pl.when(pl.lit(condition)).then(pl.lit(chosen)).otherwise(pl.lit(otherwise))).to_series()


def quoted(cell: str) -> str:
    """A cell for a message. It may have slipped from another column, so what could be a secret is hidden."""
    text = mask_long_numbers(" ".join(cell[:200].split()))
    if not re.match(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}\b", text):
        text = re.sub(r"(?<![\d.,*])\d{3,}(?![\d.,*])", lambda digits: _hidden(digits[0], text), text)
    return f'"{text[:40]}…"' if len(text) > 40 else f'"{text}"'


def _hidden(digits: str, text: str) -> str:
    """A year is no secret, where the rest of the cell shows that it is one."""
    dated = re.search(r"\d[./\-]\d", text) or any(map(month_number, words(text)))
    return digits if dated and re.fullmatch(r"(19|20)\d\d", digits) else "#" * len(digits)


def whole_numbers(cells: pl.Series) -> pl.Series:
    """Codes that a program has passed through floating point, such as 5411.0, as they were."""
    if cells.str.ends_with(".0").any():
        return cells.str.replace(r"^(-?\d+)\.0$", "${1}")
    return cells
