"""What an import of one file would store, for the user to check first. Nothing is written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from fraudlab.domain import clock
from fraudlab.domain.errors import FileError
from fraudlab.domain.fields import FIELDS, Kind
from fraudlab.domain.merchant_names import cleaned_name
from fraudlab.importing.guessing import remembered
from fraudlab.importing.layouts import Layout, own_layouts, shipped_layouts
from fraudlab.importing.options import ColumnRole, ImportOptions, Question, StatusValue
from fraudlab.importing.role_words import holds_names
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.importing import read_ahead
from fraudlab.workflows.importing.imports import known_answers, stored_columns
from fraudlab.workflows.importing.summary import roles_of

if TYPE_CHECKING:
    from fraudlab.importing.statements import Statement

SHOWN_ROWS = 100
_NEEDS = {
    "time of day": {"timed"},
    "location rule": {"latitude", "city", "country"},
    "authentication rule": {"authenticated"},
    "credit rule": {"available_credit"},
    "address match": {"address_match"},
    "Luhn test": {"luhn"},
    "merchant checks": {"merchant"},
    "learning from labels": {"fraud"},
}
"""Each part of the detectors that needs more than a date and an amount, and the columns of which one will do."""


@dataclass(frozen=True)
class Preview:
    """One table of the file. No full card number or security code is in it."""

    name: str
    columns: Sequence[str]
    """The file's own."""
    mapping: Mapping[str, str]
    """Field to column, as guessed or given."""
    settled: Mapping[str, str]
    """The `date_order`, `decimal`, `spending`, `encoding` and `card` in use, where they play a part."""
    questions: Sequence[Question]
    """Each needs an answer in the options. Meanwhile the rows follow its first choice."""
    problem: str | None
    """Why the table cannot be imported as it is mapped."""
    warnings: Sequence[str]
    notes: Sequence[str]
    """What is no cause for doubt, such as that the rows add up."""
    rows: Sequence[Mapping[str, str]]
    """The first rows as they would be stored, as text, by key."""
    present: frozenset[str]
    """The columns of `Transactions` that would hold something; "timed" if there are times of day."""
    row_count: int
    card_count: int
    span: tuple[int, int] | None
    set_aside_count: int
    set_aside: Sequence[tuple[int, str]]
    """The first of them, as line and reason."""
    roles: Sequence[ColumnRole]
    """Of the columns that fill no field."""
    reports: bool
    """Whether it only labels stored payments."""
    values: Sequence[StatusValue]
    """Those of its status columns, each with its meaning."""
    layout: Layout
    """What would read another such file in the same way. It has the name of the layout that read this one, if any."""
    layouts: Sequence[str]
    """The names of all that are known."""

    @property
    def ready(self) -> bool:
        return not self.problem and not self.questions


def preview_file(
    file: Path, options: ImportOptions, workspace: Path | None = None, keep: bool = False
) -> list[Preview]:
    """One preview for each sheet or archive member. The workspace need not exist yet.

    The whole file is read, since any row may settle a guess. A file that cannot be read raises `FileError`.
    With `keep`, a file of one table that is ready stays in memory for its import.
    """
    from fraudlab.importing.statements import read_statements
    from fraudlab.workflows.importing.doubts import card_question
    from fraudlab.workflows.importing.held_rows import HeldRows

    known, stored = known_answers(workspace, options.remember), stored_columns(workspace)
    terms, previews = read_ahead.terms_of(file, options, known, stored), []
    for statement in read_ahead.take(terms) or read_statements(
        file, options, lambda columns: remembered.recall(known, columns), stored
    ):
        if workspace and workspace.exists() and statement.named_after_file and not statement.problem:
            with Workspace.open(workspace) as opened, opened.read():
                statement.guesses.questions += filter(None, [card_question(HeldRows(opened), statement)])
        previews.append(_preview(statement))
    # What one table settles holds for the next at an import, which a preview does not follow.
    if keep and len(previews) == 1 and previews[0].ready:
        read_ahead.keep(terms, statement)
    return previews


def preview_files(
    files: Sequence[Path], options: Sequence[ImportOptions], workspace: Path, progress: Progress = silent
) -> list[list[Preview] | str]:
    """For each file its tables, or why it cannot be read."""
    found: list[list[Preview] | str] = []
    for file, own in zip(files, options, strict=True):
        progress(f"Reading file {len(found) + 1} of {len(files)}", len(found) / len(files))
        try:
            found.append(preview_file(file, own, workspace, keep=len(files) == 1))
        except FileError as error:
            found.append(str(error))
    return found


def enabled_by(preview: Preview) -> tuple[list[str], list[str]]:
    """What will work on this table, and what will abstain."""
    on = ["risk", "HMM", "belief", "cost, frequency and timespan rules"]
    on += [name for name, columns in _NEEDS.items() if columns & preview.present]
    off = [name for name in _NEEDS if name not in on]
    if preview.span and preview.span[1] - preview.span[0] >= 2 * 365 * clock.DAY:
        return ["trend profile", *on], off
    return ["trend against recent weeks", *on], ["trend classes (need two years)", *off]


def _preview(statement: Statement) -> Preview:
    from fraudlab.workflows.importing.events import events_in_words

    rows, guesses = statement.rows, statement.guesses
    untimed = {"timed"} if "timed" in rows.columns and not rows["timed"].any() else set()
    times = (
        rows["time"].to_numpy() if "time" in rows.columns and not statement.reports and rows.height else None
    )
    return Preview(
        name=statement.name,
        columns=statement.columns,
        mapping=statement.mapping,
        settled=guesses.settled,
        questions=guesses.questions,
        problem=statement.problem,
        warnings=guesses.warnings,
        notes=[*guesses.notes, *events_in_words(statement.events, statement.referring)],
        rows=[_as_text(statement, place) for place in range(min(rows.height, SHOWN_ROWS))],
        present=frozenset([*rows.columns, *(["fraud"] if statement.has_reports else [])])
        - untimed
        - {"decimals", "file_id", "line"},
        row_count=rows.height,
        card_count=len({card.identity for card in statement.cards}),
        span=None if times is None else (int(times.min()), int(times.max())),
        set_aside_count=statement.set_aside.height,
        set_aside=statement.set_aside.head(SHOWN_ROWS).rows(),
        roles=roles_of(statement),
        reports=statement.reports,
        values=guesses.values,
        layout=statement.layout,
        layouts=[each.name for each in (*own_layouts(), *shipped_layouts())],
    )


def _as_text(statement: Statement, place: int) -> dict[str, str]:
    """The id, the fields and the kept columns of one row, by key."""
    row = statement.rows.row(place, named=True)
    if row.get("card") is not None:
        row["card"] = statement.cards[row["card"]].shown
    for name, field in FIELDS.items():
        if row.get(name) is not None and field.kind is Kind.TIME:
            timed = row["timed"] if name == "time" else row[name] % clock.DAY
            row[name] = clock.iso(row[name])[: None if timed else 10]
        elif row.get(name) is not None and field.money and "decimals" in row:
            row[name] = f"{row[name] / 10 ** row['decimals']:.{row['decimals']}f}"
    shown = {"id": row["file_id"]} if "file_id" in row else {}
    shown |= {name: row[name] for name, field in FIELDS.items() if field.shown and name in row}
    if statement.reports:
        shown = {"kind": row["kind"], **shown, "outcome": row["outcome"]}
        shown = {
            name: value
            for name, value in shown.items()
            if statement.rows["file_id" if name == "id" else name].count()
        }
    if row.get("merchant") and holds_names(statement.mapping.get("merchant", "")):
        shown["merchant"] = cleaned_name(row["merchant"])
    shown |= {read.column.key: read.cells[place] for read in statement.kept}
    return {
        key: "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
        for key, value in shown.items()
    }
