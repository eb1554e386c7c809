"""The queue, exported with all that is known of each case: its table has room for little."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from fraudlab.gui.exports.tables import export_parts
from fraudlab.gui.state.desk import Desk
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress

if TYPE_CHECKING:
    import polars as pl


def export_queue(window: QWidget, desk: Desk) -> None:
    export_parts(window, "Queue", len(desk.caseload.shown), queue_table(desk))


def queue_table(desk: Desk) -> Callable[[Progress], Iterator[pl.DataFrame]]:
    queue, shown = desk.caseload.queue, desk.caseload.shown
    path, cards = desk.path, [desk.card_name(card) for card in range(len(desk.rows.names["card"]))]

    def parts(progress: Progress) -> Iterator[pl.DataFrame]:
        from fraudlab.exports.casework import cases_table

        if queue is not None:
            with Workspace.open(path) as workspace:
                table = cases_table(workspace, queue, shown, progress, cards.__getitem__)
            yield table

    return parts
