"""From a file to statements: rows that are ready to store, and an account of all that are not."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from fraudlab.domain.card_names import CardName
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import date_words
from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import Kept
from fraudlab.domain.stray_dates import is_stray, usual_span
from fraudlab.domain.words import counted
from fraudlab.importing.corrections import StatedCorrection, read_corrections
from fraudlab.importing.guessing.mapping import map_columns, what_is_missing
from fraudlab.importing.kept import KeptCells, kept_columns, read_kept, without_chosen
from fraudlab.importing.mending import with_cells_in_place
from fraudlab.importing.options import ColumnRole, Guesses, ImportOptions, merged_mapping
from fraudlab.importing.payments import find_payments
from fraudlab.importing.readers.batches import in_batches
from fraudlab.importing.readers.cells import LINE, Sheet
from fraudlab.importing.readers.formats import reading, tables_in
from fraudlab.importing.readers.sources import sources_in
from fraudlab.importing.reports import read_report_dates, read_reports
from fraudlab.importing.values.attributes import FIELDS, read_attributes
from fraudlab.importing.values.cards import full_numbers, read_cards
from fraudlab.importing.values.money import in_minor_units
from fraudlab.importing.values.texts import clean_text
from fraudlab.importing.words import plain
from fraudlab.system.paths import legible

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
    corrections: list[StatedCorrection] = field(default_factory=list, repr=False)


def read_statements(
    path: Path, options: ImportOptions, recall: Recall, stored: Sequence[Kept] = ()
) -> Iterator[Statement]:
    """`stored` are the workspace's kept columns."""
    with reading(str(path)):
        sources = sources_in(path)
    for source in in_batches(legible(path.name), sources, options):
        if isinstance(source, Sheet):
            with reading(source.name):
                statement = _read_table(source, options, recall(source.columns), stored)
            yield statement
            continue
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
    given = merged_mapping(given, options.mapping)
    statement = Statement(scrub(table.name), table.columns, {}, guesses)
    if reports := read_reports(table, given, guesses):
        statement.mapping, statement.rows, statement.cards, statement.set_aside = reports
        statement.reports = True
    else:
        statement.mapping = map_columns(without_chosen(table, given, guesses), given, guesses)
        statement.problem = what_is_missing(table, statement.mapping)
        if not statement.problem:
            _read_rows(statement, table)
    if not statement.problem and statement.rows.is_empty() and not statement.corrections:
        line, reason = statement.set_aside.row(0)
        statement.problem = (
            f"no row could be read. At line {line:,}: {reason}. Check which columns are read (--map)."
        )
    guesses.warnings = [scrub(warning) for warning in guesses.warnings]
    guesses.notes = [scrub(note) for note in guesses.notes]
    guesses.questions = [replace(question, text=scrub(question.text)) for question in guesses.questions]
    return statement


def _read_rows(statement: Statement, table: Sheet) -> None:
    mapping, guesses = statement.mapping, statement.guesses
    frame = with_cells_in_place(table.read(table.columns), mapping, guesses.warnings)
    cells, money, texts, kept, statement.set_aside, statement.named_after_file = find_payments(
        frame, mapping, table, guesses
    )
    numbers = full_numbers(texts)
    statement.corrections = read_corrections(cells, money, texts, kept, numbers)
    cards = read_cards(texts.filter(kept), table.typed, guesses.warnings)
    lines = frame[LINE].filter(kept)
    rows = money.filter(kept)
    others = {column: frame[column].filter(kept) for column in kept_columns(table, mapping)}
    report_dates = frame[mapping["reported"]].filter(kept) if "reported" in mapping else None
    # Cells take several times the room of what is read from them, so each column goes once it is read.
    del frame, texts, money
    cells = {field: cells.pop(field).filter(kept) for field in FIELDS if field in cells}
    rows = rows.with_columns(
        card=cards.positions, luhn=cards.luhn, currency=clean_text(rows["currency"], numbers)
    )
    rows = in_minor_units(rows.with_columns(**read_attributes(cells, lines, numbers, guesses.warnings)))
    rows = read_report_dates(rows, report_dates, guesses)
    statement.kept, statement.roles = read_kept(others, rows, numbers, table, guesses)
    statement.cards = cards.names
    statement.rows = rows.select(name for name in rows.columns if rows[name].count())
    guesses.warnings += _cautions(statement.rows, lines)


def _cautions(rows: pl.DataFrame, lines: pl.Series) -> Iterator[str]:
    if "time" in rows.columns and (stray := is_stray(times := rows["time"].to_numpy())).any():
        first, last = (date_words(time)[4:] for time in usual_span(times))
        yield (
            f"The date is far from the rest in {counted(stray.sum(), 'row')}, first at line "
            f"{lines[int(stray.argmax())]:,}: {date_words(times[stray][0])[4:]}, where the others run from {first} to "
            f"{last}. Such rows are kept; check them for a mistyped year."
        )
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
    if "file_id" in rows.columns and (twice := _repeats(rows["file_id"].drop_nulls())):
        yield f"The id is that of an earlier row in {counted(twice, 'row')}. All were kept."


def _repeats(texts: pl.Series) -> int:
    """Hashes are counted several times as fast, and nearly always show that there is none."""
    return 0 if texts.hash().n_unique() == len(texts) else len(texts) - texts.n_unique()
