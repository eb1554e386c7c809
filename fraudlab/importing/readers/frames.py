"""Typed tables: Parquet files, and the DataFrames of a program or a query."""

import base64
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl

from fraudlab.domain.errors import FileError
from fraudlab.importing.readers import limits
from fraudlab.importing.readers.cells import LINE, SAMPLE_ROWS, Sheet, column_names, tidy, tidy_column
from fraudlab.importing.readers.sources import Source
from fraudlab.system.paths import legible

_MOST_DIGITS = 38
_OFFSET_ZONE = re.compile(rb"[+-]\d\d:(?!00)\d\d\0")


class NamedFrame(NamedTuple):
    """A table that is imported like a file of that name."""

    name: str
    frame: pl.DataFrame


def read_parquet(source: Source) -> Sheet:
    place = str(source.path.resolve()) if source.path else ""
    # Polars opens only paths that are UTF-8.
    file = place if place and legible(place) == place else source.whole()
    arrow = pl.read_parquet_metadata(file).get("ARROW:schema", "")
    if _OFFSET_ZONE.search(base64.b64decode(arrow)):
        # Polars fails on a zone such as "+05:30". Without Arrow's note it reads the same instants in UTC.
        whole = source.whole()
        at = whole.rindex(b"ARROW:schema")
        file = whole[:at] + b"ARROW:unread" + whole[at + len(b"ARROW:schema") :]
    return typed_table(source.name, pl.scan_parquet(file, glob=False))


def typed_table(name: str, scan: pl.LazyFrame) -> Sheet:
    """A nested column becomes one for each of its fields, such as "card.fingerprint"."""
    height = scan.select(pl.len()).collect().item()
    limits.check(height, limits.ROWS, "rows")
    schema = scan.collect_schema()
    leaves = [leaf for at, key in enumerate(schema) for leaf in _leaves(key, pl.nth(at), schema[key])]
    for key, _, kind in leaves:
        if isinstance(kind, pl.Decimal) and (kind.precision or 0) > _MOST_DIGITS:
            raise FileError(
                f'it holds "{key}" as decimals of more than {_MOST_DIGITS} digits, which cannot be read. '
                "Export it with a shorter decimal type, or as text."
            )
    columns = dict(zip(column_names(key for key, _, _ in leaves), leaves, strict=True))

    def read(chosen: Sequence[str], rows: int = height) -> pl.DataFrame:
        lines = pl.DataFrame({LINE: pl.int_range(1, min(rows, height) + 1, eager=True)})
        # A column at a time, so that the file is not held twice.
        cells = (scan.select(columns[key][1].alias(key)).head(rows).collect() for key in chosen)
        return tidy(lines, ()).with_columns(tidy_column(column.to_series()) for column in cells)

    zones = {key: zone for key, (_, _, kind) in columns.items() if (zone := getattr(kind, "time_zone", None))}
    return Sheet(name, list(columns), read(list(columns), SAMPLE_ROWS), read, typed=True, zones=zones)


def frame_of(table: Any) -> pl.DataFrame | None:
    """A polars or pandas DataFrame as one of polars, and None for anything else. Arrow is not needed."""
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.lazy().collect()
    if not (hasattr(table, "iloc") and hasattr(table, "columns")):
        return None
    table = table.reset_index(allow_duplicates=True) if any(table.index.names) else table
    parts = []
    for at, name in enumerate(column_names(map(str, table.columns))):
        cells = table.iloc[:, at]
        if zone := getattr(cells.dtype, "tz", None):
            # Fixed offsets have no name that polars knows, and go the slower way below.
            if key := getattr(zone, "key", None) or ("UTC" if str(zone) == "UTC" else None):
                instants = pl.Series(name, cells.dt.tz_convert(None).to_numpy("datetime64[us]"))
                parts.append(instants.dt.replace_time_zone("UTC").dt.convert_time_zone(key).to_frame())
                continue
        elif cells.dtype.kind in "iufbM" and not (hasattr(cells.dtype, "na_value")):
            values = cells.to_numpy("datetime64[us]") if cells.dtype.kind == "M" else cells.to_numpy()
            parts.append(pl.Series(name, values, nan_to_null=True).to_frame())
            continue
        parts.append(frame_of_values({name: cells.astype(object).where(cells.notna(), None).tolist()}))
    return pl.DataFrame([column for part in parts for column in part])


def frame_of_values(columns: Mapping[str, Sequence[Any]]) -> pl.DataFrame:
    """From Python's own values, as text. A dictionary becomes a column for each of its keys."""
    found = []
    for name, values in columns.items():
        if any(isinstance(value, dict) for value in values):
            records = [value if isinstance(value, dict) else {} for value in values]
            keys = dict.fromkeys(key for record in records for key in record)
            found += frame_of_values(
                {f"{name}.{key}": [record.get(key) for record in records] for key in keys}
            ).get_columns()
        else:
            found.append(
                pl.Series(name, [None if value is None else _text(value) for value in values], pl.String)
            )
    return pl.DataFrame(found)


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bytes | memoryview):
        return bytes(value).hex()
    return json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, list) else str(value)


def _leaves(name: str, column: pl.Expr, kind: pl.DataType) -> Iterator[tuple[str, pl.Expr, pl.DataType]]:
    if isinstance(kind, pl.Struct):
        for at, field in enumerate(kind.fields):
            yield from _leaves(f"{name}.{field.name}", column.struct[at], field.dtype)  # type: ignore[arg-type]
    else:
        yield name, column, kind
