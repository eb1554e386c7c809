"""The table of measures: the whole, each detector and both baselines."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtGui import QFontMetrics

from fraudlab.evaluation.baselines import BASELINES
from fraudlab.evaluation.figures import COUNTED, RANKED, Figure
from fraudlab.evaluation.report import Performance, Report
from fraudlab.gui.evaluation.headings import SHOWN, field_of
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.table import Table, fit_rows

WITH_LABELS = tuple(each for each in (*SHOWN, *RANKED) if each.needs_labels or each.name == "alerts_a_day")
VOLUMES = tuple(each for each in COUNTED if not each.needs_labels)
_WIDTHS = {"loss": 50, "alerts_a_day": 58, "tp_rate": 56, "false_alarm_rate": 58, "timeliness": 84}
_USUAL_WIDTH, _MARGINS = 66, 12
_METHOD = TableField(
    "Method", help="All alerts are those really raised. A detector counts all its flags, ticked or not."
)


def methods_of(report: Report) -> list[Performance]:
    """Those that judged no payment of the range are left out."""
    return [report.whole, *(each for each in (*report.detectors, *report.baselines) if not each.abstains)]


def _short_title(line: Performance) -> str:
    return f"{line.name.capitalize()} baseline" if line.name in BASELINES else line.title


def _row(line: Performance, figures: Sequence[Figure], title: str, bold: bool) -> Row:
    texts = (each.text(getattr(line if each in RANKED else line.counts, each.name)) for each in figures)
    return [Cell(text, bold=bold) for text in (title, *texts)]


class Measures(Table):
    def __init__(self) -> None:
        fields = (field_of(each.name, _WIDTHS.get(each.name, _USUAL_WIDTH)) for each in WITH_LABELS)
        super().__init__("Measures", (_METHOD, *fields))

    def show_report(self, report: Report, whole: Performance, current: int) -> None:
        """`whole` stands in for the report's own, which takes longer to follow a slider."""
        lines = [whole, *methods_of(report)[1:]]
        rows = [_row(line, WITH_LABELS, _short_title(line), line is whole) for line in lines]
        self.show_list(rows, current)
        fit_rows(self, len(rows))
        metrics = QFontMetrics(theme.font(bold=True))
        for place, figure in enumerate(WITH_LABELS, 1):
            needed = max(metrics.horizontalAdvance(self.cells(at)[place].text) for at in range(len(rows)))
            self.setColumnWidth(
                place, max(needed + _MARGINS, theme.px(_WIDTHS.get(figure.name, _USUAL_WIDTH)))
            )


class Volumes(Table):
    """Without labels there is room for each check under its detector."""

    def __init__(self) -> None:
        super().__init__(
            "Alert volumes",
            (
                replace(_METHOD, width=240),
                *(TableField(each.title, 110, True, each.help) for each in VOLUMES),
            ),
        )

    def show_report(self, report: Report, whole: Performance) -> None:
        rows = []
        for line in (whole, *methods_of(report)[1:]):
            rows.append(_row(line, VOLUMES, line.title, True))
            if len(checks := [check for check in line.checks if not check.abstains]) > 1:
                rows += [_row(check, VOLUMES, f"      {check.title}", False) for check in checks]
        self.show_list(rows)
