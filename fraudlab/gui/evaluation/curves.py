"""Precision-recall curves, each with a point for its check's threshold, and the table that names them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from fraudlab.engine.registry import CHECKS
from fraudlab.evaluation.baselines import BASELINE_SETTINGS, BASELINES
from fraudlab.evaluation.ranking import Curve
from fraudlab.evaluation.report import Performance
from fraudlab.gui.evaluation.headings import field_of
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import describe, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.plot import Plot
from fraudlab.gui.widgets.table import Table

MOST_VERTICES = 400
_SYMBOLS = {"o": "●", "s": "■", "t1": "▲", "d": "◆", "t": "▼", "star": "★", "+": "✚"}
_CHECKS = {**CHECKS, **{check.name: check for _, checks in BASELINES.values() for check in checks}}
THRESHOLD_OF = {name: check.threshold.key for name, check in _CHECKS.items() if check.threshold}


def with_thresholds(method: Performance) -> list[Performance]:
    """The method's checks that have a curve to move along, the best first."""
    found = (check for check in method.checks if check.curve and check.name in THRESHOLD_OF)
    return sorted(found, key=lambda check: -(check.average_precision or 0))


class Curves(QWidget):
    def __init__(self) -> None:
        super().__init__()
        colours = theme.colours()
        self.plot = Plot("Precision-recall curves", "Precision", "Frauds caught")
        describe(
            self.plot,
            "Precision-recall curves",
            "Precision against recall. Each mark is a check's threshold, and moves with its slider",
        )
        self.plot.setRange(xRange=(-0.03, 1.06), yRange=(-0.06, 1.06), padding=0)
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setTicks([[(at, f"{at:.0%}") for at in (0, 0.25, 0.5, 0.75, 1)]])
        self.plot.showGrid(True, True, 0.35)
        self._colours = (*colours.series, colours.classes[3])
        self._lines = [self.plot.line(colour) for colour in self._colours]
        self.points = [
            self.plot.marks(colour, symbol, 12)
            for colour, symbol in zip(self._colours, _SYMBOLS, strict=True)
        ]
        fields = (
            TableField("", 24),
            TableField("At its threshold"),
            replace(field_of("tp_rate", 56), title="Caught"),
            field_of("precision", 68),
        )
        self.key = Table("The curves", fields)
        self.key.setFixedWidth(theme.px(337))
        self.checks: list[tuple[Performance, Curve]] = []
        self.setLayout(row(self.plot, self.key, spacing=8, grow=self.plot))

    def show_checks(self, checks: Sequence[Performance], settings: Mapping[str, Any]) -> None:
        self.checks = [(check, check.curve) for check in checks if check.curve][: len(_SYMBOLS)]
        self.plot.say("" if self.checks else "This detector has no opinion on any payment of the range.")
        for at, (line, point) in enumerate(zip(self._lines, self.points, strict=True)):
            for item in (line, point):
                item.setVisible(at < len(self.checks))
        for line, (_, curve) in zip(self._lines, self.checks, strict=False):
            # Steps, as the average precision counts them: a precision holds from the recall before it.
            count = len(curve.recall)
            kept = np.linspace(0, count - 1, min(count, MOST_VERTICES)).astype(int)
            recall = np.append(0, curve.recall[kept].repeat(2))
            line.setData(
                recall, np.append(curve.precision[kept].repeat(2), np.nan_to_num(curve.loosest.precision))
            )
        self.move_points(settings)

    def move_points(self, settings: Mapping[str, Any]) -> None:
        rows: list[Row] = []
        thresholds = {**BASELINE_SETTINGS, **settings}
        for mark, sign, colour, (check, curve) in zip(
            self.points, _SYMBOLS.values(), self._colours, self.checks, strict=False
        ):
            recall, precision, *_ = curve.point(thresholds[THRESHOLD_OF[check.name]])
            silent = math.isnan(precision)
            mark.setData([] if silent else [recall], [] if silent else [precision])
            rows.append(
                (
                    Cell(sign, colour),
                    check.title,
                    f"{recall:.1%}",
                    "–" if silent else f"{precision:.1%}",
                )
            )
        self.key.show_list(rows)
