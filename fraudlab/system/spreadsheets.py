"""Writing tables as CSV or Excel, so that a spreadsheet shows text as text and runs nothing."""

from __future__ import annotations

import codecs
import io
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fraudlab.domain.errors import FileError
from fraudlab.domain.words import counted
from fraudlab.system.atomic_files import replacing, require_no_workspace
from fraudlab.system.cautions import caution

if TYPE_CHECKING:
    import polars as pl

EXCEL_ROWS, EXCEL_CHARACTERS = 1_048_575, 32_767
_ROWS_AT_ONCE = 100_000
_FORMULA = r"^(?:\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])"
_NUMBER = r"^[+-]?[0-9]+(?:\.[0-9]+)?$"
# Where lists are separated by semicolons, a spreadsheet starts a new cell at each one.
_INNER_FORMULA = r"([;\t\r\n])([=@]|[+-]+[^\s\d]|[+-][\d.]+[+\-*/&^])"


class CsvStyle(NamedTuple):
    marked: bool = False
    """Excel reads a file as UTF-8 only if it starts with a byte order mark."""
    decimal_comma: bool = False
    """Where numbers are written so, Excel expects semicolons between the cells."""


FOR_SCRIPTS = CsvStyle()


def write_table(
    table: pl.DataFrame | Iterable[pl.DataFrame], path: Path | None, style: CsvStyle = FOR_SCRIPTS
) -> None:
    """Writes UTF-8 CSV, to standard output for None, or a workbook for a name that ends in .xlsx.

    A long table may come in parts that have the same columns.
    """
    parts = _parts(table)
    if path is None:
        sys.stdout.flush()
        _write_csv(parts, sys.stdout.buffer.write, style)
        sys.stdout.buffer.flush()
        return
    require_no_workspace(path, "table")
    if path.exists() and not path.is_file() and not path.is_dir():
        with path.open("wb") as device:
            _write_csv(parts, device.write, style)
    else:
        with replacing(path) as draft:
            if path.suffix.lower() == ".xlsx":
                _write_workbook(parts, draft)
            else:
                with draft.open("wb") as file:
                    _write_csv(parts, file.write, style)


def _parts(table: pl.DataFrame | Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    import polars as pl
    import polars.selectors as cs

    for frame in [table] if isinstance(table, pl.DataFrame) else table:
        for start in range(0, max(frame.height, 1), _ROWS_AT_ONCE):
            yield frame.slice(start, _ROWS_AT_ONCE).with_columns(
                cs.float().fill_nan(None), (cs.categorical() | cs.enum()).cast(pl.String)
            )


def _write_csv(parts: Iterable[pl.DataFrame], write: Callable[[bytes], object], style: CsvStyle) -> None:
    import polars as pl

    def add(part: pl.DataFrame, first: bool) -> None:
        safe = part.with_columns(
            _inert(pl.col(name)) for name, kind in part.schema.items() if kind == pl.String
        )
        if first:
            safe.columns = (
                pl.select(_inert(pl.lit(pl.Series(part.columns, dtype=pl.String)))).to_series().to_list()
            )
        text = io.BytesIO()
        safe.write_csv(
            text,
            include_header=first,
            datetime_format="%Y-%m-%d %H:%M:%S",
            separator=";" if style.decimal_comma else ",",
            decimal_comma=style.decimal_comma,
        )
        write(text.getvalue())

    if style.marked:
        write(codecs.BOM_UTF8)
    # Each part is written while the next is being made.
    with ThreadPoolExecutor(1) as writer:
        written = writer.submit(lambda: None)
        for position, part in enumerate(parts):
            written.result()
            written = writer.submit(add, part, not position)
        written.result()


def as_in_csv(texts: Sequence[str]) -> list[str]:
    """Each text that is not empty, as a written CSV file spells it."""
    import polars as pl

    return pl.select(_inert(pl.lit(pl.Series(texts, dtype=pl.String)))).to_series().drop_nulls().to_list()


def _inert(text: pl.Expr) -> pl.Expr:
    """An apostrophe goes before whatever a spreadsheet would take for a formula. Empty text is left bare."""
    import polars as pl

    live = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    inner = text.str.replace_all(_INNER_FORMULA, "${1}'${2}")
    return pl.when(text != "").then(pl.when(live).then(inner.str.replace("^", "'")).otherwise(inner))


def _write_workbook(parts: Iterable[pl.DataFrame], path: Path) -> None:
    import polars as pl
    import xlsxwriter

    shortened = 0

    def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int:
        nonlocal shortened
        if len(text) > EXCEL_CHARACTERS:
            text, shortened = f"{text[: EXCEL_CHARACTERS - 1]}…", shortened + 1
        return sheet.write_string(row, column, text, *style)

    options = {
        "constant_memory": True,
        "nan_inf_to_errors": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
    }
    try:
        with xlsxwriter.Workbook(path, options) as book:
            sheet, written = book.add_worksheet(), 0
            # Left to itself, the library turns text such as "{=1+2}" into a formula, whatever its options.
            sheet.add_write_handler(str, write_text)
            for position, part in enumerate(parts):
                if written + part.height > EXCEL_ROWS:
                    raise FileError(
                        f"An Excel sheet holds {EXCEL_ROWS:,} rows, and this table has more. Save it as CSV."
                    )
                if not position:
                    for column, (name, kind) in enumerate(part.schema.items()):
                        sheet.set_column(column, column, max(len(name) + 3, 12 if kind.is_numeric() else 20))
                    sheet.write_row(0, 0, part.columns, book.add_format({"bold": True}))
                    sheet.freeze_panes(1, 0)
                for row in part.with_columns(pl.col(pl.Date).cast(pl.String)).iter_rows():
                    written += 1
                    sheet.write_row(written, 0, row)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error
    if shortened:
        caution(
            f"An Excel cell holds {EXCEL_CHARACTERS:,} characters, so {counted(shortened, 'text')} had to be cut "
            "short. Save the table as CSV to keep all of it."
        )
