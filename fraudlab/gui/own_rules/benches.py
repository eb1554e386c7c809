"""The payments that the window tries rules on: those that have arrived, with the labels that may be shown."""

from collections.abc import Callable
from functools import cache

import numpy as np
from PySide6.QtWidgets import QComboBox

from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.labels import Outcomes
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import choice_box
from fraudlab.own_rules.trial import Bench

PERIODS = {"under review": False, "from the start": True}


def period_box(desk: Desk, changed: Callable[[], object]) -> QComboBox:
    box = choice_box("The payments to try rules on", PERIODS)
    box.setCurrentIndex(int(not desk.scored.live.any()))
    box.currentIndexChanged.connect(lambda: changed())
    return box


def bench_maker(desk: Desk, from_the_start: bool) -> Callable[[], Bench]:
    """For the desk as it is now. The bench is made once, by the first worker thread that asks."""
    decisions, timeline, cursor = desk.stored, desk.stored_timeline, desk.stored_cursor
    rows, hidden = decisions.rows, desk.labels_hidden

    @cache
    def make() -> Bench:
        tried = (timeline.rank < cursor.arrived) & (decisions.scored.live | from_the_start)
        labels = (
            np.full(len(rows), UNKNOWN, np.int8) if hidden else Outcomes.of(rows, cursor.time).labels(rows)
        )
        return Bench(decisions, tried, labels)

    return make
