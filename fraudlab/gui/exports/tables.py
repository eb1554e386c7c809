"""Exporting a table as it stands: the same rows, in the same order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from fraudlab.domain.errors import FileError
from fraudlab.gui.cases.caseload import Caseload
from fraudlab.gui.cases.queue_panel import QueuePanel
from fraudlab.gui.exports.cells import typed_table
from fraudlab.gui.exports.feed import feed_table
from fraudlab.gui.exports.queue import queue_table
from fraudlab.gui.exports.saving import Saving, main_window, remark
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.widgets.dialogs import SPREADSHEETS, choose_destination, show_error
from fraudlab.gui.widgets.table import Table
from fraudlab.system.progress import Progress
from fraudlab.system.spreadsheets import EXCEL_ROWS, write_table

if TYPE_CHECKING:
    import polars as pl


def export_table(table: Table) -> None:
    export_parts(table, table.accessibleName(), table.count, _as_it_stands(table))


def export_queue(window: QWidget, caseload: Caseload) -> None:
    export_parts(window, "Queue", len(caseload.shown), queue_table(caseload))


def export_parts(
    source: QWidget, name: str, count: int, parts: Callable[[Progress], Iterable[pl.DataFrame]]
) -> None:
    window = main_window(source)
    if not count:
        remark(window, f"{name}: there are no rows to export.")
        return

    def save(path: Path) -> None:
        if path.suffix.lower() == ".xlsx" and count > EXCEL_ROWS:
            refusal = (
                f"An Excel sheet holds {EXCEL_ROWS:,} rows, and this table has {count:,}. Save it as CSV."
            )
            show_error(window, FileError(refusal))
        else:
            Saving(window, path, lambda progress: write_table(parts(progress), path))

    choose_destination(source.window(), f"Export: {name}", SPREADSHEETS, name.lower(), save)


def _as_it_stands(table: Table) -> Callable[[Progress], Iterable[pl.DataFrame]]:
    """Holds on to what the table shows now, since a replay or a slider may change it during the export."""
    for feed in table.window().findChildren(Feed):
        if feed.table is table:
            return feed_table(feed)
    for queue in table.window().findChildren(QueuePanel):
        if queue.table is table:
            return queue_table(Caseload.of(queue.desk))
    return partial(typed_table, table.fields, table.count, table.row_reader())
