"""What a practice shift shows: the form that starts it, the bar while it runs, and its results."""

import secrets
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QFormLayout, QLayout, QSpinBox, QToolBar

from fraudlab.cases.queue import Status
from fraudlab.domain.clock import days_words
from fraudlab.domain.words import counted
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.teaching.class_results import SaveResultDialog
from fraudlab.gui.teaching.practice import Practice
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, Text, boxed, button, choice_box, column, describe, framed, row
from fraudlab.gui.widgets.cells import Cell, Row, TableField
from fraudlab.gui.widgets.dialogs import Dialog, confirm
from fraudlab.gui.widgets.table import Table
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.simulation.demo import demo_path
from fraudlab.simulation.fraudster import DIFFICULTIES
from fraudlab.teaching.debrief import Debrief, Marked
from fraudlab.teaching.shift import FEWEST_CASES, MOST_CASES, USUAL_CASES, Shift, ShiftPlan

LARGEST_SEED = 9999
_OPEN_MENUS = ("Cases", "Replay", "View", "Help")
_OPEN_COMMANDS = ("Quit", "Presentation mode", "Finish the shift", "Leave the shift")
_CLOSED_COMMANDS = ("Snooze", "Lists", "Audit trail", "Suggest a rule for these payments")
_FIELDS = (
    TableField("Result", 150),
    TableField("Case", fits="Merchant Saffron Electronics"),
    TableField("When", fits="28 May – 28 Nov 2000"),
    TableField("You said", fits="Genuine"),
    TableField("It was"),
    TableField(
        "At stake",
        numeric=True,
        fits="9,999,999 GBP",
        help="What the fraud took from the first alert in the queue on",
    ),
    TableField("Time", numeric=True, fits="10 min 00 s"),
)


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
                f"U unsure, Z undo  ·  Nothing is recorded  ·  Class code {room.shift.check}"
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


class ResultsDialog(Dialog):
    def __init__(self, window: Window, practice: Practice, shift: Shift, result: Debrief) -> None:
        super().__init__(window, f"Results of practice shift {shift.plan.seed}")
        self._practice, self._marked = practice, result.marked
        pace = result.seconds_a_case
        self.figures = {
            "Money saved": (f"{result.saved:,.0f}", f"of {result.at_stake:,.0f} at stake"),
            "Customers wrongly blocked": (str(result.blocked), "honest cards called fraud"),
            "Time a case": ("–" if pace is None else _duration(pace), "on average"),
            "Right": (f"{result.right} of {len(result.marked)}", "cases"),
        }
        figures = row(*(_figure(title, *texts) for title, texts in self.figures.items()), spacing=24)
        lines = [_line(window.desk, each) for each in result.marked]
        self.table, self.about = Table("The shift's cases", _FIELDS), Line()
        self.table.chosen.connect(self._describe)
        self.table.activated.connect(self.accept)
        self.table.show_list(lines, 0)
        honest = (
            "are labelled genuine"
            if shift.labelled
            else "are alerts on the workspace's own payments, taken to be honest"
        )
        note = Text(f"The frauds were simulated. The false alarms {honest}.", faint=True, wrap=True)
        body = framed(self.table)
        self.lay_out(column(figures, body, self.about, note, spacing=8, grow=body))
        self.buttons.addButton("Replay this case", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        save = self.buttons.addButton("Save my result…", QDialogButtonBox.ButtonRole.ActionRole)
        save.clicked.connect(lambda: SaveResultDialog(self, window.desk, shift, result).open())
        self.size_to(1000, 520)
        self.table.setFocus()
        self._describe()

    def accept(self) -> None:
        if self.isVisible():
            super().accept()
            self._practice.replay(self._chosen)

    @property
    def _chosen(self) -> Marked:
        return self._marked[max(self.table.currentIndex().row(), 0)]

    def _describe(self) -> None:
        fraud = self._chosen.answer.fraud
        self.about.setText(
            fraud.description if fraud else f"It raised an alert because: {self._chosen.case.reason}"
        )


def _figure(title: str, value: str, below: str) -> QLayout:
    return column(
        Text(title, faint=True), Text(value, bold=True, scale=1.7), Text(below, faint=True), spacing=0
    )


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def _line(desk: Desk, marked: Marked) -> Row:
    case, fraud, colours = marked.case, marked.answer.fraud, theme.colours()
    if marked.right:
        result = Cell("✓ Caught" if fraud else "✓ Cleared", colours.good)
    elif case.status in (Status.FRAUD, Status.GENUINE):
        result = Cell("✗ Missed" if fraud else "✗ Wrongly blocked", colours.alert, True)
    else:
        result = Cell("? Undecided", colours.warning)
    return (
        result,
        desk.case_title(case),
        days_words(case.start, case.end),
        case.status.word.capitalize() if case.closed else "",
        f"Fraud: {fraud.title}" if fraud else "A false alarm",
        f"{marked.answer.at_stake:,.0f}" if fraud else "",
        _duration(marked.seconds) if marked.seconds else "",
    )
