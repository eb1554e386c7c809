"""One of the summary's charts, for the Overview page and for the PDF."""

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.plot import Plot
from fraudlab.summary.section import Chart


class SummaryChart(Plot):
    def __init__(self, chart: Chart) -> None:
        super().__init__(chart.title, dates=True)
        self.getAxis("bottom").finest = DAY
        self._bars = self.bars(theme.colours().accent)
        self.draw(chart)

    def draw(self, chart: Chart) -> None:
        """A day's bar stands over its label, which the axis puts at midnight."""
        starts, ends, shown = chart.starts - DAY / 2, chart.ends - DAY / 2, chart.values > 0
        self._bars.put(
            ((starts + ends) / 2)[shown], height=chart.values[shown], width=0.8 * (ends - starts)[shown]
        )
        self.say("" if shown.any() else "None in this range.")
        top = float(np.nan_to_num(chart.values).max()) or 1
        self.setRange(xRange=(starts[0], ends[-1]), yRange=(0, 1.05 * top), padding=0.005)
