"""The layouts, of which one shows at a time, under their bar and beside the side panel."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.catalogue import Group, Part, Split, Tab
from fraudlab.gui.shell.layout_bar import LayoutBar
from fraudlab.gui.shell.panes import Panes, Spotlight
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
        self._panes = {layout: Panes() for layout in Layout}
        self._pane_of: dict[tuple[Layout, str], str] = {}
        self._spotlight: Spotlight | None = None
        self._room = column()
        self.side = Tabs(catalogue.side_panel(desk.presenting), desk, make)
        self.side.setCornerWidget(icon_button("close", "Close the side panel", self._close_side))
        self.bar = LayoutBar(desk, self._toggle_side, partial(self.arrange, Panes.show_all))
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
        self.arrange(lambda panes: panes.reveal(self._pane_of[navigation.layout, title]))
        panel = self._finders[navigation.layout, title]()
        if panel.focusProxy():
            panel.setFocus()
        return panel

    def build_ahead(self) -> None:
        """Builds the catalogue's `FIRST_PANELS` now, and not when they are first shown."""
        for page in self.findChildren(Page):
            if page.tab in catalogue.FIRST_PANELS:
                page.panel()

    @property
    def panes(self) -> Panes:
        """The panes of the layout in view."""
        return self._panes[self._desk.navigation.layout]

    def arrange(self, change: Callable[[Panes], object]) -> None:
        focus = self.focusWidget()
        change(self.panes)
        # Qt would pass the keyboard from a hidden pane to some box that takes the single keys.
        if focus and not focus.isVisible():
            self.setFocus()
        self.bar.all_panes.setVisible(not self.panes.all_shown)

    def spotlight(self, title: str) -> None:
        """Frames the pane that holds this panel in the layout in view, and no other."""
        if self._spotlight:
            self._spotlight.hide()
            self._spotlight.deleteLater()
        name = self._pane_of.get((self._desk.navigation.layout, title))
        self._spotlight = Spotlight(self.panes.widgets[name]) if name else None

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
        self.bar.all_panes.setVisible(not self.panes.all_shown)

    def _build(self, layout: Layout, part: Part) -> QWidget:
        panes = self._panes[layout]
        if isinstance(part, Split):
            parts = {self._build(layout, each): share for each, share in part.parts}
            prefix = "presenting " if self._desk.presenting else ""
            panes.splitters.append(Splitter(prefix + part.name, parts, part.vertical))
            return panes.splitters[-1]
        name = part.name if isinstance(part, Group) else part.title
        self._pane_of |= {(layout, tab.title): name for tab in catalogue.tabs_of(part)}
        panes.widgets[name] = (
            self._tabs(layout, part) if isinstance(part, Group) else self._page(layout, part)
        )
        return panes.widgets[name]

    def _tabs(self, layout: Layout, group: Group) -> Tabs:
        tabs = Tabs(group, self._desk, self._make)
        self._finders |= {(layout, title): partial(tabs.turn_to, title) for title in tabs.titles}
        if group.leading:
            note = partial(self._desk.navigation.note_tab, layout)
            tabs.turned.connect(note)
            note(tabs.title)
        return tabs

    def _page(self, layout: Layout, tab: Tab) -> Page:
        page = Page(tab, self._make)
        self._finders[layout, tab.title] = page.panel
        return page
