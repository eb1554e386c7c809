"""The dialog that merges and splits merchants' names."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QAbstractItemView
from shiboken6 import isValid

from fraudlab.gui.background.runner import Runner
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import Line, Text, button, column, framed, row, search_box, text_box
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.table import Table
from fraudlab.workflows.importing.merchants import Merchant, list_merchants, merge_merchants, split_merchant

HINT = (
    "Select several merchants to merge them, or one and some of its spellings to split those off. "
    "Your choices hold for later files too."
)


class MerchantNames(Dialog):
    def __init__(self, window: Window) -> None:
        super().__init__(window, "Merchants' names")
        self._desk, self._runner = window.desk, Runner(self)
        self._changed = False
        self.finished.connect(self._score_again)
        self._all: list[Merchant] = []
        self._shown: list[Merchant] = []
        self.search = search_box("Search names and spellings", self._filter)
        self.names = Table(
            "Merchants",
            [TableField("Merchant"), TableField("Spellings", 74, True), TableField("Payments", 74, True)],
        )
        self.spellings = Table("Spellings", [TableField("As in the files"), TableField("Payments", 74, True)])
        self.names.empty_text, self.spellings.empty_text = (
            "Reading…",
            "Select one merchant to see its spellings.",
        )
        for table in (self.names, self.spellings):
            table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.names.selectionModel().selectionChanged.connect(self._show_spellings)
        self.spellings.selectionModel().selectionChanged.connect(self._offer)
        self.new_name = text_box("New name (optional)")
        self.new_name.textChanged.connect(self._offer)
        self.merge = button(
            "Merge", self._merge, "Give the selected merchants one name: the new one, or the busiest one's"
        )
        self.split = button(
            "Split",
            self._split,
            "Take out the selected spellings. With none selected, take the merchant apart",
        )
        self.said = Line()
        tables = row(framed(self.names), framed(self.spellings), spacing=8)
        actions = row(self.new_name, self.merge, self.split, grow=self.new_name)
        self.lay_out(
            column(
                Text(HINT, wrap=True, faint=True),
                self.search,
                tables,
                actions,
                self.said,
                spacing=8,
                grow=tables,
            )
        )
        self.size_to(860, 560)
        self._offer()
        self._read()

    def _read(self) -> None:
        self._runner.run(partial(list_merchants, self._desk.path), self._use)

    def _use(self, merchants: list[Merchant]) -> None:
        self._all = merchants
        self.names.empty_text = "No merchant fits." if merchants else "The imported files name no merchants."
        self._filter()

    def _filter(self) -> None:
        self._shown = shown = [each for each in self._all if each.fits(self.search.text())]
        self.names.show_rows(
            len(shown),
            lambda at: (shown[at].name, f"{len(shown[at].spellings):,}", f"{shown[at].payments:,}"),
        )
        self._show_spellings()

    def _chosen(self) -> list[Merchant]:
        return [self._shown[at] for at in self.names.selected_rows() if at < len(self._shown)]

    def _show_spellings(self) -> None:
        chosen = self._chosen()
        spellings = chosen[0].spellings if len(chosen) == 1 else ()
        self.spellings.show_rows(len(spellings), lambda at: (spellings[at][0], f"{spellings[at][1]:,}"))
        self._offer()

    def _offer(self) -> None:
        chosen, named, some = (
            self._chosen(),
            bool(self.new_name.text().strip()),
            bool(self.spellings.selected_rows()),
        )
        self.merge.setText("Rename" if len(chosen) == 1 and named and not some else "Merge")
        self.merge.setEnabled(len(chosen) > 1 or self.merge.text() == "Rename")
        self.split.setEnabled(len(chosen) == 1 and (some or not named))

    def _merge(self) -> None:
        self._change(
            partial(merge_merchants, names=[each.name for each in self._chosen()], into=self._typed())
        )

    def _split(self) -> None:
        merchant = self._chosen()[0]
        spellings = [merchant.spellings[at][0] for at in self.spellings.selected_rows()]
        self._change(partial(split_merchant, name=merchant.name, spellings=spellings, into=self._typed()))

    def _typed(self) -> str | None:
        return self.new_name.text().strip() or None

    def _change(self, change: Callable[[Path], str]) -> None:
        desk = self._desk

        def done(said: str) -> None:
            if not isValid(self) or not self.isVisible():
                desk.reload()
                return
            self._changed = True
            self.said.setText(said)
            self.new_name.clear()
            self._read()

        desk.write(lambda workspace: change(workspace.path), done)

    def _score_again(self) -> None:
        """Once, on closing, since every change would otherwise wait for the scores."""
        if self._changed:
            self._desk.reload()
