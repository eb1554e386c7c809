"""Latitudes and longitudes."""

import polars as pl

from fraudlab.domain.words import counted
from fraudlab.importing.readers.cells import choose


def read_places(
    latitudes: pl.Series, longitudes: pl.Series, lines: pl.Series, warnings: list[str]
) -> dict[str, pl.Series]:
    latitude, longitude = _degrees(latitudes, "NS"), _degrees(longitudes, "EW")
    # Exports write 0, 0 for a place that they do not know.
    unknown = (latitudes.is_null() & longitudes.is_null()) | ((latitude == 0) & (longitude == 0)).fill_null(
        False
    )
    valid = ((latitude.abs() <= 90) & (longitude.abs() <= 180)).fill_null(False) & ~unknown
    if len(wrong := lines.filter(~valid & ~unknown)):
        warnings.append(
            f"The latitude and longitude are no place on Earth in {counted(len(wrong), 'row')}, first at line "
            f"{wrong[0]:,}. Such rows are kept without a place."
        )
    return {"latitude": choose(valid, latitude), "longitude": choose(valid, longitude)}


def _degrees(cells: pl.Series, sides: str) -> pl.Series:
    degrees = cells.cast(pl.Float64, strict=False)
    if degrees.count() == cells.count():
        return degrees
    text = cells.str.normalize("NFKC").str.replace_many([",", "−"], [".", "-"])
    size = text.str.strip_chars(f"{sides}°'()+- ").cast(pl.Float64, strict=False)
    return degrees.fill_null(choose(text.str.contains(f"[{sides[1]}(-]"), -size, size))
