"""Excel and OpenDocument workbooks. Each visible sheet that has a date and an amount column is a table."""

import re
import zipfile
from collections.abc import Collection
from functools import reduce

import fastexcel
import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.headers import COMPLETE_HEADER, SEARCHED_ROWS, find_header, header_score
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import LINE, Sheet, choose, column_names, table_of
from fraudlab.importing.readers.sources import BLOCK_BYTES, Source, check_unpacked


def read_workbook(source: Source, sheet: str | None, mapped: Collection[str]) -> list[Sheet]:
    if source.head(2) == b"PK":
        _check_size(source)
    book = fastexcel.read_excel(source.whole())
    names = [name for name in book.sheet_names if sheet is None or name.casefold() == sheet.casefold()]
    if not names:
        raise FileError(f'it has no sheet "{sheet}". Its sheets are: {", ".join(book.sheet_names)}.')
    tables = {}
    for name in names:
        loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        if loaded.height and loaded.width and (sheet or loaded.visible == "visible"):
            title = f"{source.name} [{name}]" if len(book.sheet_names) > 1 else source.name
            tables[name] = _table(title, loaded.to_polars(), mapped)
    if not tables:
        raise FileError("its sheets are empty. Check that it is the right file.")
    chosen = [
        name for name, table in tables.items() if header_score(table.columns, mapped) >= COMPLETE_HEADER
    ]
    chosen = chosen or [max(tables, key=lambda name: tables[name].sample.height)]
    if left := [name for name in names if name not in chosen and name in tables]:
        tables[chosen[0]].warnings.append(
            f"Sheets with no date and amount columns were left out: {', '.join(left)} (--sheet reads one)."
        )
    return [tables[name] for name in chosen]


def _table(name: str, cells: pl.DataFrame, mapped: Collection[str]) -> Sheet:
    limits.check(cells.width, limits.COLUMNS, "columns")
    rows = [[cell or "" for cell in row] for row in cells.head(SEARCHED_ROWS).iter_rows()]
    at, headed = find_header(rows, mapped)
    cells.columns = column_names(rows[at] if headed else [None] * cells.width)
    filled = pl.any_horizontal(pl.exclude(LINE).str.strip_chars() != "")
    # A cell that holds only a time of day comes with the date from which Excel counts.
    body = pl.DataFrame([_to_the_second(column).str.replace(r"^1899-12-3[01] ", "") for column in cells])
    body = body.with_row_index(LINE, 1)
    return table_of(
        name, body.slice(at + headed).filter(filled), preamble=rows[:at], headed=headed, typed=True
    )


def _to_the_second(cells: pl.Series) -> pl.Series:
    """Excel keeps a time as a share of a day, which can fall just short: 10:42:00 comes as 10:41:59.997."""
    short = cells.str.contains(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.9\d*$")
    if not short.any():
        return cells
    rounded = cells.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False).dt.round("1s").dt.to_string("%F %T")
    return choose(short, rounded, cells).alias(cells.name)


def _check_size(source: Source) -> None:
    """The reader lays out every cell up to the farthest one, so one far cell could take all memory."""
    with zipfile.ZipFile(source.seekable()) as archive:
        entries = archive.infolist()
        check_unpacked(sum(entry.file_size for entry in entries), source.size, limits.IN_MEMORY_BYTES)
        for entry in entries:
            if "worksheets/" in entry.filename and entry.filename.endswith(".xml"):
                rows = columns = 0
                with archive.open(entry) as sheet:
                    while block := sheet.read(BLOCK_BYTES):
                        filled = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', block)
                        rows = max(rows, *(int(row) for _, row in filled[-1:]), 0)
                        columns = max(columns, *map(_column_number, {letters for letters, _ in filled}), 0)
                cure = "Clear the stray cells, or save it as CSV."
                limits.check(rows * columns, limits.SHEET_CELLS, "cells in a sheet", cure)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters, 0)
