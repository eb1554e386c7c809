"""The kept columns: their roles, their texts, and their cells.

Each import stores a column's cells as one array, so a column that a file lacks costs nothing. Where two imports
hold the same row, the later one's cell counts, and undoing it brings back the earlier one.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from fraudlab.domain.fields import Array, Kept, Role
from fraudlab.domain.packed_texts import END, PackedTexts
from fraudlab.store import cache, contents
from fraudlab.store.workspace import Workspace


@dataclass(frozen=True)
class KeptTexts:
    """Some of a column's texts, with a line for each. They are many, so they are never handled one by one here."""

    texts: str
    tokens: str | None = None
    """For each text that was masked, the keyed hash by which a later file's cell is matched."""


def read_kept(workspace: Workspace, standing_only: bool = False) -> list[Kept]:
    """In the order in which they were first met. `standing_only` leaves out those that have no cells."""
    with workspace.read():
        found = workspace.db.execute(
            """SELECT name, role, placeholders, personal, identifying, dated FROM kept_columns
            WHERE ? = 0 OR 'kept:' || name IN (SELECT key FROM import_cells) ORDER BY number""",
            (standing_only,),
        ).fetchall()
    try:
        return [
            Kept(name, Role(role), tuple(map(int, json.loads(placeholders))), *map(bool, flags))
            for name, role, placeholders, *flags in found
        ]
    except (ValueError, TypeError) as error:
        raise workspace.damaged() from error


def write_kept(workspace: Workspace, column: Kept) -> None:
    with workspace.write():
        workspace.db.execute(
            """INSERT INTO kept_columns (name, role, placeholders, personal, identifying, dated)
            VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (name) DO UPDATE
            SET (role, placeholders, personal, identifying, dated)
            = (excluded.role, excluded.placeholders, excluded.personal, excluded.identifying, excluded.dated)""",
            (
                *(column.name, column.role, json.dumps(column.placeholders)),
                *(column.personal, column.identifying, column.dated),
            ),
        )


def read_texts(workspace: Workspace, column: Kept) -> list[KeptTexts]:
    with workspace.read():
        found = workspace.db.execute(
            "SELECT texts, tokens FROM kept_texts WHERE name = ? ORDER BY number", (column.name,)
        )
        return [KeptTexts(*each) for each in found]


def read_tokens(workspace: Workspace, column: Kept) -> list[tuple[str, str]]:
    """Each text as shown, with what it is matched by, at the position of its code."""
    return [
        (name, f"key:{token}" if token else f"name:{name}")
        for part in read_texts(workspace, column)
        for name, token in zip_longest(part.texts.split(END)[:-1], (part.tokens or "").split(END)[:-1])
    ]


def add_texts(workspace: Workspace, column: Kept, parts: Iterable[KeptTexts]) -> None:
    """They get the next codes."""
    with workspace.write():
        workspace.db.conn.executemany(
            "INSERT INTO kept_texts (name, texts, tokens) VALUES (?, ?, ?)",
            ((column.name, part.texts, part.tokens) for part in parts),
        )


def erase_texts(workspace: Workspace, column: Kept) -> None:
    """Overwrites them in the file, since they may go because they are private."""
    with workspace.write():
        if not workspace.shared:
            workspace.db.execute("PRAGMA secure_delete = ON").fetchall()
        workspace.db.execute("DELETE FROM kept_texts WHERE name = ?", (column.name,))
        cache.forget(workspace)


def erase_cells(workspace: Workspace, column: Kept) -> None:
    """With its texts."""
    with workspace.write():
        erase_texts(workspace, column)
        workspace.db.execute("DELETE FROM import_cells WHERE key = ?", (column.key,))


def packed_texts(workspace: Workspace, column: Kept) -> PackedTexts:
    with workspace.read():
        parts = workspace.db.execute(
            "SELECT CAST(texts AS BLOB) FROM kept_texts WHERE name = ? ORDER BY number", (column.name,)
        )
        data = b"".join(part for (part,) in parts)
    if data and not data.endswith(END.encode()):
        raise workspace.damaged()
    return PackedTexts(np.frombuffer(data, np.uint8))


def read_cells(
    workspace: Workspace, columns: Sequence[Kept], rows: Array, first_import: int = 0
) -> dict[str, Array]:
    """By key, each column's values at these row numbers."""
    return contents.latest_cells(
        workspace, {column.key: column.kind for column in columns}, rows, first_import
    )
