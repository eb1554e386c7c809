"""Sorting and filtering the feed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.domain.cells import containing, is_private, sort_keys
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.replay import Replay


@dataclass(frozen=True)
class Arrangement:
    sort_by: str = "time"
    """The key of a column of the transactions, a value of the decisions, or "decision"."""
    descending: bool = True
    search: str = ""
    alerts_only: bool = False
    private: bool = True
    """Whether the search reads links and details, which are hidden together with the cards' names."""

    @property
    def is_plain(self) -> bool:
        """Every row, in the order of time: the replay's own."""
        return self.sort_by == "time" and not self.search and not self.alerts_only


def arranged(
    replay: Replay, decisions: Decisions, arrangement: Arrangement, card_names: Sequence[str]
) -> Array:
    """The positions of the replay's rows that pass the filters. By time they ascend, whichever way is asked for."""
    rows, positions = decisions.rows, replay.positions()
    rows = replace(rows, names={**rows.names, "card": card_names})
    if arrangement.search:
        searched = (key for key in rows.text_keys if arrangement.private or not is_private(rows, key))
        positions = positions[containing(rows, arrangement.search, searched)[positions]]
    if arrangement.alerts_only:
        alerted = np.zeros(len(rows), bool)
        alerted[decisions.alerts.position] = True
        positions = positions[alerted[positions]]

    column = arrangement.sort_by
    if column == "time":
        return positions
    values = decisions.decision if column == "decision" else decisions.values.get(column)
    keys = (sort_keys(rows, column) if values is None else values)[positions]
    # Rows without a value go last either way, and the latest comes first among equals.
    return positions[::-1][np.argsort(-keys[::-1] if arrangement.descending else keys[::-1], kind="stable")]
