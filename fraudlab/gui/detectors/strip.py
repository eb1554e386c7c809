"""A low plot of one value over a card's latest payments, for stacking with others."""

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, describe, row
from fraudlab.gui.widgets.plot import Plot

PAYMENTS = 40


def latest(view: CardView, payment: int | None, name: str) -> tuple[Array, Array]:
    """The positions of the latest payments that have this value, up to the selected one, and their x."""
    known = np.flatnonzero(~np.isnan(view.values(name)[: 0 if payment is None else payment + 1]))[-PAYMENTS:]
    return known, np.arange(1 - len(known), 1)


def titled(title: str, help_text: str, widget: QWidget) -> QHBoxLayout:
    # A label that wraps by itself would make the layout ignore the widget's least height.
    label = Text(title.replace(" ", "\n"), faint=True, scale=0.92)
    label.setFixedWidth(theme.px(66))
    describe(label, title, help_text)
    return row(label, widget, spacing=0, grow=widget)


class Strip(Plot):
    def __init__(self, name: str, with_axis: bool = False) -> None:
        super().__init__(name)
        self.setXRange(0.4 - PAYMENTS, 0.6, padding=0)
        self.getAxis("left").setStyle(hideOverlappingLabels=False)
        self.getPlotItem().layout.setContentsMargins(
            0, theme.px(6), theme.px(10), 0 if with_axis else theme.px(6)
        )
        bottom = self.getAxis("bottom")
        bottom.setTicks([[(-30, "30 payments before"), (-15, "15 before"), (0, "this")]])
        bottom.setStyle(hideOverlappingLabels=False, tickLength=0)
        bottom.setHeight(theme.px(18))
        self.showAxis("bottom", with_axis)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)

    def scale(self, labels: dict[float, str]) -> None:
        """Spans from the lowest to the highest of these heights, and labels only them."""
        self.setYRange(min(labels), max(labels), padding=0.06)
        self.getAxis("left").setTicks([list(labels.items())])
