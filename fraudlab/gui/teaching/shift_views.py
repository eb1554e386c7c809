"""What a practice shift shows: the form that starts it, and the bar while it runs."""

import secrets
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QSpinBox, QToolBar

from fraudlab.cases.queue import Status
from fraudlab.domain.words import counted
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.teaching.practice import Practice
from fraudlab.gui.teaching.shift_results import ResultsDialog
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, choice_box, column, describe, row
from fraudlab.gui.widgets.dialogs import Dialog, confirm
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.simulation.demo import demo_path
from fraudlab.simulation.fraudster import DIFFICULTIES
from fraudlab.teaching.shift import FEWEST_CASES, MOST_CASES, USUAL_CASES, ShiftPlan

LARGEST_SEED = 9999
_OPEN_MENUS = ("Cases", "Replay", "View", "Help")
_OPEN_COMMANDS = ("Quit", "Presentation mode", "Finish the shift", "Leave the shift")
_CLOSED_COMMANDS = ("Snooze", "Lists", "Audit trail", "Suggest a rule for these payments")


def start_practice(window: Window) -> Practice:
    practice = Practice(window.desk)
    window.addToolBar(ShiftBar(window, practice))
    practice.finished.connect(partial(_show_results, window, practice))
    window.desk.changed.connect(partial(_close_other_work, window))
    return practice


def _close_other_work(window: Window, change: Change) -> None:
    """Whatever imports, trains, tunes or exports is off during a shift. The window switches it on again after."""
    window.setAcceptDrops(not window.desk.practising)
    if window.desk.practising and change & (Change.WORKSPACE | Change.LESSON | Change.SECRECY):
        offered = {action for menu in _OPEN_MENUS for action in window.menus[menu].actions()}
        for name, action in window.commands.items():
            if name in _CLOSED_COMMANDS or not (action in offered or name in _OPEN_COMMANDS):
                action.setEnabled(False)


def _show_results(window: Window, practice: Practice) -> None:
    if practice.room and practice.debrief:
        window.desk.player.pause()
        ResultsDialog(window, practice, practice.room.shift, practice.debrief).open()


class ShiftDialog(Dialog):
    """It stays open until the shift begins, so that no key pressed meanwhile gives a real verdict."""

    def __init__(self, window: Window, practice: Practice) -> None:
        super().__init__(window, "Practice shift")
        desk, self._practice = window.desk, practice
        self._work = desk.jobs, desk.loading
        own = {desk.path.stem: desk.path} if desk.ready and desk.path != demo_path() else {}
        self._sources = [*own.values(), demo_path()]
        self.source = choice_box("Spending from", dict.fromkeys([*own, "The demo's simulated cards"]))
        self.cases = QSpinBox(minimum=FEWEST_CASES, maximum=MOST_CASES, value=USUAL_CASES)
        self.difficulty = choice_box("The frauds are", {"Mixed": "", **{name: name for name in DIFFICULTIES}})
        self.seed = QSpinBox(maximum=LARGEST_SEED, value=secrets.randbelow(LARGEST_SEED))
        describe(self.cases, "Cases")
        describe(self.seed, "Seed")
        form = QFormLayout()
        for box in (self.source, self.cases, self.difficulty, self.seed):
            form.addRow(box.accessibleName(), box)
        form.addRow("", Text("The same seed and choices give a whole class the same shift.", faint=True))
        about = Text(
            "You work a queue in which some cases are simulated frauds and the others are false alarms. The labels "
            "are hidden, and no verdict enters the workspace's records.",
            wrap=True,
        )
        self._form, self.state = boxed(form), Text(wrap=True)
        self.lay_out(column(about, self._form, self.state, spacing=10), "Start the shift")
        practice.changed.connect(self._begun)
        for work in self._work:
            work.progressed.connect(self._show_progress)

    def accept(self) -> None:
        plan = ShiftPlan(self.seed.value(), self.cases.value(), self.difficulty.currentData())
        self._wait(True, "Preparing the shift…")
        self._practice.start(self._sources[self.source.currentIndex()], plan, self._refused)

    def reject(self) -> None:
        if not self.action.isEnabled():
            for work in self._work:
                work.cancel()
        super().reject()

    def _wait(self, waiting: bool, text: str) -> None:
        self._form.setEnabled(not waiting)
        self.action.setEnabled(not waiting)
        self.state.setText(text)

    def _show_progress(self, step: str, done: float) -> None:
        if not self.action.isEnabled():
            self.state.setText(f"{step}: {done:.0%}")

    def _refused(self, error: Exception) -> None:
        self._wait(False, "")
        self.state.setText(refusal_words(error))

    def _begun(self) -> None:
        super().accept()


class ShiftBar(QToolBar):
    def __init__(self, window: Window, practice: Practice) -> None:
        super().__init__("Practice shift", window, movable=False)
        self._desk, self._practice = window.desk, practice
        self.toggleViewAction().setVisible(False)
        self.name, self.state = Text(bold=True), Line()
        self.finish = button("Finish", partial(ask_to_finish, window, practice), "Ctrl+Enter")
        self.leave = button("Leave", partial(ask_to_leave, window, practice), "Back to your own workspace")
        for each in (self.finish, self.leave):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        parts = row(self.name, self.state, self.finish, self.leave, spacing=10, grow=self.state)
        parts.setContentsMargins(8, 0, 4, 0)
        self.addWidget(boxed(parts))
        practice.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        room, result = self._practice.room, self._practice.debrief
        self.setVisible(room is not None)
        if room is None:
            return
        total, left = len(room.shift.answers), _open_cases(self._desk)
        self.name.setText(f"Practice shift {room.shift.plan.seed}")
        self.finish.setText("Results" if result else "Finish")
        if result:
            self.state.setText(f"Finished: {result.right} of {total} right. The answers now show as labels.")
        elif left == 0:
            self.state.setText("Every case has a verdict. Finish to see how you did.")
        else:
            self.state.setText(
                f"{total if left is None else left} of {total} cases left  ·  N next case, F fraud, G genuine, "
                f"U unsure, Z undo  ·  Nothing is recorded  ·  Class code {room.shift.class_code}"
            )


def _open_cases(desk: Desk) -> int | None:
    """None while the queue is being gathered, or shows only a replay's part."""
    queue = desk.caseload.queue
    return None if queue is None or queue.known else queue.count(Status.OPEN)


def ask_to_finish(window: Window, practice: Practice) -> None:
    if not practice.debrief and not window.desk.caseload.saving and (left := _open_cases(window.desk)):
        text = f"{counted(left, 'case')} without a verdict will count as undecided."
        confirm(window, "Finish the shift", text, "Finish", practice.finish)
    else:
        practice.finish()


def ask_to_leave(window: Window, practice: Practice) -> None:
    if practice.debrief:
        practice.leave()
    else:
        confirm(
            window,
            "Leave the shift",
            "Leave without results? Your verdicts are dropped.",
            "Leave",
            practice.leave,
        )
