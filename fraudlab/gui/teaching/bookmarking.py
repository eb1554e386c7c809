"""Bookmarking what is in view, and making a lesson of the bookmarks."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QListWidget, QPlainTextEdit, QWidget

from fraudlab.domain.clock import DAY, time_words, to_time
from fraudlab.domain.words import counted
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, row, text_box
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.teaching.bookmarks import place_of
from fraudlab.teaching.drafts import finish_draft, read_draft, write_draft
from fraudlab.teaching.lesson import Step


def _words_box() -> QPlainTextEdit:
    box = QPlainTextEdit(placeholderText="What should the class notice here?", tabChangesFocus=True)
    box.setAccessibleName("The bookmark's words")
    box.setFixedHeight(theme.px(90))
    return box


class BookmarkDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk) -> None:
        super().__init__(parent, "Bookmark this moment")
        desk.player.pause()
        selection, choice = desk.selection, desk.tuning.choice
        place = place_of(desk.view, selection.payment, selection.week[0], desk.timeline, desk.injection)
        self._desk, self._workspace, self._steps = desk, desk.path, read_draft(desk.path)
        self._step = Step(
            "",
            place=place,
            show=desk.navigation.tab,
            scoreboard=bool(desk.injection),
            preset=choice.preset,
            settings=choice.changes,
        )
        self.words = _words_box()
        about = "It keeps the card, the cursor, the tab, the settings and any injected fraud."
        self.lay_out(column(Text(about, faint=True), self.words, spacing=8), "Bookmark")

    def accept(self) -> None:
        steps = [*self._steps, replace(self._step, text=self.words.toPlainText().strip())]
        write_draft(self._workspace, steps)
        self._desk.said.emit(f"{counted(len(steps), 'bookmark')}. Teach ▸ Bookmarks makes a lesson of them.")
        super().accept()


class BookmarksDialog(Dialog):
    """Every change is kept at once."""

    def __init__(self, parent: QWidget, desk: Desk) -> None:
        super().__init__(parent, "Bookmarks")
        self._desk, self._workspace, self._steps = desk, desk.path, read_draft(desk.path)
        self.list, self.words, self.title = QListWidget(), _words_box(), text_box("The lesson's title")
        self.list.setAccessibleName("Bookmarks")
        self.list.currentRowChanged.connect(self._choose)
        self.words.textChanged.connect(self._reword)
        self.title.textChanged.connect(self._enable)
        self.up, self.down = button("Up", partial(self._move, -1)), button("Down", partial(self._move, 1))
        self.drop = button("Drop", self._drop)
        hint = Text("There are no bookmarks yet. Press B at each moment that you want to show.", wrap=True)
        listing = row(self.list, column(self.up, self.down, self.drop, None))
        self.lay_out(column(hint, listing, self.words, self.title, spacing=8), "Save as a lesson")
        self.buttons.buttons()[-1].setText("Close")
        hint.setVisible(not self._steps)
        self.size_to(560, 380)
        self._list(0)

    def accept(self) -> None:
        path = finish_draft(self._workspace, self.title.text())
        self._desk.announce(Change.LESSON)
        self._desk.navigation.show_tab("Teach")
        self._desk.said.emit(f"Saved {path}.")
        super().accept()

    def _list(self, current: int) -> None:
        self.list.clear()
        self.list.addItems([_summary(step) for step in self._steps])
        self.list.setCurrentRow(min(current, len(self._steps) - 1))
        self._enable()

    def _choose(self, place: int) -> None:
        self.words.blockSignals(True)
        self.words.setPlainText(self._steps[place].text if 0 <= place < len(self._steps) else "")
        self.words.blockSignals(False)
        self._enable()

    def _enable(self) -> None:
        place = self.list.currentRow()
        self.up.setEnabled(place > 0)
        self.down.setEnabled(0 <= place < len(self._steps) - 1)
        for each in (self.drop, self.words):
            each.setEnabled(place >= 0)
        self.action.setEnabled(bool(self._steps and self.title.text().strip()))

    def _reword(self) -> None:
        place = self.list.currentRow()
        self._steps[place] = replace(self._steps[place], text=self.words.toPlainText())
        self.list.item(place).setText(_summary(self._steps[place]))
        write_draft(self._workspace, self._steps)

    def _move(self, by: int) -> None:
        place = self.list.currentRow()
        self._steps.insert(place + by, self._steps.pop(place))
        write_draft(self._workspace, self._steps)
        self._list(place + by)

    def _drop(self) -> None:
        place = self.list.currentRow()
        del self._steps[place]
        write_draft(self._workspace, self._steps)
        self._list(place)


def _summary(step: Step) -> str:
    time = to_time(step.place.time) if step.place else 0
    when = time_words(time, timed=time % DAY > 0) if step.place else ""
    return "  ·  ".join(filter(None, (when, step.show, " ".join(step.text.split())[:60])))
