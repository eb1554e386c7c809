"""One of the summary's charts, for the Overview page and for the PDF."""

import numpy as np

from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.plot import Plot
from fraudlab.summary.section import Chart


class SummaryChart(Plot):
    def __init__(self, chart: Chart) -> None:
        super().__init__(chart.title, dates=True)
        self._bars = self.bars(theme.colours().accent)
        self.draw(chart)

    def draw(self, chart: Chart) -> None:
        shown = chart.values > 0
        starts, ends = chart.starts[shown], chart.ends[shown]
        self._bars.put((starts + ends) / 2, height=chart.values[shown], width=0.8 * (ends - starts))
        self.say("" if shown.any() else "None in this range.")
        top = float(np.nan_to_num(chart.values).max()) or 1
        self.setRange(xRange=(chart.starts[0], chart.ends[-1]), yRange=(0, 1.05 * top), padding=0.005)
