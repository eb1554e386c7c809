"""The one time cursor, and the controls that move it."""

from collections.abc import Callable
from enum import Enum

import numpy as np
from PySide6.QtCore import QElapsedTimer, QObject, Qt, QTimer

from fraudlab.domain.clock import end_of_day, start_of_day
from fraudlab.domain.parties import Party
from fraudlab.engine.replay import Chosen, Cursor, Replay, Timeline
from fraudlab.gui.state.changes import Change, News
from fraudlab.gui.state.selection import Selection
from fraudlab.gui.state.showing import Showing

SPEEDS = (1, 2, 5, 20, 100, 500, 2000, 10_000)
"""Payments a second."""

READABLE_SPEED = 2
"""Up to this speed the view follows every payment. Above it, it goes to another card only for an alert."""

FEW_PAYMENTS = 15
"""So few are played at one a second."""

FRAME_MILLISECONDS = 25


class Extent(Enum):
    EVERYTHING = "All cards"
    CARD = "This card"
    CARD_WEEK = "This card, this week"
    WEEK = "All cards, this week"
    PARTY = "One party"


class Player(QObject):
    def __init__(self, parent: QObject, showing: Showing, selection: Selection, news: News) -> None:
        super().__init__(parent)
        self._showing, self._selection, self._news = showing, selection, news
        self.extent = Extent.EVERYTHING
        self.party: Party | Chosen | None = None
        """The one that `Extent.PARTY` follows."""
        self.speed = 20
        self._speed_before: int | None = None
        """The user's own, while a week's replay has slowed it."""
        self._replay: Replay | None = None
        self._stop: tuple[Timeline, int, Callable[[], object]] | None = None
        self._owed = 0.0
        self._clock = QElapsedTimer()
        self._frames = QTimer(self, interval=FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self._frame)

    @property
    def cursor(self) -> Cursor:
        return self._showing.cursor

    @property
    def playing(self) -> bool:
        return self._frames.isActive()

    @property
    def replay(self) -> Replay:
        """It goes with the selected card and week."""
        showing, kept = self._showing, self._replay
        whole = start_of_day(showing.rows.usual_span[0]), end_of_day(showing.rows.usual_span[1])
        start, end = self._selection.week if self.extent in (Extent.CARD_WEEK, Extent.WEEK) else whole
        card = self._selection.card if self.extent in (Extent.CARD, Extent.CARD_WEEK) else None
        party = self.party if self.extent is Extent.PARTY else None
        wanted = showing.timeline, start, end, card, party
        if not kept or (kept.timeline, kept.start, kept.end, kept.card, kept.party) != wanted:
            kept = self._replay = Replay.over(showing.timeline, showing.rows, start, end, card, party)
        return kept

    def start(self, cursor: Cursor, extent: Extent, speed: int) -> None:
        """Takes up a workspace that has just been opened."""
        self._showing.cursor, self._stop = cursor, None
        self.extent = Extent.EVERYTHING if extent is Extent.PARTY and not self.party else extent
        self.speed = speed if speed in SPEEDS else self.speed

    def forget_party(self) -> None:
        self.party = None

    def set_extent(self, extent: Extent) -> None:
        self.extent = extent
        self._news.announce(Change.PLAYER)

    def set_speed(self, speed: int) -> None:
        self.speed, self._speed_before = speed, None
        self._news.announce(Change.PLAYER)

    def change_speed(self, steps: int) -> None:
        self.set_speed(SPEEDS[min(max(SPEEDS.index(self.speed) + steps, 0), len(SPEEDS) - 1)])

    def play(self) -> None:
        """From the cursor. If that is past the end: from the training date, or the start of the week."""
        if self.replay.finished(self.cursor) or self.cursor.time < self.replay.start:
            self.rewind()
        self._owed = 1
        self._clock.start()
        self._frames.start()
        self._news.announce(Change.PLAYER)

    def stop_after(self, position: int, then: Callable[[], object]) -> None:
        """Pauses the replay, once, when it reaches this row."""
        timeline = self._showing.timeline
        self._stop = timeline, int(timeline.rank[position]), then

    def pause(self) -> None:
        self._frames.stop()
        self._news.announce(Change.PLAYER)

    def toggle(self) -> None:
        self.pause() if self.playing else self.play()

    def rewind(self) -> None:
        replay, live = self.replay, self._showing.decisions.scored.model.until + 1
        whole = self.extent in (Extent.EVERYTHING, Extent.CARD) and replay.start < live < replay.end
        self.move_to(replay.timeline.before_time(live if whole else replay.start))

    def replay_week(self) -> None:
        """Plays the week on show, slowly enough to watch."""
        self._watch(Extent.CARD_WEEK)

    def replay_party(self, party: Party | Chosen) -> None:
        """Plays a party's payments from its first, going from card to card."""
        self.party = party
        self._watch(Extent.PARTY)

    def replay_card_from(self, first: int, count: int) -> None:
        """Plays the card of this row from just before it, at a speed that suits so many payments."""
        self.extent, self._speed_before = Extent.CARD, self._speed_before or self.speed
        self.speed = 1 if count < FEW_PAYMENTS else READABLE_SPEED
        self._selection.choose_payment(first, following=True)
        self._showing.cursor = self._showing.timeline.before_time(int(self._showing.rows.time[first]))
        self._news.announce(Change.CURSOR)
        self.play()

    def _watch(self, extent: Extent) -> None:
        self._stop = None
        self._selection.zoom_to(None)
        self.extent, self._speed_before = extent, self._speed_before or self.speed
        self.speed = 1 if len(self.replay) < FEW_PAYMENTS else READABLE_SPEED
        self._selection.follow(True)
        self.rewind()
        self.play()

    def step(self, count: int) -> None:
        self.pause()
        self.move_to(self.replay.step(self.cursor, count))

    def scrub(self, count: int) -> None:
        self.move_to(self.replay.after(count))

    def go_to(self, time: int) -> None:
        """To the end of that day, with its week on show."""
        self.move_to(self._showing.timeline.at_time(end_of_day(time)))
        if not self._selection.following or self.extent is not Extent.EVERYTHING:
            self._selection.choose_week(time)

    def next_alert(self, backwards: bool = False) -> None:
        showing, alerts = self._showing, self._showing.decisions.alerts
        self.pause()
        cursor = self.cursor if self.cursor.replaying or backwards else self.replay.after(0)
        found = self.replay.next_alert(alerts, cursor, backwards)
        if found is None:
            self._news.say(
                f"There is no {'earlier' if backwards else 'later'} alert in what is being replayed."
            )
            return
        self.move_to(showing.timeline.at_alert(alerts, found))
        self._selection.choose_payment(int(alerts.position[found]), self._selection.following)

    def leave(self) -> None:
        """Ends the replay: everything shows again."""
        self.pause()
        self.set_speed(self._speed_before or self.speed)
        self._stop = None
        self._selection.zoom_to(None)
        self._showing.cursor, self.extent = self._showing.timeline.end, Extent.EVERYTHING
        self._news.announce(Change.CURSOR)

    def move_to(self, cursor: Cursor) -> None:
        before, self._showing.cursor = self.cursor, cursor
        self._news.announce(Change.CURSOR)
        if self._selection.following:
            self._follow(self.replay.played(before))
        if self._stop and self.cursor.arrived > self._stop[1]:
            (timeline, _, then), self._stop = self._stop, None
            if self.playing and timeline is self._showing.timeline:
                self.pause()
                then()

    def _follow(self, played_before: int) -> None:
        showing, replay = self._showing, self.replay
        if not (played := replay.played(self.cursor)):
            return
        positions = replay.positions()
        position = int(positions[played - 1])
        if self.playing and self.speed > READABLE_SPEED and isinstance(replay.ranks, range):
            new = positions[played_before:played]
            alerted = new[np.flatnonzero(showing.decisions.decision[new])]
            view = self._selection.view
            latest = view.offset + view.arrived - 1
            in_range = view.arrived and showing.rows.time[latest] >= replay.start
            position = int(alerted[-1]) if len(alerted) else latest if in_range else position
        self._selection.choose_payment(position, following=True)

    def _frame(self) -> None:
        self._owed += self.speed * min(self._clock.restart(), 250) / 1000
        count, self._owed = divmod(self._owed, 1)
        if count:
            self.move_to(self.replay.step(self.cursor, int(count)))
        if self.replay.finished(self.cursor):
            self.pause()
