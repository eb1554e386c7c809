"""Keeping the table that a preview has read, so that an import in the same process need not read it again."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fraudlab.domain.fields import Kept
from fraudlab.importing.guessing.remembered import Answers
from fraudlab.importing.options import ImportOptions

if TYPE_CHECKING:
    from fraudlab.importing.statements import Statement

_kept: list[tuple[object, Statement]] = []


def terms_of(file: object, options: ImportOptions, known: Answers, stored: Sequence[Kept]) -> object:
    """All that decides what a file is read as. Take them before reading, so that a change meanwhile is noticed."""
    if not isinstance(file, Path):
        return object()
    try:
        status = file.stat()
    except OSError:
        return object()
    version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return file, version, options, dict(known), tuple(stored)


def keep(terms: object, statement: Statement) -> None:
    _kept[:] = [(terms, statement)]


def take(terms: object) -> list[Statement]:
    """The table that was kept on these very terms, or none. Either way nothing stays kept."""
    found = [statement for own, statement in _kept if own == terms]
    _kept.clear()
    return found
