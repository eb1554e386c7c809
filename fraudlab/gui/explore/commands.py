"""Gives the pages of Explore their state, and adds the command for a case's links."""

from functools import cache
from typing import Any

from fraudlab.gui.shell.catalogue import BREAKDOWN, INVESTIGATIONS, LINKS, PEERS, RINGS
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.navigation import PARTY_TAB


def install(window: Window) -> None:
    desk = window.desk

    @cache
    def exploring() -> Any:
        return resolve("explore.exploring:Exploring")(desk)

    def show_links() -> None:
        exploring().around_party = False
        desk.navigation.open_tab(LINKS.title)
        window.turn_to(LINKS.title).setFocus()
        desk.announce(Change.PLACE)

    for title in (PARTY_TAB, BREAKDOWN.title, LINKS.title, RINGS.title, INVESTIGATIONS.title, PEERS.title):
        window.supply(title, exploring)
    about = "The cards and parties around the case, and the shortest path to known fraud."
    window.command("Cases", "Link graph", show_links, "K", about)
