"""From a file to statements: rows that are ready to store, and an account of all that are not."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from fraudlab.domain.card_names import CardName
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import Kept
from fraudlab.domain.words import counted
from fraudlab.importing.guessing.headers import is_secret
from fraudlab.importing.guessing.mapping import map_columns, what_is_missing
from fraudlab.importing.kept import KeptCells, kept_columns, read_kept, without_chosen
from fraudlab.importing.mending import with_cells_in_place
from fraudlab.importing.options import ColumnRole, Guesses, ImportOptions
from fraudlab.importing.readers.cells import LINE, Sheet, choose
from fraudlab.importing.readers.formats import reading, tables_in
from fraudlab.importing.readers.sources import sources_in
from fraudlab.importing.reports import read_report_dates, read_reports
from fraudlab.importing.set_aside import dated_totals, furniture, reasons
from fraudlab.importing.values import dates
from fraudlab.importing.values.attributes import FIELDS, read_attributes
from fraudlab.importing.values.cards import card_cells, full_numbers, read_cards
from fraudlab.importing.values.money import in_minor_units, read_money
from fraudlab.importing.values.texts import clean_text
from fraudlab.importing.values.times import read_times
from fraudlab.importing.words import plain

Recall = Callable[[list[str]], ImportOptions]
"""Gives the choices that were made before for a layout, known by its columns."""


@dataclass
class Statement:
    """One table of a file, read. It holds full card numbers, so it is never stored or shown as it is."""

    name: str
    columns: list[str]
    mapping: dict[str, str]
    guesses: Guesses
    problem: str | None = None
    """Why it cannot be imported, if it cannot."""
    rows: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Named as in the workspace, with texts not yet coded and `card` as a position in `cards`."""
    cards: list[CardName] = field(default_factory=list, repr=False)
    named_after_file: bool = False
    set_aside: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(schema={"line": pl.Int64, "reason": pl.String})
    )
    optional: bool = False
    """Whether it came in an archive with others, where it may be no more than a note."""
    kept: list[KeptCells] = field(default_factory=list, repr=False)
    """The columns that are no field, with a cell for each of `rows`."""
    roles: list[ColumnRole] = field(default_factory=list)
    """What became of each column that is no field."""
    reports: bool = False
    """Whether it only labels stored payments."""


def read_statements(
    path: Path, options: ImportOptions, recall: Recall, stored: Sequence[Kept] = ()
) -> Iterator[Statement]:
    """`stored` are the workspace's kept columns."""
    with reading(str(path)):
        sources = sources_in(path)
    for source in sources:
        try:
            with reading(source.name):
                tables = tables_in(source, options)
        except FileError as error:
            if not source.member or not source.name.lower().endswith(
                (".pdf", ".html", ".png", ".jpg", ".xml")
            ):
                raise
            yield Statement(
                scrub(source.name), [], {}, Guesses(), str(error).split(": ", 1)[-1], optional=True
            )
            continue
        for table in tables:
            with reading(table.name):
                statement = _read_table(table, options, recall(table.columns), stored)
            statement.optional = (
                source.member and statement.rows.is_empty() and statement.set_aside.is_empty()
            )
            yield statement


def _read_table(
    table: Sheet, options: ImportOptions, remembered: ImportOptions, stored: Sequence[Kept]
) -> Statement:
    guesses = Guesses(options, remembered, warnings=list(table.warnings), stored_columns=stored)
    if table.encoding:
        guesses.settled["encoding"] = table.encoding
    if not table.sample.height:
        return Statement(
            scrub(table.name),
            table.columns,
            {},
            guesses,
            "it has no rows of transactions. Check that it is the right file.",
            optional=True,
        )
    names = {"", *map(plain, table.columns)}
    given = {field: column for field, column in remembered.mapping.items() if plain(column) in names}
    given |= options.mapping
    statement = Statement(scrub(table.name), table.columns, {}, guesses)
    if reports := read_reports(table, given, guesses):
        statement.mapping, statement.rows, statement.cards, statement.set_aside = reports
        statement.reports = True
    else:
        statement.mapping = map_columns(without_chosen(table, given, guesses), given, guesses.warnings)
        statement.problem = what_is_missing(table, statement.mapping)
        if not statement.problem:
            _read_rows(statement, with_cells_in_place(table, statement.mapping, guesses.warnings))
    if not statement.problem and statement.rows.is_empty():
        line, reason = statement.set_aside.row(0)
        statement.problem = (
            f"no row could be read. At line {line:,}: {reason}. Check which columns are read (--map)."
        )
    guesses.warnings = [scrub(warning) for warning in guesses.warnings]
    guesses.questions = [replace(question, text=scrub(question.text)) for question in guesses.questions]
    return statement


def _read_rows(statement: Statement, table: Sheet) -> None:
    mapping, guesses = statement.mapping, statement.guesses
    other_dates, other_numbers = _witnesses(table, mapping)
    frame = table.read(table.columns)
    cells = {
        field: frame[column] if field in ("time", "date") else frame[column].cast(pl.String)
        for field, column in mapping.items()
    }
    not_transactions = furniture(frame, cells, table)
    time, timed = read_times(cells, _dates_in(frame, other_dates, table), guesses)
    money = read_money(
        cells,
        time.is_not_null() & not_transactions.is_null(),
        [frame[c] for c in other_numbers],
        table,
        guesses,
    )
    texts, statement.named_after_file = card_cells(cells, frame.height, table, guesses)
    why = not_transactions.fill_null(reasons(cells, time, money["amount"], texts, table))
    why = why.fill_null(dated_totals(cells, choose(why.is_null(), money["amount"])))
    kept = why.is_null()
    statement.set_aside = pl.DataFrame({"line": frame[LINE], "reason": why}).filter(~kept)
    numbers = full_numbers(texts)
    cards = read_cards(texts.filter(kept), table.typed, guesses.warnings)
    lines = frame[LINE].filter(kept)
    rows = money.with_columns(time=time, timed=timed).filter(kept)
    others = {column: frame[column].filter(kept) for column in kept_columns(table, mapping)}
    report_dates = frame[mapping["reported"]].filter(kept) if "reported" in mapping else None
    # Cells take several times the room of what is read from them, so each column goes once it is read.
    del frame, texts, money, why, not_transactions
    cells = {field: cells.pop(field).filter(kept) for field in FIELDS if field in cells}
    rows = rows.with_columns(
        card=cards.positions, luhn=cards.luhn, currency=clean_text(rows["currency"], numbers)
    )
    rows = in_minor_units(rows.with_columns(**read_attributes(cells, lines, numbers, guesses.warnings)))
    rows = read_report_dates(rows, report_dates, guesses)
    statement.kept, statement.roles = read_kept(others, rows, numbers, table, guesses)
    statement.cards = cards.names
    statement.rows = rows.select(name for name in rows.columns if rows[name].count())
    guesses.warnings += _cautions(statement.rows)


def _witnesses(table: Sheet, mapping: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """Unmapped columns, such as the posting date and the balance, that may settle what the mapped ones do not."""
    texts = {
        c: table.sample[c].drop_nulls().head(20) for c in table.columns if table.sample[c].dtype == pl.String
    }

    def like(pattern: str, mapped: bool) -> list[str]:
        chosen = (c for c, cells in texts.items() if (c in mapping.values()) == mapped and not is_secret(c))
        return [column for column in chosen if texts[column].str.contains(pattern).any()]

    day_or_month = r"^\d\d?[./\-]\d\d?[./\-]\d\d"
    return (
        like(day_or_month, mapped=False)[:3] if like(day_or_month, mapped=True) else [],
        like(r"^\D{0,4}[\d., ]+[.,]\d\d\D{0,4}$", mapped=False)[:2]
        if like(r"^\D*\d+[.,]\d{3}\D*$", mapped=True)
        else [],
    )


def _dates_in(frame: pl.DataFrame, columns: list[str], table: Sheet) -> Iterator[str]:
    for column in columns:
        yield from frame[column].drop_nulls().str.replace(dates.CLOCK, "").unique().head(20_000)
    for row in table.preamble:
        yield from re.findall(r"\b\d\d?[./\-]\d\d?[./\-](?:\d{4}|\d\d)\b", " ; ".join(row))


def _cautions(rows: pl.DataFrame) -> Iterator[str]:
    if "currency" in rows.columns and rows["currency"].drop_nulls().n_unique() > 1:
        counts = (
            rows["currency"].drop_nulls().value_counts().sort(["count", "currency"], descending=[True, False])
        )
        listed = ", ".join(f"{count:,} in {currency}" for currency, count in counts.head(6).iter_rows())
        yield (
            f"The amounts are in more than one currency ({listed}). Each row keeps its currency, and nothing is "
            "converted."
        )
    if "declined" in rows.columns and (count := int(rows["declined"].sum())):
        yield f"{counted(count, 'declined attempt')} will count as activity, but not as spending."
    if "file_id" in rows.columns and (
        twice := rows["file_id"].count() - rows["file_id"].drop_nulls().n_unique()
    ):
        yield f"The id is that of an earlier row in {counted(twice, 'row')}. All were kept."
