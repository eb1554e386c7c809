"""The week against its profile by plain and by permuted distance, side by side."""

import numpy as np
from PySide6.QtWidgets import QWidget

from fraudlab.domain.clock import WEEKDAYS, weekday
from fraudlab.domain.transactions import Array
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, column, row
from fraudlab.gui.widgets.marks import Key, Mark
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.plot import SOLID, Plot
from fraudlab.teaching.distances import Distances, distances

DAYS = np.arange(7)


class DistancesPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        colours = theme.colours()
        self.plain, self.permuted = _Comparison("Plain"), _Comparison("Permuted")
        marks = (
            Mark("spent", colours.classes[1]),
            Mark("usual", colours.text, SOLID),
            Mark("gap", colours.alert, SOLID),
        )
        plots = row(self.plain, self.permuted)
        self.setLayout(column(plots, Key(marks), margin=4, spacing=0, grow=plots))

    def refresh(self, change: Change) -> None:
        found = distances(self.desk.view, self.desk.selection.week[0])
        if found is None:
            self.plain.say("Distances are measured once the week is over.")
            self.permuted.say("They need the same week of two earlier years.")
        else:
            self.plain.draw(found, found.usual, found.plain)
            self.permuted.draw(found, found.reordered, found.permuted)


class _Comparison(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        colours = theme.colours()
        self._name, self.heading, self._plot = name, Line(bold=True), Plot(f"{name} distance")
        self._plot.setXRange(-0.55, 6.55, padding=0)
        self._plot.getAxis("bottom").setStyle(tickLength=0, hideOverlappingLabels=False)
        self._plot.getPlotItem().layout.setContentsMargins(0, theme.px(6), 0, 0)
        self._spent = self._plot.bars(theme.tinted(colours.classes[1], 0.7))
        self._gaps = self._plot.line(colours.alert, 3, connect="pairs")
        self._usual, self._days = self._plot.line(colours.text), self._plot.marks(colours.text, size=5)
        self.setLayout(column(self.heading, self._plot, spacing=0, grow=self._plot))

    def say(self, text: str) -> None:
        self.heading.setText(self._name)
        self._plot.say(text)

    def draw(self, week: Distances, usual: Array, distance: float) -> None:
        self.heading.setText(f"{self._name}: {distance:,.0%} off")
        self._plot.say("")
        initials = [WEEKDAYS[weekday(week.first_day + day)][0] for day in range(7)]
        self._plot.getAxis("bottom").setTicks([list(enumerate(initials))])
        self._plot.setYRange(0, 1.08 * max(week.spent.max(), week.reordered.max()), padding=0)
        self._spent.setOpts(x=DAYS, height=week.spent, width=0.62)
        self._gaps.setData(DAYS.repeat(2), np.column_stack([week.spent, usual]).ravel())
        self._usual.setData(DAYS, usual)
        self._days.setData(DAYS, usual)
