"""Exporting a table as it stands: the same rows, in the same order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QWidget

from fraudlab.domain.errors import FileError
from fraudlab.gui.exports.cells import typed_table
from fraudlab.gui.exports.saving import Saving, main_window, remark
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.dialogs import SPREADSHEETS, choose_destination, show_error
from fraudlab.gui.widgets.table import Table
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress
from fraudlab.system.spreadsheets import EXCEL_ROWS, CsvStyle, write_table

if TYPE_CHECKING:
    import polars as pl


def excel_style() -> CsvStyle:
    """CSV as this computer's Excel opens it at a double click."""
    return CsvStyle(marked=True, decimal_comma=QLocale.system().decimalPoint() == ",")


def export_table(table: Table) -> None:
    """Holds on to what the table shows now, since a replay or a slider may change it during the export."""
    in_full = table.in_full() if table.in_full else None
    parts = in_full or partial(typed_table, table.fields, table.count, table.row_reader())
    export_parts(table, table.accessibleName(), table.count, parts)


def export_scores(window: Window) -> None:
    """The table of `fraudlab score`, under the settings in hand and as far as the cursor."""
    from fraudlab.exports.tables import scores_table

    desk = window.desk
    path, decisions, end = desk.path, desk.stored, desk.player.cursor.time
    count = int((decisions.scored.live & (decisions.rows.time <= end)).sum())

    def parts(progress: Progress) -> Iterator[pl.DataFrame]:
        start, written = decisions.scored.model.until + 1, 0
        with Workspace.open(path) as workspace:
            for part in scores_table(decisions, partial(file_ids, workspace), start, end):
                progress("Writing the rows", written / count)
                written += len(part)
                yield part

    export_parts(window, "Scores", count, parts)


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
            Saving(window, path, lambda progress: write_table(parts(progress), path, excel_style()))

    choose_destination(source.window(), f"Export: {name}", SPREADSHEETS, name.lower(), save)
