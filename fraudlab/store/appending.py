"""Adding rows in bulk, and finding the stored ones that they may repeat. It needs polars."""

import json
from collections.abc import Callable

import numpy as np
import polars as pl

from fraudlab.domain.transactions import Array
from fraudlab.store.transactions import read_names
from fraudlab.store.workspace import Workspace

_VALUES_IN_A_STATEMENT = 900
_ROWS_AT_ONCE = 10_000
_DEFAULTS = {"timed": True, "decimals": 2}


def code_texts(workspace: Workspace, field: str, texts: pl.Series) -> pl.Series:
    """Each text's code. New texts get the next codes, in the order in which they appear."""
    with workspace.write():
        known = pl.Series(read_names(workspace, field), dtype=pl.String)
        distinct = texts.drop_nulls().unique(maintain_order=True)
        new = distinct.filter(~distinct.is_in(known.implode()))
        workspace.db.conn.executemany(
            "INSERT INTO names VALUES (?, ?, ?)",
            ((field, *pair) for pair in enumerate(new.to_list(), len(known))),
        )
    names = pl.concat([known, new])
    return texts.replace_strict(
        names, pl.int_range(len(names), dtype=pl.Int32, eager=True), default=None
    ).cast(pl.Int32)


def undone_rows(workspace: Workspace, first: int, last: int) -> pl.DataFrame:
    """What is kept of undone rows between two times."""
    schema = pl.Schema(
        {
            "row": pl.Int64,
            "card": pl.Int32,
            "time": pl.Int64,
            "timed": pl.Int8,
            "amount": pl.Int64,
            "decimals": pl.Int8,
            "merchant": pl.Int32,
            "file_id": pl.String,
        }
    )
    parts = [pl.DataFrame(schema=schema)]
    with workspace.read():
        found = workspace.db.execute(
            f"SELECT {', '.join(schema)} FROM undone_transactions WHERE time BETWEEN ? AND ?", (first, last)
        )
        while rows := found.fetchmany(_ROWS_AT_ONCE):
            parts.append(pl.DataFrame(rows, schema, orient="row"))
    return pl.concat(parts)


def ids_among(workspace: Workspace, rows: pl.Series, wanted: pl.Series, own_only: bool = True) -> pl.Series:
    """As `file_ids`, but null for each id that is not `wanted`. The database looks, so the others are never read."""
    found, wanted = [], wanted.drop_nulls().unique()
    if len(rows) and len(wanted):
        name = "file_id" if own_only else "coalesce(file_id, CAST(row AS TEXT))"
        found = workspace.db.execute(
            f"""SELECT row, {name} FROM transactions
            WHERE row BETWEEN ? AND ? AND {name} IN (SELECT value FROM json_each(CAST(? AS TEXT)))""",
            (rows.min(), rows.max(), json.dumps(wanted.to_list())),
        ).fetchall()
    ids = pl.DataFrame(found, {"row": pl.Int64, "id": pl.String}, orient="row")
    return rows.to_frame("row").join(ids, "row", "left", maintain_order="left")["id"]


def number_rows(workspace: Workspace, earlier: pl.Series) -> Array:
    """A row number for each new row: the one it had before it was undone, or else one never used."""
    with workspace.write():
        last, count = workspace.value("SELECT last_row FROM workspace"), earlier.null_count()
        workspace.db.execute("UPDATE workspace SET last_row = ?", (last + count,))
        workspace.db.execute(
            "DELETE FROM undone_transactions WHERE row IN (SELECT value FROM json_each(?))",
            (json.dumps(earlier.drop_nulls().to_list()),),
        )
    numbers = earlier.fill_null(0).to_numpy(writable=True)
    numbers[numbers == 0] = np.arange(last + 1, last + count + 1)
    return numbers


def insert_rows(workspace: Workspace, rows: pl.DataFrame, on_progress: Callable[[float], None]) -> None:
    """Binding values is most of the cost, so columns that say nothing are left to their defaults."""
    telling = [
        name
        for name in rows.columns
        if rows[name].count() and not (name in _DEFAULTS and (rows[name] == _DEFAULTS[name]).all())
    ]
    if rows.height and not workspace.shared and _follow_on(workspace, rows["row"]):
        telling.remove("row")
    rows = rows.select(telling).with_columns(pl.col(pl.Boolean).cast(pl.Int8))
    together = _VALUES_IN_A_STATEMENT // max(rows.width, 1)

    def statement(count: int) -> str:
        one = f"({', '.join('?' * rows.width)})"
        return f"INSERT INTO transactions ({', '.join(rows.columns)}) VALUES {', '.join([one] * count)}"

    with workspace.write():
        for start in range(0, rows.height, _ROWS_AT_ONCE):
            on_progress(start / rows.height)
            part = rows.slice(start, _ROWS_AT_ONCE)
            if workspace.shared:
                workspace.append("transactions", part.columns, part.fill_nan(None).iter_rows())
                continue
            values: list[object] = [None] * (part.height * part.width)
            for position, column in enumerate(part):
                values[position :: part.width] = column.to_list()
            size = together * part.width
            whole = len(values) // size * size
            workspace.db.conn.executemany(
                statement(together), (values[at : at + size] for at in range(0, whole, size))
            )
            if rest := values[whole:]:
                workspace.db.execute(statement(len(rest) // part.width), rest)


def _follow_on(workspace: Workspace, numbers: pl.Series) -> bool:
    """Whether these are the row numbers that SQLite would choose, which spares it a search for each."""
    first = workspace.value("SELECT coalesce(max(row), 0) + 1 FROM transactions")
    return np.array_equal(numbers.to_numpy(), np.arange(first, first + len(numbers)))
