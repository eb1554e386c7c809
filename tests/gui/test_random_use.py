"""Random keys and drags in every layout, while the replay runs."""

import random
import string

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMenu, QSlider

from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets.table import Table
from tests.gui.driving import drag, let_go, press, settle

STEPS = 40
STRAY_KEYS = [*string.ascii_uppercase, "Up", "Down", "Home", "End", "Left", "Right"]
LEFT_ALONE = ("Quit", "Reload", "Presentation mode")
"""These end the window, or build it anew."""


def test_random_keys_and_drags_raise_no_exception(qtbot, window):
    chance, desk = random.Random(28), window.desk
    commands = [action for name, action in window.commands.items() if name not in LEFT_ALONE]
    keys = [action.shortcut().toString() for action in commands if not action.text().endswith("…")]
    keys = [*filter(None, keys), *STRAY_KEYS]

    def any_visible(kind):
        found = [each for each in window.findChildren(kind) if each.isVisible() and each.isEnabled()]
        return chance.choice(found) if found else None

    with qtbot.captureExceptions() as raised:
        for layout in Layout:
            desk.player.set_speed(chance.choice((20, 100, 500)))
            for _ in range(STEPS):
                desk.navigation.show_layout(layout)
                if not desk.player.playing:
                    desk.player.play()
                if chance.random() < 0.3 and (slider := any_visible(QSlider)):
                    drag(slider, chance.random())
                    let_go(slider)
                elif chance.random() < 0.2 and (table := any_visible(Table)):
                    table.setFocus()
                    table.horizontalHeader().sectionClicked.emit(chance.randrange(len(table.fields)))
                else:
                    press(window, chance.choice(keys))
                QTest.qWait(chance.choice((0, 0, 10)))
                for each in (*window.findChildren(QDialog), *window.findChildren(QMenu)):
                    each.close()
                if (focus := QApplication.focusWidget()) and not isinstance(focus, Table):
                    focus.clearFocus()
        desk.player.pause()
        settle(qtbot, window)
    assert [error for kind, error, _ in raised if not issubclass(kind, FraudLabError)] == []


def test_no_key_has_two_commands_and_each_menu_has_an_alt_key_of_its_own(new_window):
    window = new_window()
    keys = [key.toString() for action in window.commands.values() for key in action.shortcuts()]
    keys += [f"Alt+{menu.title().partition('&')[2][0].upper()}" for menu in window.menus.values()]
    assert [key for key in keys if keys.count(key) > 1] == [] and "Alt+F" in keys
