"""The manager's summary on pages."""

import math

from PySide6.QtGui import QFontMetricsF

from fraudlab.domain.clock import date_words, now
from fraudlab.gui.cases.summary_chart import SummaryChart
from fraudlab.gui.report import markup
from fraudlab.gui.report.figures import Picture, lay_out
from fraudlab.gui.report.pages import Pages
from fraudlab.gui.report.writing import start_qt
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.marks import Key
from fraudlab.summary import Summary
from fraudlab.summary.section import Section

CHART_HEIGHT = 90
BESIDE_A_CELL = 18
"""In pixels: its padding, and a little to spare."""


def summary_pdf(summary: Summary, source: str) -> bytes:
    start_qt()
    pages = Pages(summary.title)
    parts = [markup.title(summary.title, f"From the workspace {source}, on {date_words(now())}.")]
    for section in summary.sections:
        parts += [_table(section, pages.width), *map(markup.note, section.notes)]
        for chart in section.charts:
            plot = SummaryChart(chart)
            lay_out(plot, pages.width, CHART_HEIGHT)
            parts.append(pages.picture(Picture(chart.title, plot, Key())))
    return pages.pdf("".join(parts))[0]


def _table(section: Section, width: int) -> str:
    if not section.rows:
        return markup.table(section.title, [TableField("")], [[section.lead]])
    rows = [[str(cell) for cell in row] for row in section.rows]
    shares = _shares(section, rows, width)
    fields = [TableField(name, shares[at], section.is_numeric(at)) for at, name in enumerate(section.columns)]
    return markup.table(section.title, fields, rows, lead=section.lead)


def _shares(section: Section, rows: list[list[str]], width: int) -> list[int]:
    """Each column's percentage. No word is broken, and no figure leaves its unit."""
    metrics = QFontMetricsF(theme.font(0.92, bold=True))

    def share(texts: list[str]) -> int:
        return math.ceil(
            100 * (max(map(metrics.horizontalAdvance, texts), default=0) + BESIDE_A_CELL) / width
        )

    least, wanted = [], []
    for at, (name, *cells) in enumerate(zip(section.columns, *rows, strict=True)):
        least.append(share([*name.split(), *(cells if section.is_numeric(at) else " ".join(cells).split())]))
        wanted.append(share([name, *cells]) - least[-1] + 1)
    spare = max(100 - sum(least), 0)
    shares = [own + spare * more // sum(wanted) for own, more in zip(least, wanted, strict=True)]
    return [100 * each // sum(shares) for each in shares]
