"""From the texts that a table shows back to numbers and dates. A column turns only if all of it does."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from fraudlab.domain.money import SYMBOLS
from fraudlab.gui.widgets.cells import Cell, TableField
from fraudlab.system.progress import Progress

if TYPE_CHECKING:
    import polars as pl

ROWS_AT_ONCE = 2_000
_NUMBER = (
    rf"^(?<sign>[+−-]?)(?<symbol>[{''.join(SYMBOLS.values())}])?(?<number>\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?)"
    r"(?:(?<percent>%)| (?<currency>[^\d\sa-z]+))?$"
)
_DAYS = ("%a %d %b %Y", "%d %b %y", "%d %b %Y", "%Y-%m-%d")
_TIMES = ("%a %d %b %Y %H:%M", "%Y-%m-%d %H:%M:%S")


def typed_table(
    fields: Sequence[TableField], count: int, cells: Callable[[int], Sequence[Cell]], progress: Progress
) -> Iterator[pl.DataFrame]:
    import polars as pl

    texts = []
    for row in range(count):
        if not row % ROWS_AT_ONCE:
            progress("Reading the rows", row / count / 2)
        texts.append([cell.text for cell in cells(row)])
    columns: dict[str, pl.Series] = {}
    for field, shown in zip(fields, zip(*texts, strict=True), strict=True):
        if field.title or any(shown):
            for heading, values in _typed(field, pl.Series(shown, dtype=pl.String)).items():
                title = heading.replace("\n", " ")
                columns[f"{title} ({len(columns) + 1})" if title in columns else title] = values
    for start, part in enumerate(pl.DataFrame(columns).iter_slices(ROWS_AT_ONCE)):
        progress("Writing the rows", (1 + start * ROWS_AT_ONCE / count) / 2)
        yield part


def _typed(field: TableField, texts: pl.Series) -> dict[str, pl.Series]:
    import polars as pl

    given = texts.replace(["", "–"], None)
    if field.numeric:
        parts = given.str.extract_groups(_NUMBER).struct.unnest()
        if parts["number"].count() == given.count() and parts["percent"].count() in (0, given.count()):
            digits = (parts["sign"] + parts["number"]).str.replace_all("^\\+|,", "").str.replace("−", "-")
            whole = digits.cast(pl.Int64, strict=False)
            numbers = whole if whole.count() == digits.count() else digits.cast(pl.Float64)
            codes = (
                parts["symbol"].replace(list(SYMBOLS.values()), list(SYMBOLS)).fill_null(parts["currency"])
            )
            currency = {"Currency": codes} if codes.count() else {}
            return {field.heading + (" (%)" if parts["percent"].count() else ""): numbers} | currency
    days = pl.select(pl.coalesce(given.str.to_date(form, strict=False) for form in _DAYS)).to_series()
    times = (given.str.to_datetime(form, strict=False, time_unit="us") for form in _TIMES)
    for moments in (days, pl.select(pl.coalesce(*times, days.cast(pl.Datetime("us")))).to_series()):
        if moments.count() == given.count() > 0:
            return {field.heading: moments}
    return {field.heading: texts}
