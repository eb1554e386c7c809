"""Files of fraud reports, chargebacks or disputes. They label stored payments, and add none."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from fraudlab.domain.card_names import CardName
from fraudlab.importing.guessing.mapping import map_columns, only_labels
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import LINE, Sheet
from fraudlab.importing.values.attributes import read_attributes
from fraudlab.importing.values.times import read_times


class Reports(NamedTuple):
    mapping: dict[str, str]
    rows: pl.DataFrame
    cards: list[CardName]
    set_aside: pl.DataFrame


def read_reports(table: Sheet, given: Mapping[str, str], guesses: Guesses) -> Reports | None:
    """None for a table of payments."""
    mapping = map_columns(table, given, [])
    if not only_labels(mapping):
        return None
    frame = table.read([mapping["id"], mapping["fraud"]])
    cells = {field: frame[mapping[field]].cast(pl.String) for field in ("id", "fraud")}
    rows = pl.DataFrame(read_attributes(cells, frame[LINE], (), guesses.warnings))
    unusable = rows["file_id"].is_null() | rows["fraud"].is_null()
    set_aside = frame.filter(unusable).select(line=LINE, reason=pl.lit("no id or no label"))
    return Reports(mapping, rows.with_columns(line=frame[LINE]).filter(~unusable), [], set_aside)


def read_report_dates(rows: pl.DataFrame, dates: pl.Series | None, guesses: Guesses) -> pl.DataFrame:
    """Adds `reported` to a table of payments. Where it has no labels, a report date is one."""
    if dates is None or not dates.count():
        return rows
    rows = rows.with_columns(reported=read_times({"time": dates}, (), guesses)[0])
    if "fraud" in rows.columns:
        return rows
    return rows.with_columns(fraud=pl.when(pl.col("reported").is_not_null()).then(pl.lit(1, pl.Int8)))
