"""The manager's summary on pages."""

from fraudlab.domain.clock import date_words, now
from fraudlab.gui.cases.summary_chart import SummaryChart
from fraudlab.gui.report import markup
from fraudlab.gui.report.figures import Picture, lay_out
from fraudlab.gui.report.pages import Pages
from fraudlab.gui.report.writing import start_qt
from fraudlab.gui.widgets.cells import Field
from fraudlab.gui.widgets.plot import Key
from fraudlab.summary import Summary
from fraudlab.summary.section import Section

CHART_HEIGHT = 90
LONGEST_CELL = 40
"""In characters. A longer one wraps."""


def summary_pdf(summary: Summary, source: str) -> bytes:
    start_qt()
    pages = Pages(summary.title)
    parts = [markup.title(summary.title, f"From the workspace {source}, on {date_words(now())}.")]
    for section in summary.sections:
        parts += [_table(section), *map(markup.note, section.notes)]
        for chart in section.charts:
            plot = SummaryChart(chart)
            lay_out(plot, pages.width, CHART_HEIGHT)
            parts.append(pages.picture(Picture(chart.title, plot, Key())))
    return pages.pdf("".join(parts))[0]


def _table(section: Section) -> str:
    if not section.rows:
        return markup.table(section.title, [Field("")], [[section.lead]])
    rows = [[str(cell) for cell in row] for row in section.rows]
    lengths = [
        min(max(map(len, texts)), LONGEST_CELL) + 3 for texts in zip(section.columns, *rows, strict=True)
    ]
    fields = [
        Field(name, 100 * lengths[place] // sum(lengths), section.is_numeric(place))
        for place, name in enumerate(section.columns)
    ]
    return markup.table(section.title, fields, rows, lead=section.lead)
