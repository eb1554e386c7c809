"""From a file to statements: rows that are ready to store, and an account of all that are not."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from fraudlab.importing import events, lives
from fraudlab.importing.corrections import StatedCorrection, read_corrections
from fraudlab.importing.guessing.mapping import map_columns, what_is_missing
from fraudlab.importing.kept import KeptCells, kept_columns, read_kept, without_chosen
from fraudlab.importing.layouts import Layout, layout_for, layout_of
from fraudlab.importing.meanings import EVENTS
from fraudlab.importing.mending import with_cells_in_place
from fraudlab.importing.options import ColumnRole, Guesses, ImportOptions, merged_mapping
from fraudlab.importing.payments import Payments, find_payments
from fraudlab.importing.readers.batches import in_batches
from fraudlab.importing.readers.cells import LINE, Sheet, choose
from fraudlab.importing.readers.formats import reading, tables_in
from fraudlab.importing.readers.frames import NamedFrame, typed_table
from fraudlab.importing.readers.sources import sources_in
from fraudlab.importing.reports import Reports, read_reports
from fraudlab.importing.values.attributes import FIELDS, read_attributes
from fraudlab.importing.values.cards import full_numbers, read_cards
from fraudlab.importing.values.money import in_minor_units
from fraudlab.importing.values.texts import clean_text, read_ids
from fraudlab.importing.words import plain
from fraudlab.system.paths import legible

_OF_EVENTS = (
    "fraud",
    "reported",
    "report_reason",
    "reason_code",
    "dispute",
    "dispute_status",
    "dispute_amount",
    "zone",
)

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
    events: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The events on the payments' own rows, each with its payment's position `at`."""
    referring: Reports | None = field(default=None, repr=False)
    """The rows that only refer to a payment. In a file of reports these are all."""
    stages: pl.DataFrame | None = None
    """For each of `rows`, the `stage` at which the file first has it, and the `parent` that it names."""
    by_reference: bool = False
    """Whether an id names one payment whatever its card, as in a seller's or a processor's file."""

    @property
    def layout(self) -> Layout:
        """What would read another file of its kind in the same way."""
        return layout_of(self.columns, self.mapping, self.reports, self.guesses)

    @property
    def has_reports(self) -> bool:
        return self.referring is not None and not self.referring.rows.is_empty()


def read_statements(
    path: Path | NamedFrame, options: ImportOptions, recall: Recall, stored: Sequence[Kept] = ()
) -> Iterator[Statement]:
    """`stored` are the workspace's kept columns."""
    if isinstance(path, NamedFrame):
        with reading(path.name):
            table = typed_table(path.name, path.frame.lazy())
            statement = _read_table(table, options, recall(table.columns), stored)
        yield statement
        return
    path = Path(path)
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
                source.member
                and statement.rows.is_empty()
                and statement.set_aside.is_empty()
                and not statement.has_reports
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
    if layout := layout_for(table, options):
        given = merged_mapping(layout.mapping(table), given)
        answers = {
            name: getattr(remembered, name) or getattr(layout, name)
            for name in ("date_order", "decimal", "spending", "zone", "holders")
        }
        guesses.layout, guesses.remembered = layout, replace(remembered, **answers)
        guesses.notes.append(f'Read by the layout "{layout.name}" (--layout none guesses instead).')
    if side := options.side or remembered.side or (layout and layout.side):
        guesses.settled["side"] = side
    given = merged_mapping(given, options.mapping)
    statement = Statement(scrub(table.name), table.columns, {}, guesses)
    if reports := read_reports(table, given, guesses):
        statement.mapping, statement.referring, statement.set_aside = reports
        (statement.rows, statement.cards), statement.reports = statement.referring, True
    else:
        statement.mapping = map_columns(without_chosen(table, given, guesses), given, guesses)
        statement.problem = what_is_missing(table, statement.mapping)
        if not statement.problem:
            _read_rows(statement, table)
    if (
        not statement.problem
        and statement.rows.is_empty()
        and not (statement.corrections or statement.has_reports)
    ):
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
    found = find_payments(frame, mapping, table, guesses)
    statement.set_aside, statement.named_after_file = found.set_aside, found.named_after_file
    paid = found.is_payment
    numbers = full_numbers(found.cards)
    statement.corrections = read_corrections(found.cells, found.money, found.cards, paid, numbers)
    statement.referring = lives.rows_of_reports(frame, found, numbers, table, guesses)
    if not paid.any():
        return
    cards = read_cards(found.cards.filter(paid), table.typed, guesses.warnings)
    frame, cells = lives.with_later_stages(frame, found, mapping), found.cells
    if (
        "reported" not in cells
        and (received := lives.column_of_receipt(frame, found, mapping, guesses)) is not None
    ):
        cells["reported"], mapping["booked"] = received, received.name
    lines, rows, meaning = frame[LINE].filter(paid), _with_settled(found), found.folded.meaning.filter(paid)
    names = [*kept_columns(table, mapping), *([lives.LATER_ID] if lives.LATER_ID in frame.columns else [])]
    others = {column: frame[column].filter(paid) for column in names}
    hindsight = _hindsight(found, mapping, guesses)
    shown = guesses.settled.keys() & {"stages", "holders"}
    statement.by_reference = bool(guesses.layout or guesses.seller or shown)
    if found.statuses and cells.keys() & {"id", "order"}:
        parents = read_ids(cells["parent"].filter(paid), numbers, []) if "parent" in cells else None
        statement.stages = found.statuses.meaning.filter(paid).cast(pl.String).to_frame("stage")
        statement.stages = statement.stages.with_columns(parent=pl.lit(parents, pl.String))
    cells = {
        field: found.folded.from_any_row(cells[field]) if field in lives.FROM_ANY_STAGE else cells[field]
        for field in cells
    }
    if "order" in cells:
        cells.setdefault("id", cells["order"])
    later = {field: cells[field].filter(paid) for field in _OF_EVENTS if field in cells}
    cells = {field: cells[field].filter(paid) for field in FIELDS if field in cells}
    # Cells take several times the room of what is read from them, so each column goes once it is read.
    del frame, found
    rows = rows.with_columns(
        card=cards.positions, luhn=cards.luhn, currency=clean_text(rows["currency"], numbers)
    )
    if guesses.layout and "authenticated" in guesses.layout.meanings and "authenticated" in cells:
        cells["authenticated"] = lives.checks_by_layout(cells["authenticated"], guesses.layout)
    declined = lives.declined_by(
        meaning, "declined" in mapping or bool(guesses.layout and "status" in mapping)
    )
    rows = rows.with_columns(**read_attributes(cells, lines, declined, numbers, guesses.warnings))
    rows = rows.with_columns(line=lines, report_reason=pl.lit(events.read_reasons(later, numbers), pl.String))
    if "dispute" in later:
        rows = rows.with_columns(dispute=clean_text(later["dispute"], numbers))
    rows, statement.events = events.events_beside_payments(rows, meaning, later, table, guesses)
    rows = in_minor_units(rows.drop("line", "dispute", "dispute_amount", strict=False))
    if statement.events.is_empty() and "fraud" not in mapping and not statement.has_reports:
        guesses.warnings += lives.unread_labels(
            {n: c for n, c in others.items() if n not in mapping.values()}
        )
    statement.kept, statement.roles = read_kept(others, rows, numbers, hindsight, table, guesses)
    statement.cards = cards.names
    statement.rows = rows.select(name for name in rows.columns if rows[name].count())
    guesses.warnings += _cautions(statement.rows, lines)


def _with_settled(found: Payments) -> pl.DataFrame:
    """The payments' money. A processor writes 0 for what it has not captured yet, which our own export does not."""
    settled = found.folded.settled
    if "settled" in found.money.columns:
        stated = found.money["settled"]
        stated = stated if found.cells["settled"].name == "settled" else choose(stated != 0, stated)
        settled = choose(settled == 0, settled, stated.fill_null(settled))
    return found.money.with_columns(settled=settled).filter(found.is_payment)


def _hindsight(found: Payments, mapping: Mapping[str, str], guesses: Guesses) -> set[str]:
    """The columns that tell what became of a payment, so that learning from them would give its label away."""
    later = {value.column for value in guesses.values if value.meaning in EVENTS}
    if guesses.layout or (found.statuses and found.statuses.staged):
        later |= {mapping[field] for field in ("kind", "status") if field in mapping}
    return later | {lives.LATER_ID}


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
            f"The amounts are in more than one currency ({listed}). Each row keeps its currency, and only totals "
            "are converted."
        )
    if "declined" in rows.columns and (count := int(rows["declined"].sum())):
        yield f"{counted(count, 'declined attempt')} will count as activity, but not as spending."
    if "file_id" in rows.columns and (
        twice := _repeats(rows["file_id"].filter(rows["amount"] >= 0).drop_nulls())
    ):
        yield f"The id is that of an earlier row in {counted(twice, 'row')}. All were kept."


def _repeats(texts: pl.Series) -> int:
    """Hashes are counted several times as fast, and nearly always show that there is none."""
    return 0 if texts.hash().n_unique() == len(texts) else len(texts) - texts.n_unique()
