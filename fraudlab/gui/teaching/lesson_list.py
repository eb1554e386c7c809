"""The guided lessons and the trainer's own, to start, share or delete."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.teaching.classroom import Classroom
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, row
from fraudlab.gui.widgets.dialogs import choose_destination, confirm
from fraudlab.gui.widgets.panel import Panel
from fraudlab.teaching.lesson_files import (
    SUFFIX,
    guided_lessons,
    own_folder,
    own_lessons,
    read_lesson,
    write_lesson,
)

LESSONS = f"Fraud Lab lessons (*{SUFFIX})"


class LessonList(Panel):
    follows = Change.LESSON

    def __init__(self, desk: Desk, classroom: Classroom) -> None:
        super().__init__(desk)
        self._classroom = classroom
        self._entries: list[tuple[Path, str, str]] = []
        self.list, self.about = QListWidget(), Text(faint=True, wrap=True)
        self.list.setAccessibleName("Lessons")
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setSpacing(theme.px(3))
        self.list.setFrameShape(QListWidget.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._describe)
        self.list.activated.connect(self._start)
        self.start = button("Start", self._start, "Your workspace, settings and place come back afterwards")
        self.share = button("Share…", self._share, "Save the lesson as a file to give away")
        self.delete = button("Delete", self._delete)
        buttons = row(self.share, self.delete, None, self.start, spacing=4)
        self.setLayout(column(self.list, self.about, buttons, spacing=8, grow=self.list))

    @property
    def _chosen(self) -> Path:
        return self._entries[self.list.currentRow()][0]

    def refresh(self, change: Change) -> None:
        if (entries := list(lesson_entries())) != self._entries:
            self._entries = entries
            self.list.clear()
            for _, title, _ in entries:
                self.list.addItem(QListWidgetItem(title))
            self.list.setCurrentRow(0)

    def _describe(self, place: int) -> None:
        if place >= 0:
            self.about.setText(self._entries[place][2])
            for each in (self.share, self.delete):
                each.setVisible(self._chosen.parent == own_folder())

    def _start(self) -> None:
        self._classroom.start(self._chosen)

    def _share(self) -> None:
        lesson = read_lesson(self._chosen)

        def save(path: Path) -> None:
            write_lesson(lesson, path)
            self.desk.said.emit(f"Saved {path}. It names the cards that it shows, as the card list does.")

        choose_destination(self, "Share the lesson", LESSONS, self._chosen.name, save)

    def _delete(self) -> None:
        path, title, _ = self._entries[self.list.currentRow()]

        def delete() -> None:
            path.unlink(missing_ok=True)
            self.desk.announce(Change.LESSON)

        confirm(self, "Delete the lesson", f'Delete "{title}"? This cannot be undone.', "Delete", delete)


def lesson_entries() -> Iterator[tuple[Path, str, str]]:
    """Each file with its title and a line about it. A broken one hides none of the others."""
    for number, path in enumerate([*guided_lessons(), *own_lessons()], 1):
        try:
            lesson = read_lesson(path)
        except FraudLabError as error:
            yield path, f"{number}. {path.name} (broken)", str(error)
        else:
            about = lesson.about or f"Made on {lesson.workspace or 'the demo'}."
            yield path, f"{number}. {lesson.title}", about
