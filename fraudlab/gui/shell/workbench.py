"""Where the panels sit."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.tabs import Tabs
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import column
from fraudlab.gui.widgets.panel import Panel
from fraudlab.gui.widgets.splitter import Splitter


class Workbench(QWidget):
    def __init__(self, desk: Desk, make: Callable[[catalogue.Tab], Panel]) -> None:
        super().__init__()
        pages = Tabs("Pages", catalogue.PAGES, make)
        if desk.presenting:
            # Large type leaves no room for a third column, so the thresholds join the lists.
            lists = Tabs("Lists", (*catalogue.LISTS, catalogue.THRESHOLDS), make)
            upper = Splitter("presenting columns", {lists: 345, pages: 1009})
            rows = Splitter("presenting rows", {upper: 558, make(catalogue.FEED): 122}, vertical=True)
        else:
            lists = Tabs("Lists", catalogue.LISTS, make)
            upper = Splitter("columns", {lists: 280, pages: 790, make(catalogue.THRESHOLDS): 284})
            rows = Splitter("rows", {upper: 530, make(catalogue.FEED): 165}, vertical=True)
        layout = column(rows)
        layout.setContentsMargins(6, 0, 6, 0)
        self.setLayout(layout)
