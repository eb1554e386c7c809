"""Importing files into a workspace, listing the imports, and undoing one.

Arguments and results are plain data, so that the work can run in another process. Polars loads on first use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError, FraudLabError
from fraudlab.domain.fields import IMPORTED, Kept
from fraudlab.importing.guessing import remembered
from fraudlab.importing.options import ImportOptions, OpenQuestionError
from fraudlab.importing.words import plain
from fraudlab.store import imports, rights
from fraudlab.store.imports import SetAsideRow, StoredImport, Undone
from fraudlab.store.kept import read_kept
from fraudlab.store.models import drop_model
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace
from fraudlab.system.addresses import locate, may_hold_data
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.advice import reason_to_train
from fraudlab.workflows.importing import read_ahead
from fraudlab.workflows.importing.summary import FileReport, ImportReport, first_of_each_kind, roles_of
from fraudlab.workflows.inputs import read_rows
from fraudlab.workflows.saved import sound_model

if TYPE_CHECKING:
    from fraudlab.importing.readers.frames import NamedFrame
    from fraudlab.importing.statements import Statement

__all__ = ["ImportOptions", "ImportReport", "import_files", "list_imports", "set_aside_rows", "undo_import"]

_ANSWERS = "layouts"
_READING = 0.4
_NO_OPTIONS = ImportOptions()


def import_files(
    workspace: Path,
    files: Sequence[Path | NamedFrame],
    options: ImportOptions | Sequence[ImportOptions] = _NO_OPTIONS,
    progress: Progress = silent,
    also: Callable[[Workspace, ImportReport], None] | None = None,
    replacing: Sequence[int] = (),
) -> ImportReport:
    """Adds all of the files, or none. `options` are for all of them, or one for each.

    In the same transaction, the imports that these are `replacing` are undone first, and `also` may store more.
    """
    from fraudlab.workflows.importing.doubts import card_question
    from fraudlab.workflows.importing.merge import Merge

    each = [options] * len(files) if isinstance(options, ImportOptions) else options
    statements, skipped, learnt = _read_all(locate(workspace), files, each, portion(progress, 0, _READING))
    reports = []
    with _opened_or_made(locate(workspace)) as opened, opened.write(), opened.verifying():
        opened.require(rights.Role.LEAD, "import")
        for number in replacing:
            imports.undo(opened, number)
        merge, revision, model = Merge(opened), opened.revision, sound_model(opened, with_arrays=False)
        for position, statement in enumerate(statements):
            if question := card_question(merge.held, statement):
                raise OpenQuestionError(statement.name, question)
            start, end = (
                _READING + (0.95 - _READING) * at / len(statements) for at in (position, position + 1)
            )
            empty = [
                field
                for field in statement.mapping
                if field in IMPORTED and field not in statement.rows.columns and not statement.has_reports
            ]
            stored = merge.add(statement, portion(progress, start, end))
            reports.append(
                FileReport(
                    stored,
                    statement.mapping,
                    statement.guesses.notes,
                    first_of_each_kind(statement),
                    statement.layout,
                    roles_of(statement),
                    empty,
                )
            )
        write_state(opened, _ANSWERS, _stored_answers(opened) | learnt)
        report = ImportReport(reports, skipped, merge.held.rows.height, merge.held.rows["card"].n_unique())
        if also:
            also(opened, report)
        progress("Saving", 0.95)
        merge.held.warm_cache()
        if model and opened.revision != revision:
            report = replace(report, reason_to_train=reason_to_train(model, read_rows(opened)))
    if any(option.remember for option in each):
        remembered.add_own_answers(learnt)
    return report


def undo_import(workspace: Path, number: int | None = None) -> Undone:
    """Undoes that import, or the latest. Importing the file again brings its rows back under their old numbers.

    With the last transactions goes the training, which would otherwise judge the next file by this one.
    """
    with Workspace.open(workspace) as opened, opened.write():
        undone = imports.undo(opened, number)
        if all(each.undone or each.only_labels for each in imports.read_imports(opened)):
            drop_model(opened)
        return undone


def list_imports(workspace: Path) -> list[StoredImport]:
    with Workspace.open(workspace) as opened:
        return imports.read_imports(opened)


def set_aside_rows(workspace: Path, number: int | None = None) -> list[SetAsideRow]:
    with Workspace.open(workspace) as opened:
        return imports.read_set_aside(opened, number)


def known_answers(workspace: Path | None, remember: bool) -> remembered.Answers:
    known = remembered.read_own_answers() if remember else {}
    if workspace and may_hold_data(workspace):
        with Workspace.open(workspace, create=True) as opened:
            known |= _stored_answers(opened)
    return known


def stored_columns(workspace: Path | None) -> list[Kept]:
    if not (workspace and may_hold_data(workspace)):
        return []
    with Workspace.open(workspace, create=True) as opened:
        return read_kept(opened)


def _stored_answers(workspace: Workspace) -> remembered.Answers:
    stored = read_state(workspace, _ANSWERS)
    return stored if isinstance(stored, dict) else {}


def _read_all(
    workspace: Path, files: Sequence[Path | NamedFrame], options: Sequence[ImportOptions], progress: Progress
) -> tuple[list[Statement], list[str], remembered.Answers]:
    """Everything is read before anything is written, so the workspace is locked only briefly."""
    from fraudlab.importing.statements import read_statements

    known = known_answers(workspace, any(option.remember for option in options))
    learnt: remembered.Answers = {}
    stored = stored_columns(workspace)

    def read(position: int) -> list[Statement]:
        progress(f"Reading file {position + 1} of {len(files)}", position / len(files))
        found = []
        terms = read_ahead.terms_of(files[position], options[position], known | learnt, stored)
        for statement in read_ahead.take(terms) or read_statements(
            files[position],
            options[position],
            lambda columns: remembered.recall(known | learnt, columns),
            stored,
        ):
            found.append(statement)
            columns = [*stored, *(each.column for each in statement.kept)]
            stored[:] = {each.name: each for each in columns}.values()
            if not statement.problem and not statement.guesses.questions:
                learnt.update(remembered.learn(statement.columns, statement.guesses))
        return found

    by_file = [read(position) for position in range(len(files))]
    # What one month's file leaves open, another of the same layout may have settled.
    by_file = [
        read(at) if learnt and any(s.guesses.questions for s in found) else found
        for at, found in enumerate(by_file)
    ]
    statements = [statement for found in by_file for statement in found]
    usable = [statement for statement in statements if not statement.problem]
    for statement in statements:
        if statement.guesses.questions:
            raise OpenQuestionError(statement.name, statement.guesses.questions[0])
        if statement.problem and not (statement.optional and usable):
            raise FileError(f"{statement.name}: {statement.problem} Nothing was imported.")
    if not usable:
        raise FileError("There is nothing to import. Name at least one file.")
    columns = {plain(column) for statement in statements for column in statement.columns}
    if unknown := [name for option in options for name in option.roles if plain(name) not in columns]:
        raise FileError(
            f'There is no column "{scrub(unknown[0])}" to give a role. The columns are: '
            f"{', '.join(usable[0].columns[:40])}. Nothing was imported."
        )
    usable.sort(key=lambda statement: statement.reports)
    return usable, [f"{s.name}: {s.problem}" for s in statements if s.problem], learnt


@contextmanager
def _opened_or_made(path: Path) -> Iterator[Workspace]:
    """A workspace that was made for an import that then fails is taken away again."""
    made = not path.exists()
    try:
        with Workspace.open(path, create=True) as workspace:
            yield workspace
    except BaseException:
        if made:
            with suppress(FraudLabError, OSError):
                Workspace.discard_if_unused(path)
        raise
