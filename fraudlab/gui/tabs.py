"""Tabs whose panels are built when they are first shown."""

import pkgutil
from collections.abc import Sequence
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from fraudlab.gui.catalogue import Tab
from fraudlab.gui.desk import Desk
from fraudlab.gui.panel import Panel
from fraudlab.gui.place import recall, remember
from fraudlab.gui.widgets import column


def resolve(name: str) -> Any:
    """What a line of the catalogue names."""
    return pkgutil.resolve_name(f"fraudlab.gui.{name}")


class Tabs(QTabWidget):
    def __init__(self, name: str, tabs: Sequence[Tab], desk: Desk) -> None:
        super().__init__()
        self._tabs, self._desk = tabs, desk
        self._built: dict[int, Panel] = {}
        self.titles = [tab.title for tab in tabs]
        self.setAccessibleName(name)
        for tab in tabs:
            self.setTabVisible(self.addTab(QWidget(), tab.title), not tab.on_request)
        if (last := recall(f"tabs/{name}", "")) in (tab.title for tab in tabs if not tab.on_request):
            self.setCurrentIndex(self.titles.index(last))
        self.currentChanged.connect(self._turned)

    def turn_to(self, title: str) -> Panel:
        self.setTabVisible(self.titles.index(title), True)
        self.setCurrentIndex(self.titles.index(title))
        return self._panel()

    def showEvent(self, event: QShowEvent) -> None:
        self._panel()
        super().showEvent(event)

    def _turned(self, index: int) -> None:
        remember(f"tabs/{self.accessibleName()}", self.titles[index])
        for place, tab in enumerate(self._tabs):
            self.setTabVisible(place, place == index or not tab.on_request)
        self._panel()

    def _panel(self) -> Panel:
        index = self.currentIndex()
        if index not in self._built:
            panel = self._built[index] = resolve(self._tabs[index].panel)(self._desk)
            self.currentWidget().setLayout(column(panel))
            panel.show()
        return self._built[index]
