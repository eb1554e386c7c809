"""Tables of any length. Only the rows in view are ever formatted.

Every table sorts. Unless its owner does that, the table moves its rows on screen and they keep their numbers, so the
owner never needs to know the order.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPoint,
    QRect,
    QSignalBlocker,
    Qt,
    Signal,
)
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QFontMetrics,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from fraudlab.domain.transactions import Array
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import literal, popup_menu
from fraudlab.gui.widgets.cells import UNSORTED, Cell, Index, Row, Rows, TableField
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.lettering import lettering
from fraudlab.gui.widgets.offers import offer_export
from fraudlab.gui.widgets.sorting import order_by_numbers, order_by_texts
from fraudlab.system.progress import Progress

_MARGIN, _SLACK = 5, 2
_STRETCH, _INTERACTIVE = QHeaderView.ResizeMode.Stretch, QHeaderView.ResizeMode.Interactive
_ROW, _SECOND_LINE = 21, 17
_SORTED_AT_ONCE = 200
"""The texts of more rows than this are read on a thread."""


class Table(QTableView):
    chosen = Signal(int)
    """The row that the user clicked or moved to."""
    resorted = Signal()
    """The user clicked the header of a table that its owner sorts. See `sorting`."""
    picked = Signal(list)
    """The rows that the user has selected, in a table that allows several."""
    followed = Signal(object)
    """The `Party` whose name the user clicked, or chose after pressing Enter on its row."""

    def __init__(
        self, name: str, fields: Sequence[TableField], sort_by: tuple[int, bool] | None = None
    ) -> None:
        """With `sort_by`, which is the first `sorting`, the owner does the sorting."""
        super().__init__()
        self.fields, self.empty_text = fields, ""
        self.in_full: Callable[[], Callable[[Progress], Iterable[Any]]] | None = None
        """For a table that exports more than its cells: gives what makes its data frames."""
        self.tint: Callable[[int], QColor | None] = lambda _: None
        """The background of a row that is to stand out."""
        self.sort_keys: Callable[[int], Array | None] = lambda place: None
        """For a long table: a number for each row to sort a field by, which spares reading its texts."""
        self._owner_sorts, self._always_sorted = sort_by is not None, sort_by not in (None, UNSORTED)
        self._order: Array | None = None
        """The rows from the top, while the table has moved them."""
        self._sorter: Runner | None = None
        self._below: set[int] = set()
        self._rows, self._quiet = Rows(self, fields), False
        self._pointed: tuple[int, int] | None = None
        """The row and column of the link under the mouse."""
        self.setMouseTracking(True)
        self.setAccessibleName(name)
        self.setModel(self._rows)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        header = self.horizontalHeader()
        # With the rows' own selection, it would be redrawn at every change of row.
        header.setSelectionModel(QItemSelectionModel(self._rows, header))
        header.setSectionsClickable(True)
        self._size_columns()
        self.sorting = sort_by or UNSORTED
        header.sectionClicked.connect(self._sort_by)
        self.selectionModel().currentRowChanged.connect(self._moved)
        self.selectionModel().selectionChanged.connect(self._picked)
        self.clicked.connect(self._moved)
        self.clicked.connect(self._picked)
        offer_export(self)
        sort = self.addAction("Sort by…")
        sort.setShortcut("Ctrl+Shift+S")
        sort.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        sort.triggered.connect(self._offer_sorting)

    def show_fields(self, fields: Sequence[TableField]) -> None:
        """For a table whose columns go with its data. Show its rows next."""
        if fields != self.fields:
            titles = [[field.title for field in each] for each in (fields, self.fields)]
            if not self._owner_sorts and titles[0] != titles[1]:
                self.sorting = UNSORTED
            self.fields = fields
            # Qt reports a selected row that loses a column as a new selection.
            self._quiet = True
            self._rows.use_fields(fields)
            self._quiet = False
            self._size_columns()

    def _size_columns(self) -> None:
        header, metrics = self.horizontalHeader(), QFontMetrics(theme.font())
        below_before, self._below = self._below, {at for at, field in enumerate(self.fields) if field.below}
        self.verticalHeader().setDefaultSectionSize(theme.px(_ROW + (_SECOND_LINE if self._below else 0)))
        for place, field in enumerate(self.fields):
            stretches = not (field.below or field.fits or field.width)
            header.setSectionResizeMode(place, _STRETCH if stretches else _INTERACTIVE)
            # A column that the table's owner has hidden stays so.
            if field.below or place in below_before:
                self.setColumnHidden(place, field.below)
            if field.fits:
                texts = field.heading + (" ↓" if self._owner_sorts else ""), *field.fits.splitlines()
                header.resizeSection(place, max(map(metrics.horizontalAdvance, texts)) + 2 * _MARGIN + _SLACK)
            elif field.width:
                heading = metrics.horizontalAdvance(field.heading) + 2 * _MARGIN + _SLACK if field.unit else 0
                header.resizeSection(place, max(theme.px(field.width), heading))

    @property
    def count(self) -> int:
        return self._rows.count

    @property
    def sorting(self) -> tuple[int, bool]:
        """The place of the field that the header marks as sorted, and whether it descends."""
        return self._rows.sorting

    @sorting.setter
    def sorting(self, sorting: tuple[int, bool]) -> None:
        if sorting != self._rows.sorting:
            self._rows.sorting = sorting
            self._rows.retitle()

    def cells(self, row: int) -> Sequence[Cell]:
        return self._rows.cells(row)

    def row_reader(self) -> Callable[[int], Sequence[Cell]]:
        """Reads the rows as they are now, from the top and from any thread."""
        cells, order = self._rows.cells, self._order
        return cells if order is None else lambda place: cells(int(order[place]))

    def explain_with(self, explain: Callable[[int, int], str]) -> None:
        """`explain` gives the tooltip for a row and a field's place. Where it gives none, the cell's text shows."""
        self._rows.explain = explain

    def keyboardSearch(self, search: str) -> None:
        """Qt would format every row to find one that starts with the key, which freezes a long table."""

    def show_rows(self, count: int, row_at: Callable[[int], Row], current: int | None = None) -> None:
        """`row_at` is called later, for the rows in view, so it must not read anything that may change."""
        self._quiet = True
        if count != self.count:
            self._move_rows(None)
        self._rows.use_rows(count, row_at)
        self._arrange()
        self.mark(current, scroll=False)
        self.viewport().update()

    def show_list(self, rows: Sequence[Row], current: int | None = None) -> None:
        """For a short table, whose rows are made beforehand."""
        self.show_rows(len(rows), rows.__getitem__, current)

    def clear_rows(self) -> None:
        self.show_list(())

    def moveCursor(
        self, action: QAbstractItemView.CursorAction, modifiers: Qt.KeyboardModifier
    ) -> QModelIndex:
        """Home and End go to the first and the last row, since no single cell is ever selected."""
        ends = {self.CursorAction.MoveHome: 0, self.CursorAction.MoveEnd: self.count - 1}
        if action not in ends:
            return super().moveCursor(action, modifiers)
        return self._rows.index(self.verticalHeader().logicalIndex(ends[action]), 0)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        for row in (current.row(), previous.row()):
            self.viewport().update(0, self.rowViewportPosition(row), self.width(), self.rowHeight(row))

    def mark(self, row: int | None, scroll: bool = True) -> None:
        """Selects a row without `chosen`."""
        self._quiet = True
        self.setAutoScroll(False)
        if row is None:
            self.selectionModel().clear()
        else:
            flags = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
            self.selectionModel().setCurrentIndex(self._rows.index(row, 0), flags)
            if scroll:
                self.scrollTo(self._rows.index(row, 0))
        self.setAutoScroll(True)
        self._quiet = False

    def scroll_to_row(self, row: int) -> None:
        """Puts it at the top, as far as the rows below it allow. A table that the user sorted starts at its top."""
        # The range of the scroll bar would otherwise follow the new rows only later.
        self.updateGeometries()
        self.verticalScrollBar().setValue(row if self._order is None else 0)

    def selected_rows(self) -> list[int]:
        ranges = self.selectionModel().selection().toList()
        return sorted({row for each in ranges for row in range(each.top(), each.bottom() + 1)})

    def select(self, rows: list[int]) -> None:
        """Selects just these rows, in ascending order, without `picked`."""
        if rows == self.selected_rows():
            return
        if self.currentIndex().row() not in rows:
            self.mark(rows[0] if rows else None, scroll=False)
        selection, last = QItemSelection(), len(self.fields) - 1
        for row in rows:
            selection.select(self._rows.index(row, 0), self._rows.index(row, last))
        self._quiet = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._quiet = False
        self.viewport().update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        """Paints whole rows. Qt's delegates call into Python several times a cell, too slowly for the replay."""
        viewport = self.viewport()
        with QPainter(viewport) as painter:
            if self.count:
                self._paint_rows(painter, event.rect())
            else:
                painter.setPen(QColor(theme.colours().faint))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(viewport.rect().adjusted(12, 0, -12, 0), flags, self.empty_text)

    def _paint_rows(self, painter: QPainter, area: QRect) -> None:
        colours, fonts = theme.colours(), (theme.font(), theme.font(bold=True))
        selection = [
            range(each.top(), each.bottom() + 1) for each in self.selectionModel().selection().toList()
        ]
        focused = self.currentIndex().row() if self.hasFocus() else None
        columns = [
            (place, left + _MARGIN, 0, width - 2 * _MARGIN, field.numeric)
            for place, field in enumerate(self.fields)
            if (width := self.columnWidth(place))
            and -width < (left := self.columnViewportPosition(place)) <= area.right()
        ]
        if self.fields[-1].below:
            left = self.columnViewportPosition(1) + _MARGIN
            room = self.viewport().width() - left - _MARGIN
            columns.append((len(self.fields) - 1, left, theme.px(_SECOND_LINE - 1), room, False))
        first, last = map(self.verticalHeader().visualIndexAt, (area.top(), area.bottom()))
        height, look = self.rowHeight(0), None
        line = QFontMetrics(fonts[0]).height()
        inset = (theme.px(_ROW) - line) // 2
        for shown_at in range(first, self.count if last < 0 else last + 1) if first >= 0 else ():
            row = shown_at if self._order is None else int(self._order[shown_at])
            top, cells = self.rowViewportPosition(row), self.cells(row)
            selected = any(row in rows for rows in selection)
            if fill := colours.selection if selected else self.tint(row) or (shown_at % 2 and colours.stripe):
                painter.fillRect(area.left(), top, area.width(), height, QColor(fill))
            if row == focused:
                painter.fillRect(0, top, 2, height, QColor(colours.accent))
            for place, left, down, width, numeric in columns:
                text, colour, bold, link = cells[place]
                if text:
                    pointed = link and self._pointed == (row, place)
                    colour = colours.accent if pointed else colour
                    if look != (colour, bold):
                        look = colour, bold
                        painter.setFont(fonts[bold])
                        painter.setPen(QColor(colour or colours.text))
                    fitted, taken, _ = lettering(text, 1, bold, width)
                    painter.drawStaticText(left + int(width - taken) * numeric, top + inset + down, fitted)
                    if pointed:
                        painter.fillRect(left, top + inset + line - 2, int(taken), 1, QColor(colour))

    def _link_at(self, point: QPoint) -> tuple[int, int] | None:
        """Only the text itself is a link, so that the rest of the cell still selects the row."""
        row, place = self.rowAt(point.y()), self.columnAt(point.x())
        if row < 0 or place < 0 or not (cell := self.cells(row)[place]).link:
            return None
        width = QFontMetrics(theme.font(bold=cell.bold)).horizontalAdvance(cell.text)
        across, down = (
            point.x() - self.columnViewportPosition(place),
            point.y() - self.rowViewportPosition(row),
        )
        return (row, place) if across <= _MARGIN + width and down <= theme.px(_ROW) else None

    def _point_at(self, link: tuple[int, int] | None) -> None:
        if link != self._pointed:
            self._pointed = link
            self.viewport().setCursor(
                Qt.CursorShape.PointingHandCursor if link else Qt.CursorShape.ArrowCursor
            )
            self.viewport().update()

    @guarded
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._point_at(None if event.buttons() else self._link_at(event.position().toPoint()))
        super().mouseMoveEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    @guarded
    def mousePressEvent(self, event: QMouseEvent) -> None:
        plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        if event.button() in (Qt.MouseButton.BackButton, Qt.MouseButton.ForwardButton):
            event.ignore()
        elif plain and (link := self._link_at(event.position().toPoint())):
            self.followed.emit(self.cells(link[0])[link[1]].link)
        else:
            super().mousePressEvent(event)

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter follows the row's link, or offers its links if it has several."""
        row, enter = self.currentIndex().row(), event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        cells = zip(self.fields, self.cells(row), strict=True) if enter and row >= 0 else ()
        links = {f"{field.title}: {cell.text}": cell.link for field, cell in cells if cell.link}
        if len(links) == 1:
            self.followed.emit(*links.values())
        elif links:
            menu = popup_menu(self)
            for text, link in links.items():
                menu.addAction(literal(text), partial(self.followed.emit, link))
            menu.setActiveAction(menu.actions()[0])
            menu.popup(
                self.viewport().mapToGlobal(
                    QPoint(theme.px(40), self.rowViewportPosition(row) + self.rowHeight(row))
                )
            )
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keeps the current row in view, if it was."""
        current = self.currentIndex()
        was_in_view = current.isValid() and 0 <= self.visualRect(current).top() < event.oldSize().height()
        super().resizeEvent(event)
        if was_in_view:
            self.scrollTo(current)

    def _moved(self, index: QModelIndex) -> None:
        if not self._quiet and index.isValid():
            self.chosen.emit(index.row())

    def _picked(self) -> None:
        if not self._quiet:
            self.picked.emit(self.selected_rows())

    def focusInEvent(self, event: QFocusEvent) -> None:
        # Taking the focus makes the first row current, which is no choice of the user's.
        self._quiet = True
        super().focusInEvent(event)
        self._quiet = False

    def _sort_by(self, place: int) -> None:
        """A second click reverses the order. A third gives back the first order, if the table began unsorted."""
        first_way = self.fields[place].numeric
        if self.sorting == (place, not first_way) and not self._always_sorted:
            self.sorting = UNSORTED
        else:
            self.sorting = place, first_way != (self.sorting == (place, first_way))
        if self._owner_sorts:
            self.resorted.emit()
        else:
            self._arrange()
            self.scrollToTop()

    def _offer_sorting(self) -> None:
        menu = popup_menu(self)
        for place, field in enumerate(self.fields):
            if field.title and not self.isColumnHidden(place):
                menu.addAction(literal(field.title), partial(self._sort_by, place))
        menu.popup(self.viewport().mapToGlobal(QPoint(0, 0)))

    def _arrange(self) -> None:
        if self._sorter:
            self._sorter.cancel()
        if self._owner_sorts or self.sorting == UNSORTED:
            self._move_rows(None)
            return
        (place, descending), cells, count = self.sorting, self._rows.cells, self.count

        def by_texts() -> Array:
            return order_by_texts([cells(row)[place].text for row in range(count)], descending)

        if count and (keys := self.sort_keys(place)) is not None and len(keys) == count:
            self._move_rows(order_by_numbers(keys, descending))
        elif count <= _SORTED_AT_ONCE:
            self._move_rows(by_texts())
        else:
            self._sorter = self._sorter or Runner(self)
            self._sorter.run(by_texts, self._move_rows)

    def _move_rows(self, order: Array | None) -> None:
        if order is None and self._order is None:
            return
        header, plain = self.verticalHeader(), np.arange(self.count)
        wanted = plain if order is None else order
        moving = np.flatnonzero(wanted != (plain if self._order is None else self._order))
        # The view would otherwise lay itself out again after each swap.
        with QSignalBlocker(header):
            for place, row in zip(moving.tolist(), wanted[moving].tolist(), strict=True):
                header.swapSections(place, header.visualIndex(row))
        self._order = order
        self.viewport().update()


def fit_rows(table: Table, count: int) -> None:
    """Makes a table just tall enough for so many rows."""
    rows = count * table.verticalHeader().defaultSectionSize()
    table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows + 2)
