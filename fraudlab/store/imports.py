"""The record of imports, and undoing one."""

import json
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fraudlab.domain import clock
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.events import fraud_reports
from fraudlab.domain.fields import AMENDABLE, FIELDS, UNKNOWN
from fraudlab.domain.ordering import order_by
from fraudlab.domain.transactions import Array
from fraudlab.store import audit, corrections, events, stages
from fraudlab.store.contents import add_cells, import_rows, keys_of, latest_cells, packed_rows
from fraudlab.store.workspace import Workspace

LABELS = ("fraud", "reported", "report_reason")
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
    restored: int = 0
    """Payments that it had replaced or deleted."""

    def summary(self) -> str:
        return (
            f"Undid import {self.number} ({self.file}): {self.removed:,} removed"
            + (f", {self.kept:,} kept because other imports hold them too" if self.kept else "")
            + (f", labels taken back from {self.relabelled:,}" if self.relabelled else "")
            + (f", {self.restored:,} brought back that it had corrected" if self.restored else "")
            + "."
        )


def record_import(
    workspace: Workspace,
    file: str,
    rows: Array,
    cells: Mapping[str, Array],
    added: int,
    set_aside: Sequence[tuple[int, str]],
    warnings: Iterable[str],
    only_labels: bool = False,
    amended: bool = False,
    finish: Callable[[int], int] = lambda number: 0,
) -> StoredImport:
    """`rows` are all the stored rows that the file holds, new or not.

    `cells` are what it said of them in the amendable fields and the kept columns, by key. `amended` tells that
    this changed a stored row in more than its label. `finish` is called with the import's number once its cells are
    stored. It may add to `set_aside` and `warnings`, and returns how many rows it has relabelled.
    """
    order = order_by(rows)
    with workspace.write():
        number = next_number(workspace)
        workspace.db.execute(
            "INSERT INTO imports VALUES (?, ?, ?, 0, 0, 0, 0, '[]', ?, 0)",
            (number, file, clock.now(), only_labels),
        )
        workspace.db.execute("INSERT INTO import_contents VALUES (?, ?)", (number, packed_rows(rows[order])))
        add_cells(workspace, number, cells, order)
        relabelled = finish(number)
        counts = (added, int(np.count_nonzero(rows)) - added, relabelled, len(set_aside))
        workspace.db.execute(
            "UPDATE imports SET added = ?, repeated = ?, relabelled = ?, set_aside = ?, warnings = ? WHERE number = ?",
            (*counts, json.dumps(list(warnings)), number),
        )
        workspace.db.conn.executemany(
            "INSERT INTO set_aside VALUES (?, ?, ?)", ((number, *row) for row in set_aside)
        )
        if added or relabelled or amended:
            new_revision(workspace)
        detail = "{}: {:,} added, {:,} already stored, {:,} relabelled, {:,} set aside".format(file, *counts)
        audit.record(workspace, "import", f"{detail} (import {number})")
        return _select(workspace, "WHERE number = ?", number)[0]


def next_number(workspace: Workspace) -> int:
    """The number that `record_import` will give next."""
    return int(workspace.value("SELECT coalesce(max(number), 0) + 1 FROM imports"))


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
            WHERE number = ? OR (? = 1 AND undone = 0) ORDER BY number, line""",
            (number, number is None),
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
        rows = import_rows(workspace, target.number)
        # A joined table holds no payment.
        joined, rows = not rows.all(), rows[rows > 0]
        kept, reported = np.zeros(len(rows), bool), events.rows_with_events(workspace, target.number)
        for other in standing:
            if other.number != target.number and not other.only_labels:
                kept |= np.isin(rows, import_rows(workspace, other.number))
        keys = keys_of(workspace, target.number)
        workspace.db.execute("UPDATE imports SET undone = 1 WHERE number = ?", (target.number,))
        for table in ("import_contents", "import_cells", "events", "lookups"):
            workspace.db.execute(f"DELETE FROM {table} WHERE import = ?", (target.number,))
        put_away = corrections.lift_corrections(workspace, target.number)
        removed, staying = _withdraw(workspace, rows[~kept]), rows[kept]
        earlier = latest_cells(
            workspace,
            {key: FIELDS[key].kind for key in keys if key in AMENDABLE and key not in LABELS},
            staying,
        )
        changed = {field: amend(workspace, field, staying, values) for field, values in earlier.items()}
        labelled = np.union1d(reported, staying) if set(keys) & set(LABELS) else reported
        _forget_earlier_labels(workspace, labelled)
        changed |= {
            field: amend(workspace, field, labelled, values)
            for field, values in labels_of(workspace, labelled).items()
        }
        if stages.TIME in keys:
            stages.first_stages(workspace, staying)
        relabelled = changed.get("fraud", 0)
        restored = set(put_away) - {*corrections.apply_corrections(workspace), *rows[~kept].tolist()}
        if (
            joined
            or len(reported)
            or removed
            or restored
            or any(changed.values())
            or (len(staying) and set(keys) - set(AMENDABLE))
        ):
            new_revision(workspace)
        undone = Undone(target.number, target.file, removed, int(kept.sum()), relabelled, len(restored))
        audit.record(workspace, "undo import", undone.summary())
    return undone


def amend(workspace: Workspace, field: str, rows: Array, values: Array) -> int:
    """Sets an amendable field of stored rows. Returns how many of them changed."""
    blank, order = FIELDS[field].kind.blank, np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return workspace.db.conn.executemany(
        f"UPDATE transactions SET {field} = ? WHERE row IN (SELECT value FROM json_each(?)) "
        f"AND coalesce({field} <> ?, CASE WHEN {field} IS NULL THEN ? = 0 ELSE 1 = 1 END)",
        (
            (
                new := None if value == blank or value != value else value,
                json.dumps(alike.tolist()),
                new,
                new is None,
            )
            for value, alike in zip(distinct.tolist(), np.split(rows[order], starts[1:]), strict=False)
        ),
    ).rowcount


def labels_of(workspace: Workspace, rows: Array) -> dict[str, Array]:
    """The fields of `LABELS` at these row numbers, from the files' own labels and the payments' events.

    A report of fraud outranks a label in a file of payments, and a list of labels outranks both. A payment whose
    disputes are all about something else has no label.
    """
    labels = latest_cells(workspace, {key: FIELDS[key].kind for key in LABELS}, rows)
    listed = latest_cells(workspace, {"fraud": FIELDS["fraud"].kind}, rows, only_reports=True)["fraud"]
    at = np.flatnonzero(np.isin(rows, events.rows_with_events(workspace)) & (listed != 0))
    filed = events.filed_events(workspace, rows[at])
    reasons = dict(
        workspace.db.execute("SELECT text, code FROM names WHERE field = 'report_reason'").fetchall()
    )
    for place, row in zip(at.tolist(), rows[at].tolist(), strict=True):
        if frauds := fraud_reports(filed[row], labels["fraud"][place]):
            labels["fraud"][place] = 1
            labels["reported"][place] = min(
                [labels["reported"][place], *(e.time for e in frauds if e.time is not None)]
            )
            if reason := next((each.reason for each in frauds[::-1] if each.reason), ""):
                labels["report_reason"][place] = reasons.get(reason, UNKNOWN)
        elif labels["fraud"][place] == 1:
            labels["fraud"][place] = UNKNOWN
    return labels


def _forget_earlier_labels(workspace: Workspace, rows: Array) -> None:
    """The events that were made of an earlier format's labels go when no import gives those labels any more."""
    labels = latest_cells(workspace, {"fraud": FIELDS["fraud"].kind}, rows)["fraud"]
    gone = rows[(labels != 1) & np.isin(rows, events.rows_with_events(workspace))]
    workspace.db.conn.executemany("DELETE FROM events WHERE import IS NULL AND row = ?", zip(gone.tolist()))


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


def new_revision(workspace: Workspace) -> None:
    workspace.db.execute("UPDATE workspace SET revision = ?", (secrets.token_hex(16),))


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
