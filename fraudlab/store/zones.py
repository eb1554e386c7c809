"""The workspace's time zone, on whose clock all its times are."""

from collections.abc import Callable

import numpy as np

from fraudlab.domain.clock import DAY, NEVER
from fraudlab.domain.transactions import Array
from fraudlab.store import imports, stages
from fraudlab.store.blobs import pack, unpack
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace

_ZONE = "zone"
_LAST_ROW_WITHOUT_ZONES = "last row without zones"


def read_zone(workspace: Workspace) -> str | None:
    """None until a file or the user has named one."""
    return read_state(workspace, _ZONE)


def write_zone(workspace: Workspace, zone: str) -> None:
    write_state(workspace, _ZONE, zone)


def last_row_without_zones(workspace: Workspace) -> int:
    """The rows up to this number come from an earlier format, which stored times as they were written."""
    return int(read_state(workspace, _LAST_ROW_WITHOUT_ZONES, 0))


def move_times(workspace: Workspace, moved: Callable[[Array], Array]) -> None:
    """Puts the payments and their events on another clock. A date with no time of day stays."""

    def with_time_of_day(times: Array) -> Array:
        timed = (times % DAY > 0) & (times < NEVER)
        return np.where(timed, moved(np.where(timed, times, 0)), times)

    def numbers(query: str) -> Array:
        return np.array(workspace.db.execute(query).fetchall(), np.int64).reshape(-1, 2).T

    for table in ("transactions", "undone_transactions"):
        rows, times = numbers(f"SELECT row, time FROM {table} WHERE timed = 1")
        steps = moved(times) - times
        for step in np.unique(steps).tolist():
            # The payment's own clock stays as it was, so that no habit changes.
            own = (
                f", clock_shift = nullif(coalesce(clock_shift, 0) - ({step}), 0)"
                if table == "transactions"
                else ""
            )
            workspace.db.conn.executemany(
                f"UPDATE {table} SET time = time + ({step}){own} WHERE row = ?",
                zip(rows[steps == step].tolist()),
            )
    for table, key, column in (("transactions", "row", "reported"), ("events", "number", "time")):
        keys, times = numbers(f"SELECT {key}, {column} FROM {table} WHERE {column} IS NOT NULL")
        workspace.db.conn.executemany(
            f"UPDATE {table} SET {column} = ? WHERE {key} = ?",
            zip(with_time_of_day(times).tolist(), keys.tolist(), strict=True),
        )
    held = "SELECT import, key, cells FROM import_cells WHERE key IN ('reported', ?)"
    for number, key, cells in workspace.db.execute(held, (stages.TIME,)).fetchall():
        workspace.db.execute(
            "UPDATE import_cells SET cells = ? WHERE import = ? AND key = ?",
            (pack(with_time_of_day(unpack(workspace, cells))), number, key),
        )
    imports.new_revision(workspace)
