"""Putting a file's times on the workspace's clock, and changing that clock."""

import polars as pl

from fraudlab.domain.transactions import Array
from fraudlab.importing.readers.cells import choose
from fraudlab.importing.values.zones import UTC, clock_in, offsets_at, require_zone
from fraudlab.store import audit
from fraudlab.store.workspace import Workspace
from fraudlab.store.zones import move_times, read_zone, write_zone
from fraudlab.workflows.saved import is_trained

_OFFSETS = {"time": "offset", "reported": "reported_offset"}


def settle_zone(workspace: Workspace, own: str | None, notes: list[str]) -> str | None:
    """The workspace's zone, which is the first that it meets. `own` is the file's."""
    zone = read_zone(workspace)
    if own and not zone:
        write_zone(workspace, own)
        notes.append(
            f"Times are shown in {own}, which is now the workspace's zone (`fraudlab zone` changes it)."
        )
    elif own and own != zone:
        notes.append(f"Its times are in {own}, and are shown in the workspace's zone, {zone}.")
    return zone or own


def on_clock(rows: pl.DataFrame, zone: str | None) -> pl.DataFrame:
    """The rows with their times on the zone's clock, and without offsets. A time with none is on it already."""
    for name, offset in _OFFSETS.items():
        if zone and name in rows.columns and offset in rows.columns:
            rows = rows.with_columns(
                clock_in(zone, rows[name] - rows[offset]).fill_null(rows[name]).alias(name)
            )
    return rows.drop(*_OFFSETS.values(), strict=False)


def with_clock_shift(rows: pl.DataFrame, own: str | None, zone: str | None) -> pl.DataFrame:
    """As `on_clock`, with each payment's own clock kept. UTC says nothing of where a payment was made."""
    moved = on_clock(rows, zone)
    if "offset" not in rows.columns:
        return moved
    shift = rows["time"] - moved["time"]
    shift = choose((shift != 0) & ((rows["offset"] != 0) | (own != UTC)), shift).cast(pl.Float64)
    return moved.with_columns(clock_shift=shift) if shift.count() else moved


def change_zone(workspace: Workspace, name: str) -> str:
    """Returns what to tell the user. Where the workspace has no zone yet, its times are declared to be in this one."""
    new = require_zone(name)
    with workspace.write():
        old = read_zone(workspace)
        if old == new:
            return f"The workspace's zone is {new} already."

        def moved(times: Array) -> Array:
            clock = pl.Series(times, dtype=pl.Int64)
            return clock_in(new, clock - offsets_at(clock, old or new)).to_numpy()

        if old:
            move_times(workspace, moved)
        write_zone(workspace, new)
        audit.record(workspace, "change zone", f"from {old or 'none'} to {new}")
        if not old:
            return f"The stored times are now taken to be in {new}. None was changed."
        advice = " Train again, since the days now begin at another moment." if is_trained(workspace) else ""
        return f"Times are now shown in {new}, and no longer in {old}.{advice}"
