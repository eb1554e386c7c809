"""The replay's controls."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from fraudlab.domain.clock import DAY, time_words
from fraudlab.engine.replay import Chosen
from fraudlab.gui.replay.story import play_or_pause
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.player import SPEEDS, Extent
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, choice_box, describe, row
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.icons import icon, icon_button
from fraudlab.gui.widgets.panel import Panel


class Transport(Panel):
    follows = Change.CURSOR | Change.PLAYER | Change.SELECTION | Change.SECRECY
    pace = 60

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        player = desk.player
        self._icons = icon("play"), icon("pause")
        self.last_alert = icon_button(
            "last alert", "The alert before", lambda: player.next_alert(backwards=True)
        )
        self.back = icon_button("step back", "One payment back", lambda: player.step(-1))
        self.play = icon_button("play", "Play or pause", lambda: play_or_pause(desk), "Pause")
        self.play.setFixedWidth(self.play.sizeHint().width())
        self.forward = icon_button("step", "One payment on", lambda: player.step(1))
        self.next_alert = icon_button("next alert", "The next alert", player.next_alert)

        self.speed = choice_box("Speed", {f"{speed:,} a second": speed for speed in SPEEDS})
        self.speed.activated.connect(lambda place: player.set_speed(SPEEDS[place]))
        describe(self.speed, "Speed", "Payments a second")
        extents = dict.fromkeys(extent.value for extent in Extent if extent is not Extent.PARTY)
        self.extent = choice_box("What to replay", extents)
        self.extent.activated.connect(lambda place: player.set_extent(list(Extent)[place]))
        describe(self.extent, "What to replay", "What the feed shows and replays")

        self.scrubber = QSlider(Qt.Orientation.Horizontal)
        self.scrubber.valueChanged.connect(player.scrub)
        describe(self.scrubber, "Time cursor", "Drag to move through time")
        self.date = button("", lambda: ask_date(self, desk), "Go to a date")
        self.date.setFixedWidth(theme.px(152))
        self.scrubber.setMinimumWidth(theme.px(40))
        self.leave = button("End replay", player.leave, "Show everything again")
        self.extent.setMinimumWidth(theme.px(100))
        self.follow = QCheckBox("Follow")
        self.follow.clicked.connect(desk.selection.follow)
        describe(
            self.follow, "Follow the feed", "Show each payment's card as it arrives, until you select one"
        )
        buttons = row(self.last_alert, self.back, self.play, self.forward, self.next_alert, spacing=0)
        others = (self.speed, self.extent, self.scrubber, self.date, self.leave, self.follow)
        self.setLayout(row(buttons, *others, grow=self.scrubber))

    def refresh(self, change: Change) -> None:
        player, rows = self.desk.player, self.desk.rows
        replay, cursor = player.replay, player.cursor
        if change & (Change.PLAYER | Change.WORKSPACE):
            self.play.setIcon(self._icons[player.playing])
            self.play.setText("Pause" if player.playing else "Play")
        self.speed.setCurrentIndex(SPEEDS.index(player.speed))
        if change & (Change.PLAYER | Change.WORKSPACE | Change.SECRECY):
            self._offer_party()
        self.extent.setCurrentIndex(list(Extent).index(player.extent))
        with QSignalBlocker(self.scrubber):
            self.scrubber.setRange(0, len(replay) + 1)
            self.scrubber.setPageStep(max(len(replay) // 50, 1))
            self.scrubber.setValue(replay.played(cursor) + replay.finished(cursor))
        timed = bool(rows.timed[0]) or cursor.time % DAY != 0
        self.date.setText(time_words(cursor.time, timed) if cursor.replaying else "Go to a date…")
        self.leave.setEnabled(cursor.replaying)
        self.follow.setChecked(self.desk.selection.following)

    def _offer_party(self) -> None:
        """The last choice is the party that was replayed last, if there is one."""
        party, place = self.desk.player.party, list(Extent).index(Extent.PARTY)
        title = party.title if isinstance(party, Chosen) else self.desk.party_title(party) if party else ""
        if self.extent.itemText(place) != title:
            self.extent.removeItem(place)
            self.extent.addItems([title] if party else [])


def ask_date(parent: QWidget, desk: Desk) -> None:
    dialog, cursor = Dialog(parent, "Go to a date"), desk.player.cursor
    date = DateBox("Date", cursor.time if cursor.replaying else desk.selection.week[0], desk.rows.usual_span)
    dialog.lay_out(row(Text("Show everything as it stood at the end of"), date), "Go")
    dialog.accepted.connect(lambda: desk.player.go_to(date.seconds()))
    dialog.open()
