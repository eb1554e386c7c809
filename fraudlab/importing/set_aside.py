"""Why a row is not stored. A reason never quotes more than the one cell at fault."""

from collections.abc import Mapping

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.headers import is_secret, meanings
from fraudlab.importing.readers.cells import FAULT, LINE, Sheet, choose, convert, quoted
from fraudlab.importing.values.money import AMOUNT_FIELDS
from fraudlab.importing.values.times import date_cells
from fraudlab.importing.words import means, phrases, plain, words

_WORDY = r"^\PN*\pL\PN*\d?$"
"""A cell with a letter, and no digit unless at its end."""


def why_no_transaction(frame: pl.DataFrame, cells: Mapping[str, pl.Series], table: Sheet) -> pl.Series:
    """For each row that is no transaction, such as a header, a total or a broken line, the reason."""
    why = _repeated_headers(frame, cells, table).fill_null(frame[FAULT].cast(pl.String))
    if "card" in cells:
        found = cells["card"].str.contains(rf"(?i)^(?:{'|'.join(phrases('total'))})\s*(?::|$)")
        why = why.fill_null(choose(found, "a total").cast(pl.String))
    return why


def reasons(cells: Mapping[str, pl.Series], time: pl.Series, amount: pl.Series, table: Sheet) -> pl.Series:
    """For each row that lacks a readable time or amount, the reason."""
    why = pl.repeat(None, len(time), dtype=pl.String, eager=True)
    bad = (time.is_null() | amount.is_null()).arg_true()
    if bad.is_empty():
        return why
    cells = {field: column.gather(bad).cast(pl.String) for field, column in cells.items()}
    when = date_cells(cells)
    if "time" in cells and ("date" in cells or "year" in cells):
        when = when + (" " + cells["time"]).fill_null("")
    money = pl.select(
        pl.coalesce(pl.lit(cells[field]) for field in AMOUNT_FIELDS if field in cells)
    ).to_series()
    secrets = any(map(is_secret, table.columns))

    def explain(text: str, expected: str) -> str:
        if means(text, "unsettled"):
            return f"not settled ({text.lower()})"
        if any(means(word, "total") for word in words(text)[:2]):
            return "a total"
        shown = "the cell" if secrets and text.isdigit() else quoted(text)
        return f"{shown} is not {expected}"

    no_time = convert(when, lambda text: explain(text, "a valid date or time"), pl.String)
    if "merchant" in cells:
        no_time = no_time.fill_null(
            convert(cells["merchant"], lambda text: "a total" if means(text, "total") else None, pl.String)
        )
    no_amount = convert(money, lambda text: explain(text, "an amount"), pl.String).fill_null("no amount")
    found = choose(time.gather(bad).is_null(), no_time.fill_null("no date"), no_amount)
    return why.scatter(bad, found)


def _repeated_headers(frame: pl.DataFrame, cells: Mapping[str, pl.Series], table: Sheet) -> pl.Series:
    """Files joined end to end repeat their header. If it changes, the rows below it would be misread."""
    why = pl.repeat(None, frame.height, dtype=pl.String, eager=True)
    columns = [frame[column.name] for column in cells.values() if column.name in table.columns]
    columns = [column for column in columns if column.dtype == pl.String]
    key = [
        cells[field]
        for field in ("time", "date", "year", *AMOUNT_FIELDS)
        if field in cells and cells[field].dtype == pl.String
    ]
    if not table.headed or len(key) < 2:
        return why
    wordy = key[0].str.contains(_WORDY)
    for column in key[1:] if wordy.any() else ():
        wordy &= column.str.contains(_WORDY)
    for at in wordy.arg_true().head(100_000):
        row = [(plain(column[at] or ""), plain(column.name)) for column in columns]
        if all(cell == name for cell, name in row):
            why[at] = "the header again"
        elif all(meanings(column[at]) or column[at] in table.columns for column in key):
            if all(meanings(column[at] or "").keys() & meanings(column.name).keys() for column in columns):
                why[at] = "the header again"
            else:
                raise FileError(
                    f"a header with other columns starts at line {frame[LINE][at]:,}. Save each table as a file "
                    "of its own."
                )
    return why
