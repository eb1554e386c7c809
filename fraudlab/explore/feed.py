"""Sorting and filtering the feed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fraudlab.domain.fields import CODED
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.replay import Replay

SEARCHED = ("card", "merchant", "category")


@dataclass(frozen=True)
class Arrangement:
    sort_by: str = "time"
    """A column of the transactions, a value of the decisions, or "decision"."""
    descending: bool = True
    search: str = ""
    alerts_only: bool = False

    @property
    def is_plain(self) -> bool:
        """Every row, in the order of time: the replay's own."""
        return self.sort_by == "time" and not self.search and not self.alerts_only


def arranged(
    replay: Replay, decisions: Decisions, arrangement: Arrangement, card_names: Sequence[str]
) -> Array:
    """The positions of the replay's rows that pass the filters. By time they ascend, whichever way is asked for."""
    rows, positions = decisions.rows, replay.positions()
    names = {**rows.names, "card": card_names}
    if wanted := arrangement.search.casefold():
        found = np.zeros(len(rows), bool)
        for column in SEARCHED:
            matches = np.array([*(wanted in name.casefold() for name in names[column]), False])
            found |= matches[getattr(rows, column)]
        positions = positions[found[positions]]
    if arrangement.alerts_only:
        alerted = np.zeros(len(rows), bool)
        alerted[decisions.alerts.position] = True
        positions = positions[alerted[positions]]

    column = arrangement.sort_by
    if column == "time":
        return positions
    values = decisions.decision if column == "decision" else decisions.values.get(column)
    keys = (getattr(rows, column) if values is None else values)[positions]
    if column in CODED:
        places = np.argsort(np.argsort([name.casefold() for name in names[column]]))
        keys = np.append(places, np.nan)[keys]
    # Rows without a value go last either way, and the latest comes first among equals.
    return positions[::-1][np.argsort(-keys[::-1] if arrangement.descending else keys[::-1], kind="stable")]
