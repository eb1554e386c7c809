"""A file of fraud reports, chargebacks or disputes, which adds no payment."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import polars as pl

from fraudlab.domain.card_names import CardName, card_name
from fraudlab.importing import events
from fraudlab.importing.guessing.report_columns import ReportColumns, may_be_reports
from fraudlab.importing.meanings import EVENTS, Meaning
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
from fraudlab.importing.role_words import is_listed, mentions
from fraudlab.importing.statuses import column_meanings, meaning_of
from fraudlab.importing.values import dates
from fraudlab.importing.values.cards import full_numbers
from fraudlab.importing.values.labels import label_of
from fraudlab.importing.values.money import read_sizes
from fraudlab.importing.values.texts import clean_text, read_ids
from fraudlab.importing.values.times import read_times
from fraudlab.importing.values.zones import read_offsets

OTHER_ID = "id:"
"""It begins the name of each further column that may hold a reference to the payment."""


class Reports(NamedTuple):
    rows: pl.DataFrame
    """Events, with references, `card`, `time` and `merchant` to find their payments. `fraud` is any label."""
    cards: list[CardName]


def read_reports(
    table: Sheet, given: Mapping[str, str], guesses: Guesses
) -> tuple[dict[str, str], Reports, pl.DataFrame] | None:
    """The mapping, the reports and the rows that are set aside; or None for a table of payments."""
    said = guesses.layout.reports if guesses.layout else guesses.options.reports
    if not (may_be_reports(table) if said is None else said):
        return None
    columns = ReportColumns(table, given)
    if not said and not columns.are_reports:
        return None
    columns.require_a_key()
    mapping, others = columns.found, [] if guesses.options.mapping.get("id") else columns.other_ids
    frame = table.read(list(dict.fromkeys([*mapping.values(), *others])))
    cells = {field: frame[column] for field, column in mapping.items()}
    texts = {field: column.cast(pl.String) for field, column in cells.items()}
    numbers = full_numbers(texts["card"]) if "card" in texts else frozenset()
    clues, cards = read_clues(texts, [frame[name] for name in others], numbers, guesses)
    rows = pl.DataFrame({"line": frame[LINE], **clues, **_moments(cells, table, guesses)})
    if "amount" in texts:
        rows = rows.with_columns(read_sizes(texts, table, guesses))
    why, kinds = frame[FAULT].cast(pl.String), None
    if "kind" in texts:
        guessed = {
            text: Meaning.CHARGEBACK if is_listed(text, "reports.case") else meaning_of(text)
            for text in texts["kind"].drop_nulls().unique().head(1000)
        }
        kinds = column_meanings("kind", texts["kind"], guessed, guesses).cast(pl.String)
        steps = (kinds == Meaning.IGNORE) | (kinds.is_null() & kinds.is_in(list(EVENTS)).any())
        why = why.fill_null(
            convert(choose(steps, texts["kind"]), quoted, pl.String) + " is no dispute or fraud notice"
        )
    if "fraud" in texts:
        rows = rows.with_columns(fraud=convert(texts["fraud"], label_of, pl.Int8))
        why = why.fill_null(choose(rows["fraud"].is_null(), "no label").cast(pl.String))
    if "reported" in cells:
        # Without its date the label would count too early.
        unread = choose(rows["reported"].is_null(), texts["reported"])
        why = why.fill_null(convert(unread, quoted, pl.String) + " is not a valid date")
    reasons = events.read_reasons(texts, numbers)
    names = [table.name, *(name for name in table.columns if name != mapping.get("card"))]
    rows = rows.with_columns(
        *events.read_disputes(rows.height, kinds, texts, guesses), report_reason=pl.lit(reasons, pl.String)
    )
    rows = rows.with_columns(pl.col("kind").fill_null(events.usual_kind(names, reasons))).filter(
        why.is_null()
    )
    of_fraud = any(mentions(name, "reports.about_fraud") for name in table.columns)
    set_aside = pl.DataFrame({"line": frame[LINE], "reason": why}).drop_nulls()
    return mapping, Reports(events.with_fraud_told(rows, of_fraud, guesses), cards), set_aside


def read_clues(
    texts: Mapping[str, pl.Series], references: list[pl.Series], numbers: Collection[str], guesses: Guesses
) -> tuple[dict[str, pl.Series], list[CardName]]:
    """What finds each report's payment, and the cards, of which the column `card` holds the positions."""
    read = {OTHER_ID + cells.name: read_ids(cells, numbers, []) for cells in references}
    read |= {field: clean_text(texts[field], numbers) for field in ("merchant", "dispute") if field in texts}
    if "id" in texts:
        read["file_id"] = read_ids(texts["id"], numbers, guesses.warnings)
    spelled = whole_numbers(texts["card"]) if "card" in texts else pl.Series(dtype=pl.String)
    distinct = spelled.drop_nulls().unique(maintain_order=True)
    if len(distinct):
        read["card"] = spread(spelled, distinct, pl.int_range(len(distinct), dtype=pl.UInt32, eager=True))
    return read, [card_name(text) for text in distinct]


def _moments(cells: Mapping[str, pl.Series], table: Sheet, guesses: Guesses) -> dict[str, pl.Series]:
    """Each column of dates may settle the other's order."""
    dated = {field: cells[field] for field in ("time", "date", "reported") if field in cells}
    written = [column.drop_nulls() for column in dated.values() if column.dtype == pl.String]
    days = [day for column in written for day in column.str.replace(dates.CLOCK, "").unique().head(20_000)]
    found, offsets = {}, {}
    if own := [dated[field] for field in ("time", "date") if field in dated]:
        found["time"], found["timed"] = read_times(dated, days, guesses)
        offsets["offset"] = read_offsets(
            own, cells.get("zone"), choose(found["timed"], found["time"]), table, guesses
        )
    if "reported" in dated:
        found["reported"], offsets["reported_offset"] = events.read_report_times(
            dated["reported"], cells.get("zone"), days, table, guesses
        )
    for name, read in offsets.items():
        if read:
            found[name], guesses.settled["zone"] = read
    return found
