"""The View menu: the layouts, the way back, the panels and the theme."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QActionGroup, QGuiApplication
from PySide6.QtWidgets import QMenu

from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.panes import Panes
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.place import recall, remember
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.splitter import Splitter


def install(window: Window) -> None:
    view, menu = partial(window.command, "View"), window.menus["View"]
    navigation = window.desk.navigation
    for number, layout in enumerate(Layout, 1):
        # The second key also works while a box has the keyboard.
        keys = f"{catalogue.LAYOUT_KEYS[layout]} or Alt+{number}"
        view(layout.value, partial(navigation.show_layout, layout), keys, catalogue.LAYOUT_HELP[layout])
    menu.addSeparator()
    view("Back", navigation.back, "Backspace", "To where you followed a link")
    view("Forward", navigation.forward, "Shift+Backspace")
    view("Find a card", partial(_find_card, window), "Ctrl+F")
    menu.addSeparator()
    for tab in sorted(catalogue.TABS.values(), key=lambda tab: tab.keys):
        if tab.keys:
            view(tab.title, partial(window.turn_to, tab.title), tab.keys)
    menu.addSeparator()
    about = "The pane under the mouse, or else the one with the keyboard"
    view("Fill the window with this pane", partial(_arrange, window, Panes.fill), "M", about)
    view("Fold this pane away", partial(_arrange, window, Panes.fold), "Shift+M", about)
    view("Show all panes", lambda: window.workbench().arrange(Panes.show_all), "Ctrl+M")
    for title, act in (("Fill the window with", Panes.fill), ("Fold or unfold", Panes.fold)):
        listing = menu.addMenu(title)
        listing.aboutToShow.connect(partial(_list_panes, window, listing, act))
    view("Reset the layout", partial(_reset_layout, window))
    themes = menu.addMenu("Theme")
    group = QActionGroup(themes)
    for scheme in theme.SCHEMES:
        action = themes.addAction(scheme.capitalize(), partial(_use_theme, window, scheme))
        action.setCheckable(True)
        action.setChecked(scheme == recall("theme", "system"))
        group.addAction(action)
    QGuiApplication.styleHints().colorSchemeChanged.connect(window.restyle)


def _find_card(window: Window) -> None:
    cards: Any = window.turn_to("Cards")
    cards.search.setFocus(Qt.FocusReason.ShortcutFocusReason)
    cards.search.selectAll()


def _arrange(window: Window, act: Callable[[Panes, str], None], name: str = "") -> None:
    window.workbench().arrange(lambda panes: act(panes, name or panes.at_hand()))


def _list_panes(window: Window, menu: QMenu, act: Callable[[Panes, str], None]) -> None:
    menu.clear()
    for name in window.workbench().panes.widgets if window.desk.ready else ():
        menu.addAction(name, partial(_arrange, window, act, name))


def _reset_layout(window: Window) -> None:
    window.workbench().arrange(Panes.show_all)
    for splitter in window.findChildren(Splitter):
        splitter.reset()


def _use_theme(window: Window, scheme: str) -> None:
    remember("theme", scheme)
    window.restyle()
