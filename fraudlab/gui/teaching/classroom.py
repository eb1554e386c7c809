"""Plays a lesson on the desk, and gives the desk back as it was."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from fraudlab.domain.clock import date_words
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.gui.shell import catalogue
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.player import Extent
from fraudlab.simulation.demo import TRAINING, build_demo, demo_path
from fraudlab.teaching.injection import Injection
from fraudlab.teaching.lesson import Lesson, LessonError
from fraudlab.teaching.lesson_files import read_lesson
from fraudlab.teaching.preparing import RetrainedError, prepare
from fraudlab.teaching.scene import Scene
from fraudlab.teaching.staging import Staged
from fraudlab.workflows.opening import Opened
from fraudlab.workflows.training import train_workspace

TAB = "Teach"


@dataclass(frozen=True)
class _Home:
    """What the user had in view. The desk itself remembers the place and the settings."""

    path: Path | None
    injection: Injection | None
    cursor: Cursor
    """Among the injected payments too."""
    tab: str


class Classroom(QObject):
    """Holds the lesson in hand and its step, and announces `Change.LESSON`."""

    highlighted = Signal(str)
    """The title of the panel that the step speaks of, or "" for none."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self.staged: Staged | None = None
        self.step = 0
        self._home = _Home(None, None, Cursor(0, 0), "")
        self._shown: tuple[Path, Timeline] | None = None
        desk.changed.connect(self._hear)

    @property
    def scene(self) -> Scene | None:
        return self.staged.scenes[self.step] if self.staged else None

    def start(self, file: Path) -> None:
        """A lesson that cannot be played changes nothing."""
        desk, lesson = self._desk, read_lesson(file)
        if desk.practising:
            raise LessonError("A lesson cannot start during a practice shift. Leave the shift first.")
        titles = list(catalogue.TABS)
        named = {title for step in lesson.steps for title in (step.show, step.highlight)}
        for title in named - {"", *titles, *catalogue.FORMER_TITLES}:
            raise LessonError(
                f'{file.name} shows "{title}", which is no tab. Choose from {", ".join(titles)}.'
            )
        if not lesson.workspace:
            play = partial(self._play, lesson, demo_path())
            if demo_path().exists():
                play()
            else:
                desk.jobs.run("Making the demo, once", partial(build_demo, demo_path()), lambda _: play())
        elif path := self._home.path if self.staged else desk.path if desk.ready else None:
            self._play(lesson, path)
        else:
            raise LessonError(f"The lesson was made on {lesson.workspace}. Open that workspace first.")

    def turn(self, count: int) -> None:
        if self.staged and 0 <= self.step + count < len(self.staged.scenes):
            self._go(self.staged, self.step + count)

    def leave(self, then: Callable[[], object] = lambda: None) -> None:
        desk, home = self._desk, self._home
        if not self.staged:
            then()
            return
        path = home.path if home.path and home.path.exists() else desk.path

        def restore_view() -> None:
            if desk.ready and home.tab:
                desk.navigation.show_tab(home.tab)
            then()

        def restore_cursor() -> None:
            desk.player.move_to(desk.timeline.nearest(home.cursor))
            restore_view()

        def back() -> None:
            self._end()
            if home.injection and desk.ready and path == home.path:
                desk.scorer.inject(home.injection, restore_cursor, lambda _: restore_view())
            else:
                restore_view()

        desk.open(path, back)

    def _play(self, lesson: Lesson, path: Path, step: int = 0, resuming: bool = False) -> None:
        desk = self._desk

        def refused(error: Exception) -> None:
            explain = partial(self._explain, lesson, path, error)
            self.leave(explain) if resuming else explain()

        work = partial(prepare, lesson, path, desk.loading.progress)
        desk.loading.run(work, lambda found: self._begin(path, *found, step), refused)

    def _explain(self, lesson: Lesson, path: Path, error: Exception) -> None:
        if not isinstance(error, RetrainedError):
            raise error
        desk = self._desk

        def retrain() -> None:
            work = partial(train_workspace, path, TRAINING)
            desk.jobs.run("Training the demo", work, lambda _: self._play(lesson, path))

        desk.told.emit(str(error), f"Retrain the demo through {date_words(TRAINING.until or 0)}", retrain)

    def _begin(self, path: Path, opened: Opened, staged: Staged, step: int) -> None:
        desk = self._desk
        if not self.staged:
            own = desk.path if desk.has_workspace else None
            self._home = _Home(own, desk.injection, desk.player.cursor, desk.navigation.tab)
        self.staged, self._shown = staged, (path, opened.timeline)
        self.step = step = min(step, len(staged.scenes) - 1)
        desk.lend(path, replace(opened, choice=staged.choice, decisions=staged.baseline))
        # The sliders then give their effects as changes from the lesson's settings.
        desk.tuning.mark_saved(staged.choice)
        self._go(staged, step)

    def _go(self, staged: Staged, step: int) -> None:
        desk, scene = self._desk, staged.scenes[step]
        self.step = step
        desk.player.pause()
        desk.tuning.use(scene.choice)

        def show() -> None:
            desk.player.set_extent(Extent.CARD)
            desk.selection.choose(scene.card, scene.time, scene.row)
            desk.player.move_to(scene.cursor(desk.rows, desk.timeline))
            desk.selection.follow(desk.player.cursor.replaying)
            desk.navigation.show_layout(Layout.REPLAY)
            show, highlight = scene.step.show, scene.step.highlight
            for title in filter(None, (show, highlight, TAB)):
                desk.navigation.show_tab(title)
            self.highlighted.emit(highlight or ("" if scene.step.scoreboard else show))
            desk.announce(Change.LESSON)

        # On a runner even when there is nothing to inject, so that the last step asked for is the one shown.
        desk.scorer.inject(scene.injection, show)

    def _hear(self, change: Change) -> None:
        """Other rows have come, by reloading, training or opening."""
        desk = self._desk
        if not (Change.WORKSPACE in change and self.staged and self._shown):
            return
        if not desk.ready or desk.path != self._shown[0]:
            self._end()
        elif desk.stored_timeline is not self._shown[1]:
            self._play(self.staged.lesson, desk.path, self.step, resuming=True)

    def _end(self) -> None:
        self.staged, self._shown = None, None
        self.highlighted.emit("")
        self._desk.take_back()
