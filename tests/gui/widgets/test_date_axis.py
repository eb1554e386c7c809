import re
from datetime import UTC, datetime

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, to_time
from fraudlab.gui.cases.summary_chart import SummaryChart
from fraudlab.gui.widgets.plot import Plot
from fraudlab.summary.section import Chart

PIXELS = 570


@pytest.mark.parametrize(
    ("first", "last", "form"),
    [
        ("2015-11-20", "2015-12-10", "{0.day} {0:%b}"),
        ("2015-04-28", "2015-07-03", "{0.day} {0:%b}"),
        ("2015-09-10", "2016-04-01", "{0:%b}( {0.year})?"),
        ("2005-06-01", "2025-06-01", "Jan {0.year}"),
    ],
)
def test_each_label_of_a_date_axis_names_its_own_month_and_has_room(qtbot, first, last, form):
    qtbot.addWidget(plot := Plot("Payments", dates=True))
    plot.grab()
    axis, first, last = plot.getAxis("bottom"), to_time(first), to_time(last)
    labels = {}
    for spacing, times in axis.tickValues(first, last, PIXELS):
        labels |= zip(times, axis.tickStrings(times, 1, spacing), strict=True)
    assert len(labels) >= 4 and np.diff(sorted(labels)).min() * PIXELS / (last - first) > 45
    for time, text in labels.items():
        assert re.fullmatch(form.format(datetime.fromtimestamp(time, UTC)), text)


def test_each_bar_of_a_short_summary_stands_over_its_own_day(qtbot):
    days = to_time("2019-11-30") + DAY * np.arange(2)
    qtbot.addWidget(plot := SummaryChart(Chart("Alerts a day", days, days + DAY, np.array([5, 3]))))
    plot.grab()
    ticks = plot.getAxis("bottom").tickValues(*plot.viewRange()[0], PIXELS)
    (bars,) = plot.getPlotItem().items
    assert [time for _, times in ticks for time in times] == bars.opts["x"].tolist() == days.tolist()
