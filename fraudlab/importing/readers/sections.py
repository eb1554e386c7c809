"""Statements in sections: finding every header of a file, and joining the sections that belong together."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.headers import (
    COMPLETE_HEADER,
    SEARCHED_ROWS,
    find_header,
    header_score,
    is_data,
    is_wordy,
    meanings,
)
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import FAULT, LINE, Sheet, table_of
from fraudlab.importing.values.dates import is_date
from fraudlab.importing.words import plain

SEARCHED_LINES = 50_000
"""Statements in sections are made for people, and are far shorter than this."""
_FIGURES = r"\d[.,/:\-]\d|\d{5}|\d.\pL{3}.{1,9}\d\d"
"""A cheap sign that a line holds a date or an amount, and so is no header."""
_ROWS_TO_FIRST_PAYMENT = 3


@dataclass(frozen=True)
class Grid:
    """The top of a file, before it is known where its tables are. Blank lines are left out."""

    lines: Sequence[int]
    texts: pl.Series
    cells: Callable[[int], list[str]]
    """Of the row at a position."""
    table: Callable[[int, bool], Sheet]
    """Everything from the row at a position on, given whether that row is a header."""


def tables_in_grid(grid: Grid, mapped: Collection[str]) -> list[Sheet]:
    """Sections whose headers share their names are one table. Each other header of payments starts its own."""
    top = [grid.cells(at) for at in range(min(SEARCHED_ROWS, len(grid.lines)))]
    main, headed = find_header(top, mapped)
    wordy = (~grid.texts.str.contains(_FIGURES)).arg_true().to_list() if headed else []
    headers = {at: _names(grid.cells(at)) for at in wordy if at != main and _is_header(grid, at, main)}
    if all(names == _names(top[main]) and at > main for at, names in headers.items()):
        return [replace(grid.table(main, headed), preamble=top[:main])]
    headers = dict(sorted((headers | {main: _names(top[main])}).items()))
    limits.check(len(set(headers.values())), limits.HEADERS, "different headers")
    ends = [*(grid.lines[at] for at in list(headers)[1:]), limits.ROWS + 1]
    below: dict[tuple[str, ...], pl.DataFrame] = {}
    tables: dict[int, list[pl.DataFrame]] = {main: []}
    for (at, names), end in zip(headers.items(), ends, strict=True):
        owner = next((first for first in tables if _alike(headers[first], names)), None)
        if owner is not None and names != headers[owner] and _width(names) < sum(map(bool, names)):
            raise FileError(
                f"the header at line {grid.lines[at]:,} has other columns than the first, and one name twice, so they "
                "cannot be matched. Save each table as a file of its own."
            )
        if names not in below:
            section = grid.table(at, True)
            below[names] = section.read(section.columns)
        rows = below[names].filter(pl.col(LINE).is_between(grid.lines[at], end, closed="none"))
        if owner is None and (
            at < main or header_score(grid.cells(at), mapped) < COMPLETE_HEADER or _width(names) < 3
        ):
            reason = pl.lit(f"in the table at line {grid.lines[at]:,}, which is not one of payments")
            owner, rows = main, rows.select(LINE, reason.cast(pl.Categorical).alias(FAULT))
        tables.setdefault(at if owner is None else owner, []).append(rows)
    model = grid.table(main, True)
    first = min(at for at, names in headers.items() if _alike(headers[main], names))
    return [
        table_of(
            model.name if at == main else f"{model.name} [from line {grid.lines[at]:,}]",
            _joined(sections),
            preamble=top[:first],
            typed=model.typed,
            encoding=model.encoding,
        )
        for at, sections in tables.items()
    ]


def _names(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(map(plain, cells))


def _width(names: Sequence[str]) -> int:
    return len(set(names) - {""})


def _alike(one: Sequence[str], other: Sequence[str]) -> bool:
    """Whether the names of the narrower header are all in the wider. Two names alone say too little.

    A section of credits and one of debits may each have only their own column of amounts.
    """
    narrow, wide = sorted((set(one) - {""}, set(other) - {""}), key=len)
    sides = all(meanings(name).keys() & {"debit", "credit"} for name in narrow - wide)
    return narrow == wide or (sides and len(narrow) > 2 and len(narrow & wide) > 1)


def _is_header(grid: Grid, at: int, main: int) -> bool:
    """A line of words may also be a title or the rest of a description, so it takes more to make it a header."""
    cells = grid.cells(at)
    if not is_wordy(cells):
        return False
    names, known = _names(cells), _names(grid.cells(main))
    if _alike(names, known):
        return True
    if (first := _first_payment(grid, at)) is None:
        return False
    if header_score(cells):
        return True
    apart = at > 0 and grid.lines[at] - grid.lines[at - 1] > 1
    usual = _first_payment(grid, main) or first
    return apart and _width(names) > 2 and list(map(is_date, first)) != list(map(is_date, usual))


def _first_payment(grid: Grid, header: int) -> list[str] | None:
    following = range(header + 1, min(header + 1 + _ROWS_TO_FIRST_PAYMENT, len(grid.lines)))
    for row in map(grid.cells, following):
        if is_data(row):
            return row
        if header_score(row):
            break
    return None


def _joined(sections: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Columns are matched by name, in whichever spelling came first."""
    spellings: dict[str, str] = {}
    renamed = []
    for rows in sections:
        names = {name: spellings.get(plain(name), name) for name in rows.columns[2:]}
        renamed.append(rows.rename(names) if len(set(names.values())) == len(names) else rows)
        spellings = {plain(name): name for name in rows.columns[2:]} | spellings
    return pl.concat(renamed, how="diagonal")
