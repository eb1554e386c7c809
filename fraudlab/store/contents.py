"""What each import holds: its row numbers, and for some columns one array of what it said of those rows."""

from collections.abc import Mapping

import numpy as np

from fraudlab.domain.fields import Array, Kind
from fraudlab.store.blobs import pack, pack_each, unpack
from fraudlab.store.workspace import Workspace
from fraudlab.system.scratch import scratch_array


def add_cells(
    workspace: Workspace, number: int, cells: Mapping[str, Array], order: Array | None = None
) -> None:
    """By key. They are in the order of `import_rows`, or else `order` puts them in it."""
    blobs = pack_each(cells, order)
    workspace.db.conn.executemany(
        "INSERT INTO import_cells VALUES (?, ?, ?)", ((number, *each) for each in blobs)
    )


def imports_with(workspace: Workspace, key: str) -> list[int]:
    """The numbers of those that have cells in this column, oldest first."""
    found = workspace.db.execute("SELECT import FROM import_cells WHERE key = ? ORDER BY import", (key,))
    return [number for (number,) in found]


def packed_rows(rows: Array) -> bytes:
    """Ascending row numbers, as the steps between them."""
    steps = np.diff(rows, prepend=0)
    return pack(steps.astype(np.min_scalar_type(-1 - int(steps.max(initial=0)))))


def import_rows(workspace: Workspace, number: int) -> Array:
    """The row numbers that an import holds, ascending."""
    steps = workspace.value("SELECT row_steps FROM import_contents WHERE import = ?", number)
    return np.cumsum(unpack(workspace, steps), dtype=np.int64)


def import_cells(workspace: Workspace, number: int, key: str) -> Array:
    """In the order of `import_rows`."""
    cells = workspace.value("SELECT cells FROM import_cells WHERE import = ? AND key = ?", number, key)
    return unpack(workspace, cells)


def keys_of(workspace: Workspace, number: int) -> list[str]:
    """Of the columns in which an import has cells."""
    return [
        key for (key,) in workspace.db.execute("SELECT key FROM import_cells WHERE import = ?", (number,))
    ]


def latest_cells(
    workspace: Workspace,
    kinds: Mapping[str, Kind],
    rows: Array,
    first_import: int = 0,
    only_reports: bool = False,
) -> dict[str, Array]:
    """For each key, what the latest import that said anything of it said at each of these row numbers.

    A file of reports outranks any file of payments, and of two report dates the earlier one stands. The
    imports before `first_import` are not read.
    """
    found = {key: scratch_array(len(rows), kind.blank, kind.dtype) for key, kind in kinds.items()}
    if not found or not len(rows):
        return found
    # Row numbers outside the wanted ones are clipped to the first or the last entry.
    below = int(rows.min()) - 1
    position = np.full(int(rows.max()) - below + 2, -1, np.int32)
    position[rows - below] = np.arange(len(rows))
    with workspace.read():
        for (number,) in workspace.db.execute(
            """SELECT number FROM imports WHERE undone = 0 AND number >= ? AND only_labels >= ?
            ORDER BY only_labels, number""",
            (first_import, only_reports),
        ).fetchall():
            if not (keys := kinds.keys() & keys_of(workspace, number)):
                continue
            at = position.take(import_rows(workspace, number) - below, mode="clip")
            for key in keys if (at >= 0).any() else ():
                cells = import_cells(workspace, number, key)
                if len(cells) != len(at):
                    raise workspace.damaged()
                said = (at >= 0) & kinds[key].known(cells)
                if kinds[key] is Kind.TIME:
                    said &= cells < found[key][at]
                found[key][at[said]] = cells[said]
    return found
