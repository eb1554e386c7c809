"""The manager's summary on screen, for a range of dates and the settings in hand."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from fraudlab.explore.visible import Visible
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.cases.summary_chart import SummaryChart
from fraudlab.gui.explore.events import stored_events
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, column, framed, row
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.dates import day_box, reset_range
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.table import Table, fit_rows
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.summary import Summary, summarise
from fraudlab.summary.period import Period
from fraudlab.summary.section import Section

CHART_HEIGHT = 110


class SectionView(QWidget):
    def __init__(self, section: Section) -> None:
        super().__init__()
        self.lead, self.notes = Text(wrap=True), Text(faint=True, wrap=True, scale=0.92)
        self.table = Table(section.title, ())
        self.table.setSelectionMode(Table.SelectionMode.NoSelection)
        self._frame, title = framed(self.table), Text(section.title, bold=True, scale=1.1)
        self.setLayout(column(title, self.lead, self._frame, self.notes))
        self._charts = [SummaryChart(chart) for chart in section.charts]
        for plot in self._charts:
            plot.setFixedHeight(theme.px(CHART_HEIGHT))
            for part in (Line(plot.accessibleName(), faint=True), plot):
                self.layout().addWidget(part)  # type: ignore[union-attr]

    def show_section(self, section: Section) -> None:
        self.lead.setText(section.lead)
        self.notes.setText("\n".join(section.notes))
        self.notes.setVisible(bool(section.notes))
        texts = [[str(cell) for cell in cells] for cells in section.rows]
        fields = [
            TableField(
                name,
                numeric=section.is_numeric(place),
                fits="\n".join(t[place] for t in texts) if place else "",
            )
            for place, name in enumerate(section.columns)
        ]
        self._frame.setVisible(bool(texts))
        if texts:
            self.table.show_fields(fields)
            self.table.show_list(texts)
            fit_rows(self.table, len(texts))
        for plot, chart in zip(self._charts, section.charts, strict=True):
            plot.draw(chart)


class OverviewPage(Panel):
    follows = Change.QUEUE | Change.SECRECY
    pace = 2000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._runner = Runner(self, Order.FOLLOW)
        self.first, self.last = day_box("From", 0, self._sum_up), day_box("To", 0, self._sum_up)
        self.heading = Line(bold=True, scale=1.1)
        self.sections: dict[str, SectionView] = {}
        self._shape: object = None
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setAccessibleName("The summary")
        top = row(self.heading, Text("From"), self.first, Text("to"), self.last, grow=self.heading)
        self.setLayout(column(top, self._scroller, margin=8, spacing=6, grow=self._scroller))

    def refresh(self, change: Change) -> None:
        if Change.WORKSPACE in change:
            reset_range(self.first, self.last, self.desk.stored.rows.usual_span)
        if change & (Change.WORKSPACE | Change.SECRECY):
            self._runner.cancel()
            self._show(Summary("Summing up…", []))
        self._sum_up()

    def _sum_up(self) -> None:
        desk, dates = self.desk, (self.first.seconds(), self.last.seconds())
        if (queue := desk.caseload.queue) is None:
            return
        visible = Visible(desk.stored, desk.stored_timeline, desk.stored_cursor, desk.labels_hidden)
        events = partial(stored_events, desk.path, desk.inputs.revision)
        self._runner.run(
            lambda: summarise(Period.of(visible, queue, events(), *dates)),
            self._show,
            lambda error: self._show(Summary(refusal_words(error), [])),
        )

    def _show(self, summary: Summary) -> None:
        self.heading.setText(summary.title)
        shape = [(each.title, [chart.title for chart in each.charts]) for each in summary.sections]
        if shape != self._shape:
            self._shape, self.sections = shape, {each.title: SectionView(each) for each in summary.sections}
            views = list(self.sections.values())
            sides = row(*(column(*views[side::2], None, spacing=16) for side in (0, 1)), margin=4, spacing=20)
            for side in (0, 1):
                sides.setStretch(side, 1)
            self._scroller.setWidget(boxed(sides))
        for section in summary.sections:
            self.sections[section.title].show_section(section)
