"""Tables of any length. Only the rows in view are ever formatted; sorting and filtering are the owner's, in NumPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from fraudlab.gui import theme
from fraudlab.gui.exporting.offers import offer_export
from fraudlab.gui.widgets import tip

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Field:
    title: str
    width: int = 0
    """In pixels at ordinary type. A field of 0 takes the room that is left."""
    numeric: bool = False
    help: str = ""


class Cell(NamedTuple):
    text: str
    colour: str = ""
    bold: bool = False


Row = Sequence[Cell | str]


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QTableView, fields: Sequence[Field]) -> None:
        super().__init__(parent)
        self.fields, self.count = fields, 0
        self.sorting: tuple[int, bool] | None = None
        self.cells: Callable[[int], Sequence[Cell]] = lambda _: ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.fields)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _TOOLTIP):
            return None
        text = self.cells(index.row())[index.column()].text
        return text if role == _DISPLAY else tip(text)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        field = self.fields[section]
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _RIGHT if field.numeric else _LEFT
        if role == _DISPLAY:
            arrow = self.sorting and self.sorting[0] == section and (" ↓" if self.sorting[1] else " ↑")
            return field.title + (arrow or "")
        return tip(field.help) if role == _TOOLTIP else None


class _Painter(QStyledItemDelegate):
    """One call into Python for a cell, where the standard delegate makes seven."""

    def __init__(self, table: "Table") -> None:
        super().__init__(table)
        self._table = table
        self._fonts = theme.font(), theme.font(bold=True)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        row, column, colours, table = index.row(), index.column(), theme.colours(), self._table
        cell, area = table.cells(row)[column], option.rect
        if table.selectionModel().isRowSelected(row):
            painter.fillRect(area, QColor(colours.selection))
        if cell.text:
            area = area.adjusted(5, 0, -5, 0)
            painter.setFont(self._fonts[cell.bold])
            painter.setPen(QColor(cell.colour or colours.text))
            text = painter.fontMetrics().elidedText(cell.text, Qt.TextElideMode.ElideRight, area.width())
            painter.drawText(
                area, (_RIGHT if table.fields[column].numeric else _LEFT) | Qt.TextFlag.TextSingleLine, text
            )


class Table(QTableView):
    chosen = Signal(int)
    """The row that the user clicked or moved to."""
    resorted = Signal()
    """The user clicked the header of a sortable table. See `sorting`."""

    def __init__(self, name: str, fields: Sequence[Field], sort_by: tuple[int, bool] | None = None) -> None:
        """`sort_by` is a field's place and whether it descends. It makes the table sortable."""
        super().__init__()
        self.fields, self.empty_text = fields, ""
        self._rows, self._quiet = _Rows(self, fields), False
        self.setAccessibleName(name)
        self.setModel(self._rows)
        self.setItemDelegate(_Painter(self))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(theme.px(21))
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionsClickable(sort_by is not None)
        for place, field in enumerate(fields):
            if field.width:
                header.resizeSection(place, theme.px(field.width))
            else:
                header.setSectionResizeMode(place, QHeaderView.ResizeMode.Stretch)
        self.sorting = sort_by or (0, False)
        if sort_by:
            self._show_sorting()
            header.sectionClicked.connect(self._sort_by)
        self.selectionModel().currentRowChanged.connect(self._moved)
        self.clicked.connect(self._moved)
        offer_export(self)

    @property
    def count(self) -> int:
        return self._rows.count

    def cells(self, row: int) -> Sequence[Cell]:
        return self._rows.cells(row)

    def row_reader(self) -> Callable[[int], Sequence[Cell]]:
        """Reads the rows as they are now, from any thread."""
        return self._rows.cells

    def show_rows(self, count: int, row_at: Callable[[int], Row], current: int | None = None) -> None:
        """`row_at` is called later, for the rows in view, so it must not read anything that may change."""
        rows, self._quiet = self._rows, True
        if count < rows.count:
            rows.beginRemoveRows(_ROOT, count, rows.count - 1)
            rows.count = count
            rows.endRemoveRows()
        rows.cells = lru_cache(256)(lambda row: [Cell(c) if isinstance(c, str) else c for c in row_at(row)])
        if count > rows.count:
            rows.beginInsertRows(_ROOT, rows.count, count - 1)
            rows.count = count
            rows.endInsertRows()
        self.mark(current, scroll=False)
        self.viewport().update()

    def mark(self, row: int | None, scroll: bool = True) -> None:
        """Selects a row without `chosen`."""
        self._quiet = True
        self.setAutoScroll(False)
        if row is None:
            self.selectionModel().clear()
        else:
            self.setCurrentIndex(self._rows.index(row, 0))
            if scroll:
                self.scrollTo(self._rows.index(row, 0))
        self.setAutoScroll(True)
        self._quiet = False

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.count:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.colours().faint))
                area = self.viewport().rect().adjusted(12, 0, -12, 0)
                painter.drawText(
                    area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.empty_text
                )

    def _moved(self, index: QModelIndex) -> None:
        if not self._quiet and index.isValid():
            self.chosen.emit(index.row())

    def focusInEvent(self, event: QFocusEvent) -> None:
        # Taking the focus makes the first row current, which is no choice of the user's.
        self._quiet = True
        super().focusInEvent(event)
        self._quiet = False

    def _sort_by(self, place: int) -> None:
        again = place == self.sorting[0]
        self.sorting = place, not self.sorting[1] if again else self.fields[place].numeric
        self._show_sorting()
        self.resorted.emit()

    def _show_sorting(self) -> None:
        self._rows.sorting = self.sorting
        self._rows.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(self.fields) - 1)
