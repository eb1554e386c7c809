"""Tabs whose panels are built when they are first shown."""

import pkgutil
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from fraudlab.gui.shell.catalogue import Tab
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.place import recall, remember
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.panel import Panel


def resolve(name: str) -> Any:
    """What a line of the catalogue names."""
    return pkgutil.resolve_name(f"fraudlab.gui.{name}")


class _Page(QWidget):
    """Holds a panel without a layout. With one, each changed label would repaint the whole tab widget."""

    panel: Panel | None = None

    def hold(self, panel: Panel) -> None:
        self.panel = panel
        panel.setParent(self)
        panel.setGeometry(self.rect())
        panel.show()
        self.updateGeometry()

    def minimumSizeHint(self) -> QSize:
        return self.panel.minimumSizeHint() if self.panel else QSize()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.panel:
            self.panel.setGeometry(self.rect())


def tabs_in_view(desk: Desk) -> list[str]:
    """The titles of the detail, the page and the list, in the order in which to turn back to them."""
    current = {
        tabs.accessibleName(): tabs.titles[tabs.currentIndex()]
        for tabs in (desk.parent() or desk).findChildren(Tabs)
    }
    return [current.get(name, "Card") for name in ("Details", "Pages", "Lists")]


class Tabs(QTabWidget):
    def __init__(self, name: str, tabs: Sequence[Tab], make: Callable[[Tab], Panel]) -> None:
        super().__init__()
        self._tabs, self._make = tabs, make
        self._pages = [_Page() for _ in tabs]
        self.titles = [tab.title for tab in tabs]
        self.setAccessibleName(name)
        for page, tab in zip(self._pages, tabs, strict=True):
            self.setTabVisible(self.addTab(page, tab.title), not tab.on_request)
        if (last := recall(f"tabs/{name}", "")) in (tab.title for tab in tabs if not tab.on_request):
            self.setCurrentIndex(self.titles.index(last))
        self.currentChanged.connect(self._turned)

    def turn_to(self, title: str) -> Panel:
        self.setTabVisible(self.titles.index(title), True)
        self.setCurrentIndex(self.titles.index(title))
        return self._panel()

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        self._panel()
        super().showEvent(event)

    def _turned(self, index: int) -> None:
        remember(f"tabs/{self.accessibleName()}", self.titles[index])
        for place, tab in enumerate(self._tabs):
            self.setTabVisible(place, place == index or not tab.on_request)
        self._panel()

    def _panel(self) -> Panel:
        page = self._pages[self.currentIndex()]
        panel = page.panel or self._make(self._tabs[self.currentIndex()])
        if not page.panel:
            page.hold(panel)
        return panel
