"""The record of imports, and undoing one."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fraudlab.domain import clock
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array
from fraudlab.store import audit
from fraudlab.store.blobs import pack, unpack
from fraudlab.store.workspace import Workspace

_KEPT_WHEN_UNDONE = "row, file_id, card, time, timed, amount, decimals, merchant"


@dataclass(frozen=True)
class StoredImport:
    """What one file, or one sheet or member of it, brought."""

    number: int
    file: str
    time: int
    added: int
    repeated: int
    """Rows that were already stored."""
    relabelled: int
    set_aside: int
    warnings: tuple[str, ...]
    only_labels: bool
    undone: bool


class SetAsideRow(NamedTuple):
    number: int
    """Of the import."""
    file: str
    line: int
    reason: str


class Undone(NamedTuple):
    number: int
    file: str
    removed: int
    kept: int
    """Rows that stay, because another import holds them too."""
    relabelled: int

    def summary(self) -> str:
        return (
            f"Undid import {self.number} ({self.file}): {self.removed:,} removed"
            + (f", {self.kept:,} kept because other imports hold them too" if self.kept else "")
            + (f", labels taken back from {self.relabelled:,}" if self.relabelled else "")
            + "."
        )


def record_import(
    workspace: Workspace,
    file: str,
    rows: Array,
    labels: Array,
    added: int,
    relabelled: int,
    set_aside: Sequence[tuple[int, str]],
    warnings: Iterable[str],
    only_labels: bool = False,
) -> StoredImport:
    """`rows` are all the stored rows that the file holds, new or not, and `labels` what it said of them."""
    order = np.argsort(rows, kind="stable")
    counts = (added, len(rows) - added, relabelled, len(set_aside))
    with workspace.write():
        number = workspace.db.execute(
            "INSERT INTO imports VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 0)",
            (file, clock.now(), *counts, json.dumps(list(warnings)), only_labels),
        ).lastrowid
        steps = np.diff(rows[order], prepend=0)
        workspace.db.execute(
            "INSERT INTO import_contents VALUES (?, ?, ?)",
            (number, pack(steps), pack(labels[order].astype(np.int8))),
        )
        workspace.db.conn.executemany(
            "INSERT INTO set_aside VALUES (?, ?, ?)", ((number, *row) for row in set_aside)
        )
        if added or relabelled:
            _new_revision(workspace)
        detail = "{}: {:,} added, {:,} already stored, {:,} relabelled, {:,} set aside".format(file, *counts)
        audit.record(workspace, "import", f"{detail} (import {number})")
        return _select(workspace, "WHERE number = ?", number)[0]


def read_imports(workspace: Workspace) -> list[StoredImport]:
    """Oldest first, the undone ones included."""
    return _select(workspace, "ORDER BY number")


def read_set_aside(workspace: Workspace, number: int | None = None) -> list[SetAsideRow]:
    """Of one import, or of all that stand."""
    with workspace.read():
        if number is not None:
            _find(workspace, number)
        rows = workspace.db.execute(
            """SELECT number, file, line, reason FROM set_aside JOIN imports ON number = import
            WHERE number = ? OR (? IS NULL AND NOT undone) ORDER BY number, line""",
            (number, number),
        )
        return [SetAsideRow(*row) for row in rows]


def undo(workspace: Workspace, number: int | None = None) -> Undone:
    """Leaves the rows and labels that the other imports would have made. By default it undoes the latest."""
    with workspace.write():
        standing = [each for each in read_imports(workspace) if not each.undone]
        if number is None and not standing:
            raise FraudLabError(f"{workspace.path} has no import to undo.")
        target = standing[-1] if number is None else _find(workspace, number)
        if target.undone:
            raise FraudLabError(
                f"Import {target.number} was already undone. Import the file again to restore it."
            )
        rows, given = _contents(workspace, target.number)
        kept, labels = np.zeros(len(rows), bool), np.full(len(rows), UNKNOWN, np.int8)
        for other in standing:
            if other.number != target.number:
                their_rows, their_labels = _contents(workspace, other.number)
                _, ours, theirs = np.intersect1d(rows, their_rows, assume_unique=True, return_indices=True)
                kept[ours] |= not other.only_labels
                said = their_labels[theirs]
                labels[ours] = np.where(said == UNKNOWN, labels[ours], said)
        removed = _withdraw(workspace, rows[~kept])
        relabelled = set_labels(workspace, rows[kept & (given != UNKNOWN)], labels[kept & (given != UNKNOWN)])
        workspace.db.execute("UPDATE imports SET undone = 1 WHERE number = ?", (target.number,))
        workspace.db.execute("DELETE FROM import_contents WHERE import = ?", (target.number,))
        if removed or relabelled:
            _new_revision(workspace)
        undone = Undone(target.number, target.file, removed, int(kept.sum()), relabelled)
        audit.record(workspace, "undo import", undone.summary())
    return undone


def set_labels(workspace: Workspace, rows: Array, labels: Array) -> int:
    """Returns how many labels changed."""
    changed = 0
    for label in (UNKNOWN, 0, 1):
        value = None if label == UNKNOWN else label
        changed += workspace.db.execute(
            "UPDATE transactions SET fraud = ? WHERE row IN (SELECT value FROM json_each(?)) AND fraud IS NOT ?",
            (value, json.dumps(rows[labels == label].tolist()), value),
        ).rowcount
    return changed


def _withdraw(workspace: Workspace, rows: Array) -> int:
    """Deletes rows, and keeps what it takes to give each its number back, and with that its verdicts."""
    removed = 0
    for run in np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1) if len(rows) else ():
        span = (int(run[0]), int(run[-1]))
        workspace.db.execute(
            f"INSERT INTO undone_transactions ({_KEPT_WHEN_UNDONE}) SELECT {_KEPT_WHEN_UNDONE} FROM transactions "
            "WHERE row BETWEEN ? AND ?",
            span,
        )
        removed += workspace.db.execute("DELETE FROM transactions WHERE row BETWEEN ? AND ?", span).rowcount
    return removed


def _new_revision(workspace: Workspace) -> None:
    workspace.db.execute("UPDATE workspace SET revision = lower(hex(randomblob(16)))")


def _contents(workspace: Workspace, number: int) -> tuple[Array, Array]:
    steps, labels = (
        unpack(workspace, workspace.value(f"SELECT {name} FROM import_contents WHERE import = ?", number))
        for name in ("row_steps", "labels")
    )
    return np.cumsum(steps), labels


def _find(workspace: Workspace, number: int) -> StoredImport:
    found = [each for each in read_imports(workspace) if each.number == number]
    if not found:
        raise FraudLabError(f"{workspace.path} has no import {number}. `fraudlab imports` lists them.")
    return found[0]


def _select(workspace: Workspace, clause: str, *parameters: object) -> list[StoredImport]:
    with workspace.read():
        rows = list(workspace.db.query(f"SELECT * FROM imports {clause}", parameters))
    for row in rows:
        row.update(
            warnings=tuple(json.loads(row["warnings"])),
            undone=bool(row["undone"]),
            only_labels=bool(row["only_labels"]),
        )
    return [StoredImport(**row) for row in rows]
