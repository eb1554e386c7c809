"""A party's payments over time, against its own usual number."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Signal

from fraudlab.explore.common_points import CommonPoint
from fraudlab.explore.parties import UNITS, Activity
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import tip
from fraudlab.gui.widgets.marks import Mark
from fraudlab.gui.widgets.plot import DASHED, Plot

LEAST_BARS, LEAST_HEIGHT = 24, 4
"""The room that is kept, so that one payment does not fill the plot."""
REACH = 4
"""How many pixels from a bar the mouse still counts."""
GAPS_UP_TO = 120
"""More bars than this stand shoulder to shoulder."""


class ActivityPlot(Plot):
    picked = Signal(object)
    """The time at which the bar that the user clicked ends."""

    def __init__(self) -> None:
        super().__init__("Activity over time", "Payments", dates=True)
        colours = theme.colours()
        self.activity: Activity | None = None
        self.marks_shown: list[Mark] = []
        self.showGrid(False, True, 0.25)
        self._leak = self.bars(theme.tinted(colours.injected, 0.18))
        self._payments, self._frauds = self.bars(theme.tinted(colours.plain, 0.55)), self.bars(colours.alert)
        self._usual = self.line(colours.accent, 1.5, DASHED)
        self._alerts = self.marks(colours.warning, "t", 9)
        self.scene().sigMouseMoved.connect(self._explain)
        self.scene().sigMouseClicked.connect(self._pick)

    def draw(self, activity: Activity, leak: CommonPoint | None) -> None:
        colours, seconds, counts = theme.colours(), activity.seconds, activity.counts
        self.activity, middles = activity, activity.starts + seconds / 2
        top, width = (
            1.15 * max(counts.max(), LEAST_HEIGHT),
            seconds * (0.8 if len(counts) < GAPS_UP_TO else 1),
        )
        for bars, heights in ((self._payments, counts), (self._frauds, activity.frauds)):
            bars.put(middles[heights > 0], height=heights[heights > 0], width=width)
        alerted = activity.alerts > 0
        self._alerts.put(middles[alerted], counts[alerted] + 0.05 * top)
        known = ~np.isnan(activity.usual)
        self._usual.setData(middles[known], activity.usual[known])
        start, end = (leak.start, leak.end) if leak else (0, 0)
        self._leak.put(np.array([(start + end) / 2] if leak else []), width=end - start, height=top)
        margin = seconds * max((LEAST_BARS - len(counts)) / 2, 1)
        self.setRange(xRange=(middles[0] - margin, middles[-1] + margin), yRange=(0, top), padding=0)
        self.getAxis("left").setLabel(f"Payments {'an' if activity.unit == 'hour' else 'a'} {activity.unit}")
        # Counts are whole.
        self.getAxis("left").setTickSpacing(*((1, 1) if top < 2 * LEAST_HEIGHT else ()))
        usual = f"usual: the mean of the {UNITS[activity.unit][1]} {activity.unit}s before"
        marks = {
            Mark("payments", colours.plain): True,
            Mark("known fraud", colours.alert): activity.frauds.any(),
            Mark("had an alert", colours.warning, "t"): alerted.any(),
            Mark(usual, colours.accent, DASHED): known.sum() > 1,
            Mark("likely leak", colours.injected, hollow=True): leak is not None,
        }
        self.marks_shown = [mark for mark, shown in marks.items() if shown]

    def _bar_at(self, point: QPointF) -> int | None:
        """The tallest within reach, since a bar may be narrower than a pixel."""
        if not (activity := self.activity):
            return None
        box = self.getViewBox()
        gaps = np.abs(activity.starts + activity.seconds / 2 - box.mapSceneToView(point).x())
        near = activity.counts * (gaps <= max(activity.seconds / 2, REACH * box.viewPixelSize()[0]))
        return int(near.argmax()) if near.any() else None

    def _explain(self, point: QPointF) -> None:
        bar = self._bar_at(point)
        self.setToolTip(tip(self.activity.bar_words(bar)) if self.activity and bar is not None else "")

    def _pick(self, click: Any) -> None:
        if self.activity and (bar := self._bar_at(click.scenePos())) is not None:
            self.picked.emit(int(self.activity.starts[bar]) + self.activity.seconds)
