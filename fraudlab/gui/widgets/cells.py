"""What a table holds: its fields, its cells, and the model through which Qt reads them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtWidgets import QTableView

from fraudlab.domain.parties import Party
from fraudlab.gui.widgets.basics import tip
from fraudlab.gui.widgets.guard import guarded

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
UNSORTED = -1, False
"""The sorting of a table whose rows are in its owner's order."""
ROWS_KEPT = 256
"""So many formatted rows are kept, which is more than any screen shows."""
WIDEST_TIME = "Wed 28 May 2000 00:00"
WIDEST_DAY = "Wed 28 May 2000"
WIDEST_CARD = "000000******0000"


@dataclass(frozen=True)
class TableField:
    title: str
    width: int = 0
    """In pixels at ordinary type. A field with neither this nor `fits` takes the room that is left."""
    numeric: bool = False
    help: str = ""
    fits: str = ""
    """In place of a width, the widest text, or a few on lines of their own. For what is useless when cut short."""
    below: bool = False
    """It has no column, but a second line in each row, from the second column on."""
    unit: str = ""
    """The unit of every cell, such as a currency, which the heading then names once."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class Cell(NamedTuple):
    text: str
    colour: str = ""
    bold: bool = False
    link: Party | None = None
    """What a click on the text opens."""


Row = Sequence[Cell | str]


class Rows(QAbstractTableModel):
    def __init__(self, parent: QTableView, fields: Sequence[TableField]) -> None:
        super().__init__(parent)
        self.fields, self.count = fields, 0
        self.sorting = UNSORTED
        self.cells: Callable[[int], Sequence[Cell]] = lambda _: ()
        self.explain: Callable[[int, int], str] = lambda row, place: ""

    def use_fields(self, fields: Sequence[TableField]) -> None:
        """With another number of them the cells are blank until `use_rows`. A reset would be slow with many rows."""
        before, after = len(self.fields), len(fields)
        if after < before:
            self.beginRemoveColumns(_ROOT, after, before - 1)
        elif after > before:
            self.beginInsertColumns(_ROOT, before, after - 1)
        self.fields = fields
        if after != before:
            self.cells = lambda _: [Cell("")] * after
            self.endRemoveColumns() if after < before else self.endInsertColumns()
        self.retitle()

    def use_rows(self, count: int, row_at: Callable[[int], Row]) -> None:
        if count < self.count:
            self.beginRemoveRows(_ROOT, count, self.count - 1)
            self.count = count
            self.endRemoveRows()
        self.cells = lru_cache(ROWS_KEPT)(
            lambda row: [Cell(c) if isinstance(c, str) else c for c in row_at(row)]
        )
        if count > self.count:
            self.beginInsertRows(_ROOT, self.count, count - 1)
            self.count = count
            self.endInsertRows()

    def retitle(self) -> None:
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(self.fields) - 1)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.fields)

    @guarded
    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _TOOLTIP):
            return None
        cells = self.cells(index.row())
        text = cells[index.column()].text
        if role == _DISPLAY:
            return text
        text = f"{text}\n{cells[-1].text}" if self.fields[-1].below else text
        return tip(self.explain(index.row(), index.column()) or text)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        field = self.fields[section]
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _RIGHT if field.numeric else _LEFT
        if role == _DISPLAY:
            place, descending = self.sorting
            return field.heading + ("" if place != section else " ↓" if descending else " ↑")
        return tip(field.help) if role == _TOOLTIP else None
