"""The chargeback rate of each month with its forecast, and how each month's rate has grown."""

from collections.abc import Sequence

import numpy as np

from fraudlab.disputes.limits import Limit
from fraudlab.disputes.monthly import Monthly, share
from fraudlab.domain.clock import month_words
from fraudlab.domain.transactions import Array
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.marks import Mark
from fraudlab.gui.widgets.plot import DASHED, DOTTED, SOLID, Plot

MOST_CURVES = 6
MOST_TICKS = 7
_STYLES = (SOLID, DASHED, DOTTED)


class RatePlot(Plot):
    def __init__(self) -> None:
        super().__init__("Chargeback rate by month of payment", "% of payments")
        colours = theme.colours()
        self._bars, self._ranges = (
            self.bars(theme.tinted(colours.accent, 0.6)),
            self.line(colours.text, connect="pairs"),
        )
        self._expected, self._limit = self.marks(colours.text, "d"), self.line(colours.alert, 1, DASHED)
        self.marks_shown: list[Mark] = []

    def draw(self, monthly: Monthly, limit: Limit | None) -> None:
        monthly, colours = monthly[monthly.payments > 0], theme.colours()
        self.say("" if monthly.disputed.any() else "No chargeback so far.")
        self.marks_shown = [Mark("So far", colours.accent)]
        if not len(monthly):
            return
        counts = monthly.disputed, monthly.expected, monthly.low, monthly.high
        so_far, expected, low, high = (100 * share(each, monthly.payments) for each in counts)
        months, growing = monthly.month, high > so_far
        self._bars.put(months, height=so_far, width=0.6)
        self._expected.put(months[growing], expected[growing])
        self._ranges.setData(months[growing].repeat(2), np.column_stack([low, high])[growing].ravel())
        ends, top = (months[0] - 0.7, months[-1] + 0.7), float(np.fmax(so_far, high).max()) or 1
        if growing.any():
            self.marks_shown.append(Mark("Final, with 90% interval", colours.text, "d"))
        # A limit far above the rates would flatten them.
        self._limit.setVisible(limit is not None and 100 * limit.ratio < 3 * top)
        if limit and self._limit.isVisible():
            self._limit.setData(list(ends), [100 * limit.ratio] * 2)
            self.marks_shown.append(Mark(f"{limit.name}, {100 * limit.ratio:g}%", colours.alert, DASHED))
            top = max(top, 100 * limit.ratio)
        ticks = months[:: -(-len(months) // MOST_TICKS)].tolist()
        self.getAxis("bottom").setTicks([[(month, month_words(month)) for month in ticks]])
        self.setRange(xRange=ends, yRange=(0, 1.08 * top), padding=0)


class MaturityPlot(Plot):
    def __init__(self) -> None:
        super().__init__("How each month has matured", "% of payments", "Days since the month began")
        colours = theme.colours().series
        self._looks = [(colours[at % len(colours)], _STYLES[at % len(_STYLES)]) for at in range(MOST_CURVES)]
        self._lines = [self.line(colour, 1.5, style) for colour, style in self._looks]
        self.marks_shown: list[Mark] = []

    def draw(self, curves: Sequence[tuple[int, Array, Array]]) -> None:
        """Each curve is a month, and what `maturing` gives for it."""
        grown = any(rates.any() for *_, rates in curves)
        self.say("" if grown else "No chargeback has the date on which it came.")
        for at, line in enumerate(self._lines):
            line.setVisible(at < len(curves))
        self.marks_shown = []
        for line, (colour, style), (month, days, rates) in zip(
            self._lines, self._looks, curves, strict=False
        ):
            line.setData(days.repeat(2)[1:], 100 * rates.repeat(2)[:-1])
            self.marks_shown += [Mark(month_words(month), colour, style)] if grown else []
        if grown:
            oldest, top = max(days[-1] for _, days, _ in curves), max(rates[-1] for *_, rates in curves)
            self.setRange(xRange=(0, oldest), yRange=(0, 108 * top), padding=0.01)
