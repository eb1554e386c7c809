"""The manual's menu paths are written one way, and are in the window."""

import re

from tests.test_docs import PAGES


def test_each_menu_path_in_the_manual_names_an_entry_of_that_menu(new_window):
    menus = new_window().menus
    entries = {f"**{name} ▸ {entry.text()}**" for name, menu in menus.items() for entry in menu.actions()}
    manual = " ".join(" ".join(PAGES.values()).split())
    paths = re.findall(rf"\**\b(?:{'|'.join(menus)}) [▸→\u203a>] [^*]*\**", manual)
    assert paths
    assert set(paths) - entries == set()
