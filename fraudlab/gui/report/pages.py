"""Setting a report on A4 pages. Its text and its plots stay text and lines."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
    QTextFormat,
    QTextOption,
    QTextTable,
)

from fraudlab.cases.report import CaseReport
from fraudlab.cases.report_sections import SECTIONS
from fraudlab.gui.report import markup, sections
from fraudlab.gui.report.figures import Picture, attack_figure, week_figures, year_figure
from fraudlab.gui.report.links import Links
from fraudlab.gui.report.settings_section import settings
from fraudlab.gui.widgets import theme
from fraudlab.version import VERSION

DOTS_AN_INCH = 96
"""So that a pixel of the window's plots has its usual size on paper."""
MARGINS_MM = QMarginsF(16, 15, 16, 12)
FOOTER_HEIGHT = 28
UNDER_A_LINE = 10
TALLEST_FIGURE = 0.92
"""As a share of the page."""


class Pages:
    """A PDF in the making. Ask it for the markup of each picture, and then give it the whole text."""

    def __init__(self, name: str) -> None:
        self._file, self._name, self._figures = QBuffer(), name, dict[str, Picture]()
        self._file.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = self._writer = QPdfWriter(self._file)
        writer.setTitle(name)
        writer.setCreator(f"Fraud Lab {VERSION}")
        writer.setResolution(DOTS_AN_INCH)
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(MARGINS_MM, QPageLayout.Unit.Millimeter)
        self.width, self._body = writer.width(), QSizeF(writer.width(), writer.height() - FOOTER_HEIGHT)

    def picture(self, figure: Picture) -> str:
        self._figures[name := f"figure{len(self._figures)}"] = figure
        return markup.picture(name, self.width, _height(figure, self._body))

    def pdf(self, html: str) -> tuple[bytes, int]:
        """The file, and its number of pages."""
        body, document = self._body, _document(html, self._figures, self._body)
        pages, places = document.pageCount(), _places(document)
        with QPainter(self._writer) as painter:
            for page in range(pages):
                if page:
                    self._writer.newPage()
                area = QRectF(0, page * body.height(), body.width(), body.height())
                painter.save()
                painter.translate(0, -area.top())
                document.drawContents(painter, area)
                for figure, place in places.items():
                    if area.contains(place.center()):
                        _paint_at(painter, self._figures[figure], place)
                painter.restore()
                _paint_footer(painter, body, self._name, f"Page {page + 1} of {pages}")
        for each in self._figures.values():
            each.plot.deleteLater()
        return bytes(self._file.data().data()), pages


def pdf_of(report: CaseReport) -> tuple[bytes, int]:
    """The file, and its number of pages."""
    pages = Pages(f"Case report: {report.title}")
    writers: dict[str, Callable[[CaseReport], str]] = {
        "notes": sections.notes,
        "plots": partial(_plots, pages),
        "payments": sections.payments,
        "detectors": sections.reasons,
        "links": partial(_links, pages),
        "cases": sections.other_cases,
        "settings": settings,
    }
    chosen = [writers[key] for key in SECTIONS if key not in report.request.without]
    parts = sections.opening, sections.summary, sections.signature, *chosen
    return pages.pdf("".join(part(report) for part in parts))


def _plots(pages: Pages, report: CaseReport) -> str:
    """One card's year and week say nothing of an attack across many. Its plot shows other customers' payments."""
    if report.case is None or report.case.subject.is_card:
        figures = [year_figure(report, pages.width), *week_figures(report, pages.width)]
        return "".join(map(pages.picture, figures))
    party = None if "links" in report.request.without else report.case.party
    return pages.picture(attack_figure(report, party, pages.width)) if party else ""


def _links(pages: Pages, report: CaseReport) -> str:
    links = Links(report, pages.width)
    return (pages.picture(graph) if (graph := links.figure()) else "") + links.tables()


def _font() -> QFont:
    font = theme.font(0.92)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _document(html: str, figures: Mapping[str, Picture], body: QSizeF) -> QTextDocument:
    document, blank = QTextDocument(), QImage(1, 1, QImage.Format.Format_RGB32)
    blank.fill(QColor(theme.LIGHT.base))
    for name in figures:
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), blank)
    options = QTextOption()
    options.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    options.setUseDesignMetrics(True)
    document.setDefaultTextOption(options)
    document.setDefaultFont(_font())
    document.setDocumentMargin(0)
    document.setHtml(html)
    document.setPageSize(body)
    _lay_out(document)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            _keep_rows_whole(document, frame)
    return document


def _height(figure: Picture, body: QSizeF) -> int:
    """Once it has been shrunk to fit the page."""
    height = figure.size.height() * min(body.width() / figure.size.width(), 1)
    return round(min(height, TALLEST_FIGURE * body.height()))


def _keep_rows_whole(document: QTextDocument, table: QTextTable) -> None:
    """Qt would end a page within a row. Only one too tall to move, such as a long note, is left to that."""
    page, layout, first = (
        document.pageSize().height(),
        document.documentLayout(),
        table.format().headerRowCount(),
    )
    columns = range(table.columns())
    for row in range(first, table.rows()):
        blocks = (table.cellAt(row, column).firstCursorPosition().block() for column in columns)
        areas = [layout.blockBoundingRect(block) for block in blocks]
        top, bottom = min(area.top() for area in areas), max(area.bottom() for area in areas)
        if top // page == bottom // page or bottom - top > page / 2:
            continue
        if row == first:
            whole = table.format()
            whole.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            table.setFormat(whole)
            _lay_out(document)
            continue
        # A row has no page break of its own, so the one above grows until no line fits under it.
        for cell in (table.cellAt(row - 1, column) for column in columns):
            padded = cell.format().toTableCellFormat()
            padded.setBottomPadding(page - top % page - UNDER_A_LINE)
            cell.setFormat(padded)
        _lay_out(document)


def _lay_out(document: QTextDocument) -> None:
    """By itself Qt lays out only the start of a long document, and patches it after a change."""
    document.setPageSize(document.pageSize())
    document.pageCount()


def _places(document: QTextDocument) -> dict[str, QRectF]:
    """The room that was kept for each picture."""
    places, block = {}, document.begin()
    while block.isValid():
        for part in block.textFormats():
            if part.format.isImageFormat():
                corner = document.documentLayout().blockBoundingRect(block).topLeft()
                places[part.format.toImageFormat().name()] = block.layout().boundingRect().translated(corner)
        block = block.next()
    return places


def _paint_at(painter: QPainter, figure: Picture, place: QRectF) -> None:
    painter.save()
    painter.translate(place.topLeft())
    # A long key is wider than the page.
    fit = min(place.width() / figure.size.width(), place.height() / figure.size.height(), 1)
    painter.scale(fit, fit)
    figure.paint(painter)
    painter.restore()


def _paint_footer(painter: QPainter, body: QSizeF, name: str, number: str) -> None:
    area, low = QRectF(0, body.height(), body.width(), FOOTER_HEIGHT), Qt.AlignmentFlag.AlignBottom
    painter.setFont(_font())
    painter.setPen(QColor(theme.LIGHT.faint))
    fitting = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, int(0.8 * body.width()))
    painter.drawText(area, low | Qt.AlignmentFlag.AlignLeft, fitting)
    painter.drawText(area, low | Qt.AlignmentFlag.AlignRight, number)
