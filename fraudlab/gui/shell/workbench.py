"""The layouts, of which one shows at a time, under their bar and beside the side panel."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.catalogue import Group, Part, Split, Tab
from fraudlab.gui.shell.layout_bar import LayoutBar
from fraudlab.gui.shell.tabs import Page, Tabs
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets.basics import boxed, column
from fraudlab.gui.widgets.icons import icon_button
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.splitter import Splitter


class Workbench(QWidget):
    def __init__(self, desk: Desk, make: Callable[[Tab], Panel]) -> None:
        super().__init__()
        self._desk, self._make = desk, make
        self._plans = catalogue.layouts(desk.presenting)
        self._built: dict[Layout, QWidget] = {}
        self._finders: dict[tuple[Layout, str], Callable[[], Panel]] = {}
        self._room = column()
        self.side = Tabs(catalogue.side_panel(desk.presenting), desk, make)
        self.side.setCornerWidget(icon_button("close", "Close the side panel", self._close_side))
        self.bar = LayoutBar(desk, self._toggle_side)
        self._columns = columns = Splitter(
            "side", {self.side: 26 if desk.presenting else 21, boxed(self._room): 75}
        )
        layout = column(self.bar, columns, spacing=2, grow=columns)
        layout.setContentsMargins(6, 2, 6, 0)
        self.setLayout(layout)
        self.side.setVisible((desk.borrowed and not desk.practising) or bool(desk.injection))
        desk.navigation.layout_changed.connect(self._show_layout)
        self._show_layout()

    def turn_to(self, title: str) -> Panel:
        """The layout in view comes first, then the side panel, and then any layout that has the panel.

        A panel with a focus proxy takes the keyboard.
        """
        navigation = self._desk.navigation
        if not self._has(navigation.layout, title):
            if title in self.side.titles:
                self.side.show()
                self._columns.share_out()
                return self.side.turn_to(title)
            having = [layout for layout in Layout if self._has(layout, title)]
            if Layout.REVIEW in having and Layout.REPLAY in having:
                navigation.show_card()
            if navigation.layout not in having:
                navigation.show_layout(having[0])
        panel = self._finders[navigation.layout, title]()
        if panel.focusProxy():
            panel.setFocus()
        return panel

    def _has(self, layout: Layout, title: str) -> bool:
        return any(tab.title == title for tab in catalogue.tabs_of(self._plans[layout]))

    def _toggle_side(self, title: str) -> None:
        if self.side.isVisible() and self.side.title == title:
            self._close_side()
        else:
            self.turn_to(title)

    def _close_side(self) -> None:
        self.setFocus()
        self.side.hide()

    def _show_layout(self) -> None:
        layout = self._desk.navigation.layout
        # Otherwise the focus would pass to the next widget, which may be a box that takes the single keys.
        self.setFocus()
        if self._has(layout, self.side.title):
            self.side.hide()
        for other, widget in self._built.items():
            if other is not layout:
                widget.hide()
        if layout not in self._built:
            self._built[layout] = self._build(layout, self._plans[layout])
            self._room.addWidget(self._built[layout])
        self._built[layout].show()

    def _build(self, layout: Layout, part: Part) -> QWidget:
        if isinstance(part, Split):
            parts = {self._build(layout, each): share for each, share in part.parts}
            return Splitter(
                ("presenting " if self._desk.presenting else "") + part.name, parts, part.vertical
            )
        if isinstance(part, Group):
            tabs = Tabs(part, self._desk, self._make)
            self._finders |= {(layout, title): partial(tabs.turn_to, title) for title in tabs.titles}
            if part.leading:
                note = partial(self._desk.navigation.note_tab, layout)
                tabs.turned.connect(note)
                note(tabs.title)
            return tabs
        page = Page(partial(self._make, part))
        self._finders[layout, part.title] = page.panel
        return page
