"""The View menu: the layouts, the way back, the panels and the theme."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QActionGroup, QGuiApplication

from fraudlab.gui.shell import catalogue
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


def _reset_layout(window: Window) -> None:
    for splitter in window.findChildren(Splitter):
        splitter.reset()


def _use_theme(window: Window, scheme: str) -> None:
    remember("theme", scheme)
    window.restyle()
