"""Points out a card whose habits have changed since training, and offers to retrain."""

from functools import partial

from fraudlab.domain.clock import WEEK, date_words, end_of_day
from fraudlab.explore.drift import Drift, drift_of
from fraudlab.gui.background.runner import PAINT_MILLISECONDS, Runner
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.training.running import retrain
from fraudlab.gui.widgets.basics import button, row, tip
from fraudlab.gui.widgets.panel import Panel

LEFT_LIVE = 2 * WEEK
"""Retraining stops this far short, so that the latest payments still raise alerts."""


class DriftHint(Panel):
    follows = Change.SELECTION | Change.LINGERING | Change.CURSOR | Change.SECRECY
    pace = 1000

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._runner = Runner(self, delay=PAINT_MILLISECONDS)
        self._asked: object = None
        self._text, self._now = "", 0
        self.button = button("Habits changed…", self._offer)
        self.setLayout(row(self.button))
        self.button.hide()

    def refresh(self, change: Change) -> None:
        desk, model = self.desk, self.desk.scored.model
        card, now = desk.selection.card, end_of_day(min(desk.player.cursor.time, desk.scored.horizon))
        asked = model.token, card, now, desk.labels_hidden
        if asked == self._asked:
            return
        if not change & (Change.LINGERING | Change.CURSOR):
            self.button.hide()
            self._runner.cancel()
            self._asked = None
        if change & self.follows != Change.SELECTION:
            self._asked, self._now = asked, now
            own = desk.as_shown(desk.view.rows[desk.view.rows.row >= 0])
            self._runner.run(partial(drift_of, own, card, model.judging(now).learned_until, now), self._show)

    def _show(self, drift: Drift | None) -> None:
        self._text = drift.text if drift else ""
        self.button.setToolTip(tip(self._text))
        self.button.setVisible(drift is not None)

    def _offer(self) -> None:
        until = self._now - LEFT_LIVE
        text = f"{self._text} Retraining learns the new habits. The open cases stay."
        self.desk.told.emit(text, f"Retrain through {date_words(until)}", partial(retrain, self.desk, until))
