"""A party's payments over time, for a card that has too little history of its own to fill a year plot."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF

from fraudlab.domain.clock import DAY, NEVER, days_words
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Decisions
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.marks import Mark
from fraudlab.gui.widgets.plot import Plot, short_number

MOST_PAYMENTS = 1500
"""The latest so many are drawn."""
MOST_AFTER_AN_ATTACK = 300

MARGIN = 0.2
"""The room around the amounts, in powers of ten."""

TICKS = {0.9: (1, 1.5, 2, 3, 5, 7), 1.6: (1, 2, 5), np.inf: (1,)}
"""The ticks within each power of ten, for amounts that span less than so many powers."""

REACH = 10
"""How many pixels from a mark a click still counts."""


def _scope_words(rows: Transactions, positions: Array) -> str:
    times, cards = rows.time[positions], counted(len(np.unique(rows.card[positions])), "card")
    days = f", {days_words(int(times.min()), int(times.max()))}" if len(times) else ""
    return f"{counted(len(positions), 'payment')} on {cards}{days}"


_KEY_ORDER = 2, 1, 3, 0
"""Alerts come first and plain payments last, since a narrow key drops its last entries."""


class PartyPlot(Plot):
    def __init__(self) -> None:
        super().__init__("The party's payments over time", dates=True)
        colours = theme.colours()
        self.positions: Array = np.zeros(0, int)
        self.marks_shown: list[Mark] = []
        self.scope_words = ""
        self._points = np.zeros((2, 0))
        self.getAxis("bottom").setHeight(theme.px(20))
        self.showGrid(False, True, 0.3)
        kinds = (
            (Mark("payment", colours.plain, "o"), 6),
            (Mark("known fraud", colours.text, "x"), 13),
            (Mark("alert", colours.alert, "t"), 8),
            (Mark("this card", colours.accent, "o", hollow=True), 21),
        )
        self._marks = [
            (mark, self.marks(mark.colour, str(mark.shape), size, mark.hollow)) for mark, size in kinds
        ]

    def draw(
        self,
        decisions: Decisions,
        latest_first: Array,
        labels_of: Callable[[Transactions], Array],
        card: int | None,
        attack_end: int = NEVER,
    ) -> None:
        """Takes the party's positions, and rings those of the `card`. Amounts are on a logarithmic scale."""
        rows = decisions.rows
        # At a busy party the latest payments may all come after the attack.
        later = int(np.count_nonzero(rows.time[latest_first] > attack_end))
        skipped = max(min(later - MOST_AFTER_AN_ATTACK, len(latest_first) - MOST_PAYMENTS), 0)
        positions = np.sort(latest_first[skipped : skipped + MOST_PAYMENTS])
        self.positions, labels = positions, labels_of(rows[positions])
        some = (
            "" if len(positions) == len(latest_first) else "Around the attack, " if skipped else "Its latest "
        )
        self.scope_words = some + _scope_words(rows, positions)
        x, y = self._points = np.array(
            [rows.time[positions], np.log10(np.abs(rows.amount[positions]).clip(0.1))]
        )
        alerted = decisions.alerted[positions]
        kinds = ~alerted & (labels != 1), labels == 1, alerted, rows.card[positions] == card
        self.marks_shown = [self._marks[at][0] for at in _KEY_ORDER if kinds[at].any()]
        for (_, marks), chosen in zip(self._marks, kinds, strict=True):
            marks.put(x[chosen], y[chosen])
        self.say("" if len(positions) else "No payment has arrived yet.")
        if len(positions):
            margin = max(0.04 * np.ptp(x), DAY / 24 if rows.timed[positions].all() else DAY)
            low, high = y.min() - MARGIN, y.max() + MARGIN
            steps = next(steps for decades, steps in TICKS.items() if high - low < decades)
            ticks = [
                step * 10.0**power for power in range(int(np.floor(low)), int(high) + 1) for step in steps
            ]
            self.getAxis("left").setTicks([[(np.log10(tick), short_number(tick)) for tick in ticks]])
            self.setRange(xRange=(x.min() - margin, x.max() + margin), yRange=(low, high), padding=0.04)

    def payment_at(self, scene_point: QPointF) -> int | None:
        """The position of the payment under a point."""
        box = self.getViewBox()
        point = box.mapSceneToView(scene_point)
        gaps = np.hypot(*(self._points - [[point.x()], [point.y()]]) / np.array(box.viewPixelSize())[:, None])
        return int(self.positions[gaps.argmin()]) if len(gaps) and gaps.min() <= theme.px(REACH) else None
