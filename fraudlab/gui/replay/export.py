"""The feed, exported a column at a time: it may have millions of rows, too many to go through its cells."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fraudlab.detectors.contract import Decision
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.reasons import reason_words
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.findings import reasons_by
from fraudlab.engine.registry import COLUMNS
from fraudlab.gui.state.desk import Desk
from fraudlab.system.progress import Progress
from fraudlab.teaching.injection import stored_positions

if TYPE_CHECKING:
    import polars as pl

ROWS_AT_ONCE = 10_000
SCORES = [column for name, column in COLUMNS.items() if name != "risk"]


def feed_table(desk: Desk, positions: Array) -> Callable[[Progress], Iterator[pl.DataFrame]]:
    cards = [desk.card_name(card) for card in range(len(desk.rows.names["card"]))]
    positions = stored_positions(desk.rows, positions)
    return partial(_parts, desk.stored, positions, cards, desk.player.cursor.time, desk.labels_hidden)


def _parts(
    decisions: Decisions,
    positions: Array,
    cards: Sequence[str],
    now: int,
    labels_hidden: bool,
    progress: Progress,
) -> Iterator[pl.DataFrame]:
    """With every digit of the scores, and with nothing that was unknown `now`."""
    import polars as pl

    from fraudlab.exports.tables import times

    rows, values = decisions.rows, decisions.values
    texts = {
        **rows.names,
        "card": cards,
        "decision": [each.name.lower() for each in Decision],
        "label": ["genuine", "fraud"],
    }
    names = {column: pl.Series([*each, None], dtype=pl.String) for column, each in texts.items()}
    labels = np.full(len(rows), UNKNOWN, np.int8) if labels_hidden else rows.labels_known_by(now)
    alerted = np.zeros(len(rows), bool)
    alerted[decisions.alerts.position] = True

    for start in range(0, len(positions), ROWS_AT_ONCE):
        at = positions[start : start + ROWS_AT_ONCE]
        why = [""] * len(at)
        progress("Writing the rows", start / len(positions))
        for place in np.flatnonzero(alerted[at]).tolist():
            why[place] = reason_words(reasons_by(decisions, int(at[place]), now))
        yield pl.DataFrame(
            {
                "Time": times(rows.time[at]),
                **{
                    column.capitalize(): names[column].gather(getattr(rows, column)[at])
                    for column in ("card", "merchant", "category", "currency")
                },
                "Amount": rows.amount[at],
                **{score.title: values[score.name][at] for score in SCORES},
                "Risk": 100 * values["risk"][at],
                "Decision": names["decision"].gather(decisions.decision[at]),
                "Label": names["label"].gather(labels[at]),
                "Why": pl.Series(why, dtype=pl.String),
            }
        )
