"""The cells of a kept number: quantities, and dates as ages."""

import polars as pl

from fraudlab.domain.clock import DAY
from fraudlab.importing.readers.cells import choose, convert
from fraudlab.importing.values import amounts, dates

_UNIT = r"(?:[^\pL\d]|[A-Z]{0,2}\$|[A-Z]{3} | [A-Z]{3})"
_WRITTEN_NUMBER = rf"^{_UNIT}{{0,3}}\d[\d.,'’\s]*{_UNIT}{{0,3}}$"
"""With a sign or a currency at most. A letter beside the digits, as in D123, makes an id."""


def read_numbers(cells: pl.Series) -> pl.Series:
    """Null where a cell is no number. The decimal mark is the one that reads more of the cells."""
    plain = cells.cast(pl.Float64, strict=False)
    plain = choose(plain.is_finite(), plain)
    if plain.count() == cells.count():
        return plain
    written = choose(cells.str.contains(_WRITTEN_NUMBER), cells.str.strip_suffix("%"))

    def read(mark: str) -> pl.Series:
        return convert(written, lambda text: getattr(amounts.parse_amount(text), mark, None), pl.Float64)

    point, comma = read("point").fill_null(plain), read("comma")
    return comma if comma.count() > point.count() else point


def read_ages(cells: pl.Series, time: pl.Series, date_order: str) -> pl.Series:
    """The days from each date to its payment. `date_order` is tried first, and kept unless another reads more."""
    days = cells.cast(pl.String).str.replace(dates.CLOCK, "")
    best = convert(days, lambda text: dates.parse_date(text, date_order), pl.Int64)
    for order in dates.ORDERS:
        if best.count() < days.count():
            other = convert(days, lambda text, order=order: dates.parse_date(text, order), pl.Int64)  # type: ignore[misc]
            best = other if other.count() > best.count() else best
    return (time // DAY - best).cast(pl.Float64)
