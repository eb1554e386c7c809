"""Panels that are built when they are first shown, alone or as tabs."""

import pkgutil
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QScrollArea, QTabWidget

from fraudlab.gui.shell.catalogue import Group, Tab
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.place import recall, remember
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.panel import Panel

MOST_DEMANDED = 280
"""The widest that a panel can insist on being, in pixels at ordinary type. Of height it can insist on half that."""
TALL_SCREEN = 680


def resolve(name: str) -> Any:
    """What a line of the catalogue names."""
    return pkgutil.resolve_name(f"fraudlab.gui.{name}")


class Page(QScrollArea):
    """Holds a panel without a layout. With one, each changed label would lay out and repaint all around it.

    A panel that needs more room than there is scrolls, so that none can push the window beyond the screen.
    """

    def __init__(self, tab: Tab, make: Callable[[Tab], Panel]) -> None:
        super().__init__()
        self.tab, self._make = tab, make
        self._panel: Panel | None = None
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.viewport().setAutoFillBackground(False)

    def panel(self) -> Panel:
        if self._panel is None:
            self._panel = panel = self._make(self.tab)
            self._fit()
            self.setWidget(panel)
            panel.setAutoFillBackground(False)
            self.updateGeometry()
        return self._panel

    def minimumSizeHint(self) -> QSize:
        # Qt asks thousands of times while it lays the window out, mostly of pages that are still empty.
        tall = self.tab.least_height and self.screen().availableSize().height() >= TALL_SCREEN
        least = QSize(0, self.tab.least_height if tall else 0)
        if self._panel is None:
            return least
        widest = theme.px(MOST_DEMANDED)
        return self._least().boundedTo(QSize(widest, widest // 2)).expandedTo(least)

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        self.panel()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
        super().resizeEvent(event)

    def _least(self) -> QSize:
        return (
            self._panel.minimumSizeHint().expandedTo(self._panel.minimumSize())
            if self._panel
            else QSize(0, 0)
        )

    def _fit(self) -> None:
        if self._panel:
            room, least = self.maximumViewportSize(), self._least()
            bar = self.horizontalScrollBar().sizeHint().height()
            bars = QSize(bar * (least.height() > room.height()), bar * (least.width() > room.width()))
            self._panel.resize((room - bars).expandedTo(least))


class Tabs(QTabWidget):
    turned = Signal(str)

    def __init__(self, group: Group, desk: Desk, make: Callable[[Tab], Panel]) -> None:
        super().__init__()
        self._tabs, self._desk = group.tabs, desk
        self._pages = [Page(tab, make) for tab in group.tabs]
        self.titles = [tab.title for tab in group.tabs]
        self.setAccessibleName(group.name)
        for page, title in zip(self._pages, self.titles, strict=True):
            self.addTab(page, title)
        if (last := recall(f"tabs/{group.name}", "")) in self.titles:
            self.setCurrentIndex(self.titles.index(last))
        self._hear(Change.WORKSPACE)
        self.currentChanged.connect(self._turned)
        desk.changed.connect(self._hear)

    @property
    def title(self) -> str:
        return self.titles[self.currentIndex()]

    def turn_to(self, title: str) -> Panel:
        place = self.titles.index(title)
        self.setTabVisible(place, True)
        self.setCurrentIndex(place)
        return self._pages[place].panel()

    def _folded(self, tab: Tab) -> bool:
        return tab.on_request or (self._desk.ready and tab.check in self._desk.abstaining)

    def _hear(self, change: Change) -> None:
        if Change.WORKSPACE in change:
            tab = self._tabs[self.currentIndex()]
            if self._folded(tab) and not (tab.on_request and self.isVisible()):
                self.setCurrentIndex(0)
            self._fold()

    def _turned(self) -> None:
        remember(f"tabs/{self.accessibleName()}", self.title)
        self._fold()
        # Qt passes the focus to the new page's first control, and a drop-down list would take the one-letter keys.
        if isinstance(focus := self.focusWidget(), QComboBox) and focus.hasFocus():
            self._pages[self.currentIndex()].setFocus()
        self.turned.emit(self.title)

    def _fold(self) -> None:
        for place, tab in enumerate(self._tabs):
            self.setTabVisible(place, place == self.currentIndex() or not self._folded(tab))
