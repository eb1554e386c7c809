"""The manual's menu paths are written one way and are in the window, and its example panel works."""

import re

import numpy as np

from tests.gui.driving import settle
from tests.test_docs import PAGES, block


def test_each_menu_path_in_the_manual_names_an_entry_of_that_menu(new_window):
    menus = new_window().menus
    entries = {f"**{name} ▸ {entry.text()}**" for name, menu in menus.items() for entry in menu.actions()}
    manual = " ".join(" ".join(PAGES.values()).split())
    paths = re.findall(rf"\**\b(?:{'|'.join(menus)}) [▸→\u203a>] [^*]*\**", manual)
    assert paths
    assert set(paths) - entries == set()


def test_the_example_panel_follows_the_selected_card(qtbot, window):
    names, desk = {}, window.desk
    exec(block("architecture.md", "python", 1), names)
    panel, rows = names["RefundsPanel"](desk), desk.scored.rows
    panel.setParent(window)
    panel.show()
    refunds = [np.count_nonzero((rows.card == card) & (rows.amount < 0)) for card in range(3)]
    assert len(set(refunds)) > 1
    for card, count in enumerate(refunds):
        desk.selection.choose_card(card)
        settle(qtbot, window)
        assert panel.count.text() == f"Refunds: {count}"
