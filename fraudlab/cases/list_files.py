"""Reading list entries from a CSV, Excel or other table, as the importer reads transactions."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.errors import FileError
from fraudlab.domain.lists import ListKind, column_title
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_noun
from fraudlab.importing.options import Guesses, ImportOptions, OpenQuestionError
from fraudlab.importing.readers.cells import FAULT, LINE, Sheet, quoted, table_of
from fraudlab.importing.readers.formats import reading, tables_in
from fraudlab.importing.readers.sources import Source, sources_in
from fraudlab.importing.values.dates import without_clock
from fraudlab.importing.values.times import read_times
from fraudlab.importing.words import plain
from fraudlab.store.lists import Listing

Headers = dict[str, tuple[str, ...]]

HEADERS: Headers = {
    "kind": ("list", "kind", "status", "type"),
    "card": ("card", "card number", "card no", "card id", "pan", "number"),
    "merchant": ("merchant", "merchant name", "merchant id", "terminal", "terminal id"),
    "since": ("holds from", "since", "from", "valid from", "date", "reported", "date reported", "start date"),
    "until": (
        "holds until",
        "until",
        "to",
        "valid to",
        "valid until",
        "end",
        "end date",
        "ends",
        "expires",
        "expires on",
    ),
    "note": ("note", "notes", "comment", "reason"),
}
_KINDS = {plain(kind): kind for kind in ListKind} | {"fraud": ListKind.FRAUD}
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?[eE]\+?\d\d")


def read_list_file(
    path: Path,
    kind: ListKind | None = None,
    since: int | None = None,
    date_order: str | None = None,
    subjects: Sequence[str] = (CARD, MERCHANT, BIN),
) -> list[Listing]:
    """`kind` and `since` serve the rows that give none. One unreadable row refuses the whole file.

    A BIN or a link among the `subjects` has a column of its own, headed as in the transactions.
    """
    others: Headers = {key: (column_title(key), party_noun(key)) for key in subjects if key not in HEADERS}
    # Naming the headers helps the reader to find their row and the separator.
    known = {name: name for names in (HEADERS | others).values() for name in names}
    options = ImportOptions(mapping=known, date_order=date_order)
    with reading(path.name):
        tables = [
            _whole(source, table) for source in sources_in(path) for table in tables_in(source, options)
        ]
        listings = [each for table in tables for each in _listings(table, others, options, kind, since)]
        if not listings:
            raise FileError("it has no entries. Check that it is the right file.")
    return listings


def _whole(source: Source, table: Sheet) -> Sheet:
    """Text with one card number a line has no header, though the reader takes its first line for one."""
    if not (table.encoding and len(table.columns) == 1 and re.search(r"\d{4}", table.columns[0])):
        return table
    lines = [line.strip('\ufeff" ') for line in source.whole().decode(table.encoding).splitlines()]
    return table_of(
        table.name, pl.DataFrame({"card": lines}).with_row_index(LINE, 1).filter(pl.col("card") != "")
    )


def _listings(
    table: Sheet, others: Headers, options: ImportOptions, kind: ListKind | None, since: int | None
) -> Iterator[Listing]:
    columns = _columns(table, others)
    frame = table.read(list(columns.values()))
    cells = {field: frame[column] for field, column in columns.items()}
    dated = {field: cells[field] for field in ("since", "until") if field in cells and cells[field].count()}
    days = [
        without_clock(text) for each in dated.values() for text in each.cast(pl.String).drop_nulls().unique()
    ]
    for field, texts in dated.items():
        guesses = Guesses(options)
        time, timed = read_times({"date": texts}, days, guesses)
        if guesses.questions:
            raise OpenQuestionError(scrub(table.name), guesses.questions[0])
        # An entry holds through the whole of its last day.
        cells[f"{field} time"] = time + (DAY - 1) * (~timed).cast(pl.Int64) if field == "until" else time
    for row in pl.DataFrame(cells | {"line": frame[LINE], "fault": frame[FAULT]}).iter_rows(named=True):
        # Beside a card or a merchant, a BIN or a device only describes it.
        named = [key for key in (CARD, MERCHANT) if row.get(key)] or [key for key in others if row.get(key)]
        if problem := _problem(row, named, kind, since):
            raise FileError(f"line {row['line']} {problem} Nothing was added.")
        yield Listing(
            _KINDS[plain(row.get("kind") or kind or "")],
            named[0],
            row[named[0]],
            row["since time"] if row.get("since") else since or 0,
            row.get("note") or "",
            until=row.get("until time") or NEVER,
        )


def _columns(table: Sheet, others: Headers) -> dict[str, str]:
    if not table.headed and len(table.columns) == 1:
        return {"card": table.columns[0]}
    present = {plain(column): column for column in table.columns}
    found = {
        field: present[plain(name)]
        for field, names in (others | HEADERS).items()
        for name in reversed(names)
        if plain(name) in present
    }
    if not found.keys() & {CARD, MERCHANT, *others}:
        headers = ",".join(["list", CARD, MERCHANT, *map(column_title, others), "since", "note"])
        raise FileError(
            f'it has no "card" or "merchant" column, nor one for another party. Give it the header {headers}.'
        )
    return found


def _problem(row: dict[str, Any], named: list[str], kind: ListKind | None, since: int | None) -> str | None:
    if row["fault"]:
        return f"has {row['fault']}. Mend that line."
    if len(named) != 1:
        return "must name one card or one merchant, or one other party. Give each a line of its own."
    if named != [MERCHANT] and _ROUNDED.fullmatch(row[named[0]]):
        return (
            f"has a {party_noun(named[0])} number that a spreadsheet has rounded. "
            "Export it again with that column as text."
        )
    if plain(row.get("kind") or kind or "") not in _KINDS:
        given = f"names the list {quoted(row['kind'])}" if row.get("kind") else "names no list"
        return f'{given}. Choose one for the whole file, or in a "list" column: {", ".join(ListKind)}.'
    for field in ("since", "until"):
        if (
            row.get(field)
            and row[f"{field} time"] is None
            and not (field == "until" and "9999" in str(row[field]))
        ):
            return f"has the date {quoted(str(row[field]))}, which cannot be read. Write it as YYYY-MM-DD."
    if not row.get("since") and since is None:
        return 'has no date to hold from. Choose one for the whole file, or add a "since" column.'
    return None
