"""What an import of one file would store, for the user to check first. Nothing is written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fraudlab.domain import clock
from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing import layouts
from fraudlab.importing.options import ImportOptions, Question
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.importing.imports import known_layouts

if TYPE_CHECKING:
    from fraudlab.importing.statements import Statement

SHOWN_ROWS = 100
_SHOWN = (
    *("id", "card", "time", "amount", "currency", "merchant", "category", "city", "country", "latitude"),
    *("longitude", "address_match", "authenticated", "available_credit", "fraud"),
)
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
    rows: Sequence[Mapping[str, str]]
    """The first rows as they would be stored, as text."""
    present: frozenset[str]
    """The columns of `Transactions` that would hold something; "timed" if there are times of day."""
    row_count: int
    card_count: int
    span: tuple[int, int] | None
    set_aside_count: int
    set_aside: Sequence[tuple[int, str]]
    """The first of them, as line and reason."""

    @property
    def ready(self) -> bool:
        return not self.problem and not self.questions


def preview_file(file: Path, options: ImportOptions, workspace: Path | None = None) -> list[Preview]:
    """One preview for each sheet or archive member. The workspace need not exist yet.

    The whole file is read, since any row may settle a guess. A file that cannot be read raises `FileError`.
    """
    from fraudlab.importing.statements import read_statements
    from fraudlab.workflows.importing.merge import Merge

    known = known_layouts(workspace, options.remember)
    previews = []
    for statement in read_statements(file, options, lambda columns: layouts.recall(known, columns)):
        if workspace and workspace.exists() and statement.named_after_file and not statement.problem:
            with Workspace.open(workspace) as opened, opened.read():
                statement.guesses.questions += filter(None, [Merge(opened).card_question(statement)])
        previews.append(_preview(statement))
    return previews


def preview_files(
    files: Sequence[Path], options: Sequence[ImportOptions], workspace: Path, progress: Progress = silent
) -> list[list[Preview] | str]:
    """For each file its tables, or why it cannot be read."""
    found: list[list[Preview] | str] = []
    for file, own in zip(files, options, strict=True):
        progress(f"Reading file {len(found) + 1} of {len(files)}", len(found) / len(files))
        try:
            found.append(preview_file(file, own, workspace))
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
    rows, guesses = statement.rows, statement.guesses
    untimed = {"timed"} if "timed" in rows.columns and not rows["timed"].any() else set()
    times = rows["time"].to_numpy() if "time" in rows.columns else None
    return Preview(
        name=statement.name,
        columns=statement.columns,
        mapping=statement.mapping,
        settled=guesses.settled,
        questions=guesses.questions,
        problem=statement.problem,
        warnings=guesses.warnings,
        rows=[_as_text(row, statement) for row in rows.head(SHOWN_ROWS).iter_rows(named=True)],
        present=frozenset(rows.columns) - untimed - {"decimals", "file_id", "line"},
        row_count=rows.height,
        card_count=len({card.identity for card in statement.cards}),
        span=None if times is None else (int(times.min()), int(times.max())),
        set_aside_count=statement.set_aside.height,
        set_aside=statement.set_aside.head(SHOWN_ROWS).rows(),
    )


def _as_text(row: dict[str, Any], statement: Statement) -> dict[str, str]:
    if "file_id" in row:
        row["id"] = row["file_id"]
    if "time" in row:
        row["card"] = statement.cards[row["card"]].shown
        row["time"] = clock.iso(row["time"])[: None if row["timed"] else 10]
    for name in ("amount", "available_credit"):
        if row.get(name) is not None:
            row[name] = f"{row[name] / 10 ** row['decimals']:.{row['decimals']}f}"
    return {name: "" if row[name] is None else str(row[name]) for name in _SHOWN if name in row}
