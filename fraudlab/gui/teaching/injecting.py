"""Choosing a fraud to inject into the selected card, watching it, and removing it."""

import secrets
from functools import partial

import numpy as np
from PySide6.QtCore import QTime
from PySide6.QtWidgets import QFormLayout, QTimeEdit, QWidget

from fraudlab.domain.clock import DAY, HOUR, WEEK, date_words, end_of_day
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.player import READABLE_SPEED, Extent
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, choice_box, column, row, set_colour
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.words import refusal_words
from fraudlab.simulation.fraudster import DIFFICULTIES
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.teaching.injection import DEFAULT_DIFFICULTY, Injection, injected


def watch(desk: Desk) -> None:
    """Plays the card from just before its injected fraud, to the end of that fraud's last day."""
    if injection := desk.injection:
        player = desk.player
        player.set_extent(Extent.CARD)
        player.set_speed(READABLE_SPEED)
        desk.selection.choose(injection.card, injection.at, None)
        player.move_to(desk.timeline.before_time(injection.at))
        desk.selection.follow(True)
        desk.navigation.show_layout(Layout.REPLAY)
        for title in ("Why", "Teach"):
            desk.navigation.show_tab(title)
        card = desk.rows.rows_of(injection.card)
        last = card.start + int(np.flatnonzero(injected(desk.rows[card]))[-1])
        # Otherwise the replay would run on into payments that the class would take for the same fraud.
        player.stop_after(last, partial(_end_at, desk, last))
        player.play()


def _end_at(desk: Desk, last: int) -> None:
    desk.player.move_to(desk.timeline.at_time(end_of_day(int(desk.rows.time[last]))))
    desk.selection.choose_payment(last, following=True)
    desk.said.emit("The injected fraud is over. Space plays on, and some checks judge at the week's end.")


def remove(desk: Desk) -> None:
    def removed() -> None:
        if desk.selection.week[0] > desk.scored.horizon:
            desk.selection.choose_week(desk.scored.horizon)
        desk.said.emit("The injected fraud is gone.")

    desk.player.pause()
    desk.scorer.inject(None, removed)


class InjectionDialog(Dialog):
    """It stays open if the scenario cannot happen, and says why."""

    def __init__(self, parent: QWidget, desk: Desk) -> None:
        super().__init__(parent, "Inject a fraud")
        desk.player.pause()
        self._desk, self._card = desk, desk.selection.card
        (start, why), timed = _start(desk), bool(desk.view.decisions.rows.timed.any())
        start = start if timed else end_of_day(start - 1) + 1
        self.about, self.refusal = Text(faint=True, wrap=True), Text(wrap=True)
        set_colour(self.refusal, theme.colours().alert)
        self.scenario = choice_box("Scenario", {s.title: key for key, s in SCENARIOS.items()}, self._describe)
        self.difficulty = choice_box("The fraudster is", DIFFICULTIES)
        self.difficulty.setCurrentIndex(self.difficulty.findData(DEFAULT_DIFFICULTY))
        last = max(desk.stored.scored.horizon, start) + 366 * DAY
        self.date = DateBox("Starts on", start, (desk.scored.model.until + 1, last))
        self.time = QTimeEdit(QTime(0, 0).addSecs(start % DAY))
        self.time.setDisplayFormat("HH:mm")
        self.time.setAccessibleName("Starts at")
        form = QFormLayout()
        form.addRow("Scenario", self.scenario)
        form.addRow("", self.about)
        form.addRow("The fraudster is", self.difficulty)
        form.addRow("Starts on", row(self.date, self.time, None))
        form.addRow("", Text(why, faint=True, wrap=True))
        intro = Text(
            f"Adds simulated payments to {desk.card_name(self._card)}, and plays them. They are never stored."
            + (" They replace the fraud injected before." if desk.injection else ""),
            wrap=True,
        )
        self.setMinimumWidth(theme.px(460))
        for text in (self.about, self.refusal):
            text.setMinimumHeight(2 * text.fontMetrics().lineSpacing())
        self.lay_out(column(intro, form, self.refusal, spacing=10), "Inject and play")
        self.time.setVisible(timed)
        self._describe()

    def accept(self) -> None:
        desk, at = self._desk, self.date.seconds() + self.time.time().msecsSinceStartOfDay() // 1000
        scenario, difficulty = self.scenario.currentData(), self.difficulty.currentData()
        self.action.setEnabled(False)
        injection = Injection(self._card, scenario, at, difficulty, secrets.randbelow(10**6))
        desk.scorer.inject(injection, self._watch, self._refuse)

    def reject(self) -> None:
        self._desk.scorer.injecting.cancel()
        super().reject()

    def _watch(self) -> None:
        super().accept()
        watch(self._desk)

    def _refuse(self, error: Exception) -> None:
        self.action.setEnabled(True)
        self.refusal.setText(refusal_words(error))

    def _describe(self) -> None:
        self.about.setText(SCENARIOS[self.scenario.currentData()].description)
        self.refusal.setText("")


def _start(desk: Desk) -> tuple[int, str]:
    """When the fraud begins unless the user says otherwise, and why then."""
    cursor, until = desk.player.cursor, desk.scored.model.until
    if cursor.replaying:
        start, why = cursor.time + 1, "Just after the cursor."
    else:
        start = min(desk.selection.week[0] + DAY, desk.stored.scored.horizon + 1) + 10 * HOUR
        why = "No replay is running, so it starts in the week on show."
        alerted = desk.stored.of_card(desk.selection.card).alerts.end
        while (np.abs(alerted - start) < WEEK).any():
            start, why = start + WEEK, "It starts in the next week that is clear of the card's own alerts."
    if start <= until:
        start = until + 1 + 10 * HOUR
        why = f"Training saw everything through {date_words(until)}, so it starts after that."
    rows = desk.stored.of_card(desk.selection.card).rows
    if start <= rows.time[0]:
        start, why = int(rows.time[0]) + HOUR, "It starts once the card has been used."
    if start > desk.stored.scored.horizon:
        why += " That is past the end of the data, so no honest payments come between."
    return start, why
