"""The queue, exported with all that is known of each case: its table has room for little."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from fraudlab.gui.cases.caseload import Caseload
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress

if TYPE_CHECKING:
    import polars as pl


def queue_table(caseload: Caseload) -> Callable[[Progress], Iterator[pl.DataFrame]]:
    desk, queue, shown = caseload.desk, caseload.queue, caseload.shown
    path, cards = desk.path, [desk.card_name(card) for card in range(len(desk.rows.names["card"]))]

    def parts(progress: Progress) -> Iterator[pl.DataFrame]:
        import polars as pl

        from fraudlab.exports.casework import cases_table

        if queue is not None:
            with Workspace.open(path) as workspace:
                table = cases_table(workspace, queue, shown, progress)
            yield table.with_columns(card=pl.Series(cards).gather(queue.cases.card[shown]))

    return parts
