"""Excel and OpenDocument workbooks. Each visible sheet that has a date and an amount column is a table."""

from collections.abc import Callable, Collection, Sequence

import fastexcel
import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.headers import COMPLETE_HEADER, header_score
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import LINE, Sheet, choose, column_names, table_of
from fraudlab.importing.readers.far_cells import ROW_NUMBERS, without_gaps
from fraudlab.importing.readers.sections import SEARCHED_LINES, Grid, tables_in_grid
from fraudlab.importing.readers.sources import Source


def read_workbook(source: Source, sheet: str | None, mapped: Collection[str]) -> list[Sheet]:
    book = fastexcel.read_excel(without_gaps(source) if source.head(2) == b"PK" else source.whole())

    def load(name: str) -> list[Sheet]:
        loaded = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        if not (loaded.height and loaded.width and (sheet or loaded.visible == "visible")):
            return []
        cells = loaded.to_polars()
        if cells[0, -1] == ROW_NUMBERS:
            cells = cells[1:].select(pl.nth(-1).cast(pl.Int64).alias(LINE), *cells.columns[:-1])
        else:
            cells = cells.with_row_index(LINE, 1)
        return tables_of_cells(
            f"{source.name} [{name}]" if len(book.sheet_names) > 1 else source.name, cells, mapped
        )

    return sheets_of_payments(book.sheet_names, load, sheet, mapped)


def sheets_of_payments(
    names: Sequence[str], load: Callable[[str], list[Sheet]], sheet: str | None, mapped: Collection[str]
) -> list[Sheet]:
    """Where no sheet has names that are known, the longest is read, and any other with the same columns."""
    wanted = [name for name in names if sheet is None or name.casefold() == sheet.casefold()]
    if not wanted:
        raise FileError(f'it has no sheet "{sheet}". Its sheets are: {", ".join(names)}.')
    sheets = {name: tables for name in wanted if (tables := load(name))}
    if not sheets:
        raise FileError("its sheets are empty. Check that it is the right file.")
    firsts = {name: tables[0] for name, tables in sheets.items()}
    longest = max(firsts.values(), key=lambda table: table.sample.height)
    chosen = [
        name for name, table in firsts.items() if header_score(table.columns, mapped) >= COMPLETE_HEADER
    ]
    chosen = chosen or [name for name, table in firsts.items() if table.columns == longest.columns]
    if left := [name for name in sheets if name not in chosen]:
        firsts[chosen[0]].warnings.append(
            f"Sheets with no date and amount columns were left out: {', '.join(left)} (--sheet reads one)."
        )
    return [table for name in chosen for table in sheets[name]]


def tables_of_cells(name: str, cells: pl.DataFrame, mapped: Collection[str]) -> list[Sheet]:
    """`cells` are a whole sheet as text, after a first column of `LINE`."""
    limits.check(cells.width - 1, limits.COLUMNS, "columns")
    used = [column.name for column in cells.drop(LINE) if column.count()]
    cells = cells.filter(
        pl.any_horizontal(False, *(pl.col(column).str.strip_chars() != "" for column in used))
    )
    if cells.is_empty():
        return []
    # A cell that holds only a time of day comes with the date from which Excel counts.
    cells = cells.with_columns(_to_the_second(cells[c]).str.replace(r"^1899-12-3[01][ T]", "") for c in used)

    def row(at: int) -> list[str]:
        return [cell or "" for cell in cells.row(at)[1:]]

    def table(at: int, headed: bool) -> Sheet:
        body = cells.slice(at + headed)
        body.columns = [LINE, *column_names(row(at) if headed else [None] * (cells.width - 1))]
        return table_of(name, body, headed=headed, typed=True)

    top = cells.head(SEARCHED_LINES)
    texts = top.select(pl.concat_str(used, separator="\t", ignore_nulls=True)).to_series()
    return tables_in_grid(Grid(top[LINE].to_list(), texts, row, table), mapped)


def _to_the_second(cells: pl.Series) -> pl.Series:
    """Excel keeps a time as a share of a day, which can fall just short: 10:42:00 comes as 10:41:59.997."""
    short = cells.str.contains(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.9\d*$")
    if not short.any():
        return cells
    rounded = cells.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False).dt.round("1s").dt.to_string("%F %T")
    return choose(short, rounded, cells).alias(cells.name)
