"""Fraud reports, chargebacks and disputes: in a file of their own, which adds no payment, or beside the payments."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from fraudlab.domain.card_names import CardName, card_name
from fraudlab.domain.clock import DAY
from fraudlab.domain.words import counted
from fraudlab.importing.guessing.report_columns import ReportColumns, may_be_reports
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import (
    FAULT,
    LINE,
    Sheet,
    choose,
    convert,
    quoted,
    spread,
    whole_numbers,
)
from fraudlab.importing.role_words import mentions
from fraudlab.importing.values import dates
from fraudlab.importing.values.cards import full_numbers
from fraudlab.importing.values.labels import is_about_fraud, label_of
from fraudlab.importing.values.quantities import read_numbers
from fraudlab.importing.values.texts import clean_text, read_ids
from fraudlab.importing.values.times import read_times

OTHER_ID = "id:"
"""It begins the name of each further column that may hold the payment's id."""


class Reports(NamedTuple):
    mapping: dict[str, str]
    rows: pl.DataFrame
    """Named as in the workspace, with `line`. `amount` is in major units. `fraud` is null for another dispute."""
    cards: list[CardName]
    set_aside: pl.DataFrame


def read_reports(table: Sheet, given: Mapping[str, str], guesses: Guesses) -> Reports | None:
    """None for a table of payments."""
    said = guesses.options.reports
    if not (may_be_reports(table) if said is None else said):
        return None
    columns = ReportColumns(table, given)
    if not said and not columns.are_reports:
        return None
    columns.require_a_key()
    mapping, others = columns.found, columns.other_ids
    frame = table.read(list(dict.fromkeys([*mapping.values(), *others])))
    cells = {field: frame[column] for field, column in mapping.items()}
    texts = {field: column.cast(pl.String) for field, column in cells.items()}
    numbers = full_numbers(texts["card"]) if "card" in texts else frozenset()
    read = {"line": frame[LINE]} | {OTHER_ID + name: read_ids(frame[name], numbers, []) for name in others}
    read |= {
        field: clean_text(texts[field], numbers) for field in ("merchant", "report_reason") if field in texts
    }
    read |= _moments(cells, guesses)
    if "id" in texts:
        read["file_id"] = read_ids(texts["id"], numbers, guesses.warnings)
    if "amount" in texts:
        read["amount"] = read_numbers(texts["amount"]).abs()
    spelled = whole_numbers(texts["card"]) if "card" in texts else pl.Series(dtype=pl.String)
    distinct = spelled.drop_nulls().unique(maintain_order=True)
    if len(distinct):
        read["card"] = spread(spelled, distinct, pl.int_range(len(distinct), dtype=pl.UInt32, eager=True))
    said_labels = convert(texts["fraud"], label_of, pl.Int8) if "fraud" in texts else pl.lit(1, pl.Int8)
    rows = pl.DataFrame(read).with_columns(fraud=said_labels)
    why = frame[FAULT].cast(pl.String).fill_null(choose(rows["fraud"].is_null(), "no label").cast(pl.String))
    if "reported" in cells:
        # Without its date the label would count too early.
        unread = cells["reported"].is_not_null() & rows["reported"].is_null()
        why = why.fill_null(
            convert(
                choose(unread, texts["reported"]),
                lambda text: f"{quoted(text)} is not a valid date",
                pl.String,
            )
        )
    of_fraud = any(mentions(name, "reports.about_fraud") for name in table.columns)
    rows = _without_other_disputes(rows.filter(why.is_null()), of_fraud, guesses.warnings)
    set_aside = pl.DataFrame({"line": frame[LINE], "reason": why}).drop_nulls()
    return Reports(mapping, rows, [card_name(text) for text in distinct], set_aside)


def read_report_dates(rows: pl.DataFrame, cells: pl.Series | None, guesses: Guesses) -> pl.DataFrame:
    """Adds `reported` to a table of payments. Where it has no labels, a report's date or reason is one."""
    if cells is not None and cells.count():
        reported = _report_times(cells, [], guesses)
        if len(unread := cells.filter(reported.is_null()).drop_nulls()):
            guesses.warnings.append(
                f"Report dates such as {quoted(str(unread[0]))} are no dates, and were left out in "
                f"{counted(len(unread), 'row')}."
            )
        # Some files write a made-up early date wherever there was no report.
        rows = rows.with_columns(reported=choose(reported >= rows["time"] - 2 * DAY, reported))
    if "fraud" in rows.columns and rows["fraud"].count():
        return rows
    told = [pl.col(name).is_not_null() for name in ("reported", "report_reason") if name in rows.columns]
    if not told:
        return rows
    rows = rows.with_columns(fraud=pl.when(pl.any_horizontal(told)).then(pl.lit(1, pl.Int8)))
    return _without_other_disputes(rows, False, guesses.warnings)


def _moments(cells: Mapping[str, pl.Series], guesses: Guesses) -> dict[str, pl.Series]:
    """Each column of dates may settle the other's order."""
    dated = {field: cells[field] for field in ("time", "date", "reported") if field in cells}
    written = [column.drop_nulls() for column in dated.values() if column.dtype == pl.String]
    days = [day for column in written for day in column.str.replace(dates.CLOCK, "").unique().head(20_000)]
    found = {}
    if dated.keys() - {"reported"}:
        found["time"], found["timed"] = read_times(dated, days, guesses)
    if "reported" in dated:
        found["reported"] = _report_times(dated["reported"], days, guesses)
    return found


def _report_times(cells: pl.Series, other_dates: list[str], guesses: Guesses) -> pl.Series:
    """In the order of the payments' own dates, and without asking twice."""
    order = guesses.options.date_order or guesses.settled.get("date_order")
    own = replace(guesses, options=replace(guesses.options, date_order=order), warnings=[])
    return read_times({"time": cells}, other_dates, own)[0]


def _without_other_disputes(rows: pl.DataFrame, of_fraud: bool, warnings: list[str]) -> pl.DataFrame:
    """Takes the label from disputes about goods, processing and the like.

    A reason that is not known here is taken for another kind of dispute if some reason in the file does name
    fraud, unless the file's columns say that it is `of_fraud` throughout.
    """
    if "report_reason" not in rows.columns:
        return rows
    about = convert(rows["report_reason"], is_about_fraud, pl.Boolean)
    unknown = about.is_null() & rows["report_reason"].is_not_null() & (rows["fraud"] == 1)
    other = ~about.fill_null(True)
    if not of_fraud and unknown.any():
        example = quoted(rows["report_reason"].filter(unknown)[0])
        other |= unknown.fill_null(False) & bool(about.any())
        outcome = "gave no label" if about.any() else "counted as fraud"
        warnings.append(
            f"Reasons such as {example} do not say whether they are about fraud. "
            f"{counted(int(unknown.sum()), 'report')} with such a reason {outcome}."
        )
    return rows.with_columns(fraud=choose(~other | (rows["fraud"] == 0), rows["fraud"]))
