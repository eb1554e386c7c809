"""The table of `fraudlab score`, under the settings in hand and as far as the cursor."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from fraudlab.exports.tables import scores_table
from fraudlab.gui.exports.tables import export_parts
from fraudlab.gui.shell.window import Window
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress


def export_scores(window: Window) -> None:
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
