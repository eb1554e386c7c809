"""A party's payments over time, for a card that has too little history of its own to fill a year plot."""

import numpy as np
from PySide6.QtCore import QPointF

from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.plot import Mark, Plot, short_number

MOST_PAYMENTS = 1500
"""The latest so many are drawn."""

REACH = 10
"""How many pixels from a mark a click still counts."""


class PartyPlot(Plot):
    def __init__(self) -> None:
        super().__init__("The party's payments over time", dates=True)
        colours = theme.colours()
        self.positions: Array = np.zeros(0, int)
        self.marks_shown: list[Mark] = []
        self._points = np.zeros((2, 0))
        self.getAxis("bottom").setHeight(theme.px(20))
        self.showGrid(False, True, 0.3)
        kinds = (
            (Mark("payment", colours.classes[2], "o"), 6),
            (Mark("alert", colours.alert, "t"), 9),
            (Mark("known fraud", colours.text, "x"), 8),
            (Mark("this card", colours.accent, "o", hollow=True), 15),
        )
        self._marks = [
            (mark, self.marks(mark.colour, str(mark.shape), size, mark.hollow)) for mark, size in kinds
        ]

    def draw(self, decisions: Decisions, positions: Array, labels: Array, card: int) -> None:
        """`positions` ascend, and `labels` go with them. Amounts are on a logarithmic scale."""
        rows, self.positions = decisions.rows, positions
        x, y = self._points = np.array(
            [rows.time[positions], np.log10(np.abs(rows.amount[positions]).clip(0.1))]
        )
        alerted = (decisions.decision[positions] > 0) & decisions.scored.live[positions]
        kinds = ~alerted & (labels != 1), alerted, labels == 1, rows.card[positions] == card
        self.marks_shown = [
            mark for (mark, _), chosen in zip(self._marks, kinds, strict=True) if chosen.any()
        ]
        for (_, marks), chosen in zip(self._marks, kinds, strict=True):
            marks.put(x[chosen], y[chosen])
        self.say("" if len(positions) else "No payment has arrived yet.")
        if len(positions):
            margin = max(0.04 * np.ptp(x), DAY / 24 if rows.timed[positions].all() else DAY)
            powers = range(int(np.floor(y.min())), int(np.floor(y.max())) + 2)
            self.getAxis("left").setTicks([[(power, short_number(10.0**power)) for power in powers]])
            self.setXRange(x.min() - margin, x.max() + margin, padding=0)
            self.setYRange(powers[0], powers[-1], padding=0.1)

    def payment_at(self, scene_point: QPointF) -> int | None:
        """The position of the payment under a point."""
        box = self.getViewBox()
        point = box.mapSceneToView(scene_point)
        gaps = np.hypot(*(self._points - [[point.x()], [point.y()]]) / np.array(box.viewPixelSize())[:, None])
        return int(self.positions[gaps.argmin()]) if len(gaps) and gaps.min() <= theme.px(REACH) else None
