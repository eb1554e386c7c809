"""Runs a practice shift on the desk, times its cases, and gives the desk back as it was."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import monotonic

from PySide6.QtCore import QObject, Signal

from fraudlab.cases.queue import build_queue
from fraudlab.domain.clock import DAY, end_of_day
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.player import READABLE_SPEED, Extent
from fraudlab.simulation.demo import build_demo, demo_path
from fraudlab.teaching.debrief import Debrief, Marked, answer_to, debrief
from fraudlab.teaching.shift import ShiftPlan
from fraudlab.teaching.shift_room import ShiftRoom

_RUN_UP = 2 * DAY
"""A case's replay starts so long before it."""
_LONG_REPLAY = 20
"""A case of more payments than this is replayed at the ordinary speed, and a shorter one at one a second."""


class Practice(QObject):
    changed = Signal()
    finished = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self.room: ShiftRoom | None = None
        self.debrief: Debrief | None = None
        self._home = demo_path()
        self._seconds = defaultdict[int, float](float)
        self._in_view: tuple[int | None, float] = None, 0.0
        """The answer whose case is in view, and since when."""
        self._finishing = False
        desk.changed.connect(self._hear)

    def start(self, source: Path, plan: ShiftPlan, refused: Callable[[Exception], object]) -> None:
        desk = self._desk
        prepare = partial(ShiftRoom, source, plan, desk.loading.progress)
        begin = partial(desk.loading.run, prepare, partial(self._begin, source), refused)
        if source == demo_path() and not source.exists():
            desk.jobs.run("Making the demo, once", partial(build_demo, source), lambda _: begin(), refused)
        else:
            begin()

    def finish(self) -> None:
        """Marks the verdicts once the last of them is in, and shows the answers. Later verdicts change no mark."""
        desk = self._desk
        self._finishing = bool(self.room) and not self.debrief
        if self.debrief:
            self.finished.emit()
        elif self.room and desk.caseload.queue is not None and not desk.caseload.saving:
            self._time_case()
            queue = desk.caseload.queue
            whole = build_queue(queue.decisions, queue.book)
            self.debrief, self._finishing = debrief(self.room.shift, whole, self._seconds), False
            desk.lend(*self.room.opened(revealed=True), practice=True)
            self.changed.emit()
            self.finished.emit()

    def replay(self, marked: Marked) -> None:
        """Plays the case's card, or an attack's party, from shortly before it to its last payment."""
        desk, player, payments = self._desk, self._desk.player, marked.answer.payments
        first, last = (int(payments[at]) for at in (0, -1))
        if marked.case.subject.is_card or not marked.case.party:
            player.set_extent(Extent.CARD)
        else:
            player.replay_party(marked.case.party)
        player.set_speed(READABLE_SPEED if len(payments) > _LONG_REPLAY else 1)
        desk.selection.choose_payment(first, following=True)
        player.move_to(desk.timeline.before_time(int(desk.rows.time[first]) - _RUN_UP))
        desk.navigation.show_layout(Layout.REPLAY)
        desk.navigation.show_tab("Why")
        player.stop_after(last, partial(self._end_replay, marked))
        player.play()

    def leave(self) -> None:
        if self.room:
            self._desk.open(self._home)

    def _end_replay(self, marked: Marked) -> None:
        desk = self._desk
        last = int(desk.rows.time[marked.answer.payments].max())
        desk.player.move_to(desk.timeline.at_time(max(end_of_day(last), marked.case.end)))
        focus = marked.case.focus
        desk.selection.choose_payment(
            int(marked.answer.alerted[0]) if focus is None else focus, following=True
        )
        desk.said.emit("That was the case. Space plays on, and Ctrl+Enter shows the results again.")

    def _begin(self, source: Path, room: ShiftRoom) -> None:
        desk = self._desk
        self._home = desk.path if desk.has_workspace else source
        self.room, self.debrief, self._in_view = room, None, (None, 0.0)
        self._seconds.clear()
        desk.lend(*room.opened(), practice=True)
        desk.navigation.show_layout(Layout.REVIEW)
        desk.navigation.show_tab("Queue")
        self.changed.emit()

    def _time_case(self) -> None:
        (place, since), now, case = self._in_view, monotonic(), self._desk.caseload.current
        if place is not None:
            self._seconds[place] += now - since
        # While the trainee follows a link to another card, the time still goes to the case that led there.
        found = answer_to(self.room.shift, case) if self.room and case else None
        self._in_view = place if found is None else found, now

    def _hear(self, change: Change) -> None:
        desk, room = self._desk, self.room
        if room and desk.path not in room.paths:
            self.room = self.debrief = None
            room.clear()
            desk.take_back()
            self.changed.emit()
        elif room and not self.debrief and change & (Change.QUEUE | Change.SELECTION):
            self._time_case()
            self.changed.emit()
            if self._finishing:
                self.finish()
