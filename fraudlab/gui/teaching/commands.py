"""The Teach menu."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Requires, Window
from fraudlab.gui.widgets.basics import literal
from fraudlab.gui.widgets.dialogs import choose_files

LARGE_TYPE = 4 / 3


def install(window: Window) -> None:
    desk, menu, command = window.desk, window.menus["Teach"], partial(window.command, "Teach")

    @cache
    def classroom() -> Any:
        """Made when it is first needed, since it loads the simulator."""
        made = resolve("teaching.classroom:Classroom")(desk)
        made.highlighted.connect(window.spotlight)
        return made

    window.supply("Teach", classroom)

    def opening(dialog: str) -> Callable[[], object]:
        return lambda: resolve(f"teaching.{dialog}")(window, desk).open()

    def in_lesson() -> bool:
        return desk.borrowed and not desk.practising

    @cache
    def practice() -> Any:
        return resolve("teaching.shift_views:start_practice")(window)

    def of_shift(name: str) -> Callable[[], Any]:
        return lambda: resolve(f"teaching.shift_views:{name}")(window, practice())

    def open_file() -> None:
        kinds = resolve("teaching.lesson_list:LESSONS")
        choose_files(window, "Open a lesson", kinds, lambda files: classroom().start(files[0]), False)

    def list_lessons() -> None:
        files = resolve("teaching.lesson_list:lesson_entries")()
        lessons.clear()
        for path, title, _ in files:
            lessons.addAction(literal(title), partial(classroom().start, path))

    lessons = menu.addMenu("Lessons")
    lessons.aboutToShow.connect(list_lessons)
    command("Open a lesson…", open_file, help_text="Play a lesson from a file", requires=Requires.NOTHING)
    # A presenter's clicker sends these two keys.
    command("Next step", lambda: classroom().turn(1), "PgDown", when=in_lesson)
    command("Step before", lambda: classroom().turn(-1), "PgUp", when=in_lesson)
    command("Leave the lesson", lambda: classroom().leave(), when=in_lesson)
    menu.addSeparator()
    command(
        "Practice shift…",
        lambda: of_shift("ShiftDialog")().open(),
        help_text="Work a queue of planted frauds and false alarms, and see how you did",
        requires=Requires.NOTHING,
        when=lambda: not desk.borrowed,
    )
    command("Finish the shift", of_shift("ask_to_finish"), "Ctrl+Return", when=lambda: desk.practising)
    command("Leave the shift", of_shift("ask_to_leave"), when=lambda: desk.practising)
    command(
        "Results of a class…",
        lambda: resolve("teaching.class_results:open_class")(window),
        help_text="Open a folder of the results that trainees saved",
        requires=Requires.NOTHING,
    )
    menu.addSeparator()
    command(
        "Inject a fraud…", opening("injecting:InjectionDialog"), "I", "Into the selected card, at the cursor"
    )
    command(
        "Remove the injected fraud",
        lambda: resolve("teaching.injecting:remove")(desk),
        "Shift+I",
        when=lambda: desk.injection is not None,
    )
    menu.addSeparator()
    about = "Large type, fewer controls, no card names"
    command("Presentation mode", partial(_present, window), "F11", about, Requires.NOTHING).setCheckable(True)
    command(
        "Hide the true labels", partial(_hide_labels, window), "H", "Until the class has guessed"
    ).setCheckable(True)
    menu.addSeparator()
    command("Bookmark this moment…", opening("bookmarking:BookmarkDialog"), "B")
    command(
        "Bookmarks…",
        opening("bookmarking:BookmarksDialog"),
        "Shift+B",
        "Reorder them, and save them as a lesson",
    )


def _present(window: Window) -> None:
    desk = window.desk
    desk.present(not desk.presenting)
    window.text_scale = LARGE_TYPE if desk.presenting else 1
    window.restyle()


def _hide_labels(window: Window) -> None:
    desk = window.desk
    desk.hide_labels(not desk.labels_hidden)
    desk.said.emit(f"The true labels are {'hidden. H shows them' if desk.labels_hidden else 'shown'}.")
