"""Rows that do not follow their table's columns, put right before they are read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from fraudlab.domain.words import counted
from fraudlab.importing.readers.cells import FAULT, LINE, Sheet, choose

_CLOCK = r"\d[:h]\d\d"


def with_cells_in_place(table: Sheet, mapping: Mapping[str, str], warnings: list[str]) -> Sheet:
    """Where a row has its date and time in one cell, and the table in two, its later cells stand too far left."""
    date, time = mapping.get("date"), mapping.get("time")
    if not date or not time or table.columns.index(time) != table.columns.index(date) + 1:
        return table
    later = table.columns[table.columns.index(time) :]
    if len(later) < 2 or any(table.sample[column].dtype != pl.String for column in (date, *later)):
        return table

    def read(chosen: Sequence[str]) -> pl.DataFrame:
        frame = table.read(list(dict.fromkeys([*chosen, date, time, later[-1]])))
        shifted = frame[later[-1]].is_null() & frame[date].str.contains(_CLOCK)
        shifted = (shifted & ~frame[time].str.contains(_CLOCK)).fill_null(False)
        # Times of day that are written without a colon are no sign of a shift.
        if shifted.any() and frame[time].str.contains(_CLOCK).any():
            frame = table.read(table.columns)
            frame = frame.with_columns(
                choose(shifted, frame[left] if left else None, frame[column]).alias(column)
                for left, column in (*zip([None, *later], later, strict=False), (None, FAULT))
            )
            warning = (
                f"The date and time share a cell in {counted(int(shifted.sum()), 'row')}, first at line "
                f"{frame[LINE].filter(shifted)[0]:,}. Their other cells were moved one column to the right."
            )
            warnings.extend({warning} - set(warnings))
        return frame.select(LINE, FAULT, *chosen)

    return replace(table, read=read)
