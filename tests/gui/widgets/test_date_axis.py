import numpy as np

from fraudlab.domain.clock import to_time
from fraudlab.gui.widgets.plot import Plot


def test_no_day_is_written_over_the_name_of_a_month(qtbot):
    qtbot.addWidget(plot := Plot("Payments", dates=True))
    plot.grab()
    first, last, pixels = to_time("2015-04-28"), to_time("2015-07-03"), 570
    (_, months), (_, days) = plot.getAxis("bottom").tickValues(first, last, pixels)
    assert to_time("2015-05-01") in months and len(days) >= 6
    assert np.abs(np.subtract.outer(months, days)).min() * pixels / (last - first) > 25
