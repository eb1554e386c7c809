"""One period's daily totals against its profile and limit."""

from collections.abc import Sequence

import numpy as np

from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import WeekView
from fraudlab.domain.clock import DAY, WEEKDAYS, to_datetime, weekday
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.plot import DASHED, SOLID, Mark, Plot

DAYS = np.arange(7)
FAR_LIMIT = 2.5
"""A limit more than this many times all else is left off the scale, or the week itself would vanish."""


class WeekPlot(Plot):
    def __init__(self) -> None:
        super().__init__("The week's daily spending against its profile", left="Spent")
        colours = theme.colours()
        self.marks_shown: list[Mark] = []
        # Room for the upper half of a tick's label at the very top.
        self.getPlotItem().setContentsMargins(0, theme.px(6), 0, 0)
        self.setXRange(-0.55, 6.55, padding=0)
        self.getAxis("bottom").setHeight(theme.px(32))
        self.getAxis("bottom").setStyle(tickLength=0, hideOverlappingLabels=False)
        self._selected = self.bars(theme.tinted(colours.accent, 0.12))
        self._spent, self._over = self.bars(colours.classes[0]), self.bars(colours.alert)
        self._limit = self.line(colours.alert, 1.5, DASHED, connect="pairs")
        self._usual = self.line(colours.text, 1.5, connect="finite")
        self._usual_days = self.marks(colours.text, size=5)
        self._stable_days = self.marks(colours.accent, "d", 13)
        self._injected = self.marks(colours.injected, "star", 15)

    def draw(self, week: WeekView, selected_day: int | None = None, injected: Sequence[int] = ()) -> None:
        """`injected` holds the days that have injected payments."""
        colours = theme.colours()
        spent, usual, limit = np.nan_to_num(week.spent), np.nan_to_num(week.usual), np.nan_to_num(week.limit)
        highest = max(spent.max(), usual.max()) or 1
        top = 1.08 * max(highest, limit[limit <= FAR_LIMIT * highest].max(initial=0))
        self.setYRange(0, top, padding=0)
        # Left to the paint, the new scale would call for a second one.
        self.getViewBox().updateMatrix()
        days = week.first_day + DAYS[: week.length]
        names = [f"{WEEKDAYS[weekday(day)][:3]}\n{to_datetime(day * DAY).day}" for day in days.tolist()]
        self.getAxis("bottom").setTicks([list(enumerate(names))])

        chosen = np.flatnonzero(days == selected_day)
        self._selected.put(chosen, height=top)
        self._spent.setOpts(x=DAYS, height=spent, width=0.62, brush=colours.classes[week.kind])
        over = week.spent > week.limit
        self._over.put(DAYS[over], y0=limit[over], height=(spent - limit)[over], width=0.62)
        limited, known = ~np.isnan(week.limit), ~np.isnan(week.usual)
        self._limit.setData((DAYS[limited, None] + [-0.45, 0.45]).ravel(), np.repeat(limit[limited], 2))
        self._usual.setData(DAYS[known], usual[known])
        self._usual_days.put(DAYS[known], usual[known])
        self._stable_days.put(DAYS[week.stable_days], usual[week.stable_days])
        added = np.isin(week.first_day + DAYS, injected)
        self._injected.put(DAYS[added], np.minimum(spent[added] + 0.07 * top, 0.95 * top))

        profile = {
            TrendClass.STABLE: "usual",
            TrendClass.PERMUTED: "usual, best order",
            TrendClass.UNPREDICTABLE: "usual",
        }
        self.marks_shown = [
            *[Mark(profile.get(week.kind, "recent weeks"), colours.text, SOLID)] * bool(known.any()),
            *[Mark("limit" if (limit[limited] <= top).any() else "limit, far above", colours.alert, DASHED)]
            * bool(limited.any()),
            *[Mark("over", colours.alert)] * bool(over.any()),
            *[Mark("injected", colours.injected, "star")] * bool(added.any()),
            *[Mark("stable day", colours.accent, "d")] * bool(week.stable_days.any()),
        ]
