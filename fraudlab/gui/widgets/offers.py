"""The context menus that every `Table` and `Plot` has. What they do is loaded when it is first used."""

import pkgutil

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtWidgets import QAbstractScrollArea

from fraudlab.gui.widgets.basics import popup_menu


def offer_export(table: QAbstractScrollArea) -> None:
    _Offers(table).add("Export…", "tables:export_table", "Ctrl+E")


def offer_image(plot: QAbstractScrollArea) -> None:
    offers = _Offers(plot)
    offers.add("Save as an image…", "images:save_image")
    offers.add("Copy", "images:copy_image")


class _Offers(QObject):
    """Qt's own menu of a widget's actions would block until it is closed."""

    def __init__(self, widget: QAbstractScrollArea) -> None:
        super().__init__(widget)
        self._widget = widget
        widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        widget.customContextMenuRequested.connect(self._show)

    def add(self, text: str, function: str, keys: str = "") -> None:
        action = self._widget.addAction(text)
        action.setShortcut(keys)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(
            lambda: pkgutil.resolve_name(f"fraudlab.gui.exports.{function}")(self._widget)
        )

    def _show(self, point: QPoint) -> None:
        menu = popup_menu(self._widget)
        menu.addActions(self._widget.actions())
        menu.popup(self._widget.viewport().mapToGlobal(point))
