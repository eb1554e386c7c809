"""The Teach tab: the lessons to choose from or the step in hand, and an injected fraud's scoreboard."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTextBrowser, QWidget

from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.teaching.classroom import Classroom
from fraudlab.gui.teaching.lesson_list import LessonList
from fraudlab.gui.teaching.scoreboard_view import ScoreboardView
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, column, row
from fraudlab.gui.widgets.panel import Panel


class TeachPanel(Panel):
    follows = Change.LESSON

    def __init__(self, desk: Desk, classroom: Classroom) -> None:
        super().__init__(desk)
        self.classroom = classroom
        self.lessons, self.scoreboard = LessonList(desk, classroom), ScoreboardView(desk)
        self.title, self.count = Text(bold=True, scale=1.15, wrap=True), Line(faint=True)
        self.text = QTextBrowser()
        self.text.setAccessibleName("The lesson's text")
        self.text.setFont(theme.font(1.15))
        self.text.document().setDocumentMargin(0)
        self.text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.back = button("Back", lambda: classroom.turn(-1), "Page Up")
        self.next = button("Next", lambda: classroom.turn(1), "Page Down")
        self.leave = button("Leave", classroom.leave, "Back to your own workspace, settings and place")
        self._step = boxed(column(self.title, self.count, self.text, spacing=6, grow=self.text))
        self._buttons: QWidget = boxed(row(self.leave, None, self.back, self.next, spacing=4))
        parts = column(self.lessons, self._step, self.scoreboard, self._buttons, margin=8, spacing=8)
        for place in (0, 1):
            parts.setStretch(place, 1)
        parts.insertStretch(3, 0)
        self.setLayout(parts)

    def refresh(self, change: Change) -> None:
        classroom, staged, scene = self.classroom, self.classroom.staged, self.classroom.scene
        injected = self.desk.injection is not None
        self.lessons.setVisible(not (staged or injected))
        self._step.setVisible(bool(staged))
        self._buttons.setVisible(bool(staged))
        own = not scene or scene.injection != self.desk.injection
        self.scoreboard.set_removable(own)
        self.scoreboard.setVisible(injected and (own or bool(scene and scene.step.scoreboard)))
        if staged and scene:
            self.title.setText(staged.lesson.title)
            self.count.setText(f"Step {classroom.step + 1} of {len(staged.scenes)}")
            self.text.setPlainText(scene.text)
            self.back.setEnabled(classroom.step > 0)
            self.next.setEnabled(classroom.step + 1 < len(staged.scenes))
