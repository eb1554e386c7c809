"""The chargeback rate that the alerts would have left, for beside the sliders."""

from functools import partial

from fraudlab.disputes.book import Reports
from fraudlab.domain.clock import days_words
from fraudlab.domain.events import EventKind
from fraudlab.domain.words import percent
from fraudlab.evaluation.effects import Effects
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.explore.events import stored_events
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Line, tip


class DisputeLine(Line):
    """It shows only where some of the payments in view have been charged back."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._runner = desk, Runner(self)
        self._chargebacks: Reports | None = None
        self.hide()

    def load(self) -> None:
        """After the rows have changed."""
        desk, rows, self._chargebacks = self._desk, self._desk.rows, None
        events = partial(stored_events, desk.path, desk.inputs.revision)
        self._runner.run(lambda: Reports.of(EventKind.CHARGEBACK, rows, events()), self._loaded)

    def _loaded(self, chargebacks: Reports) -> None:
        self._chargebacks = chargebacks
        if self._desk.ready:
            self.show_effects(self._desk.scorer.effects)

    def show_effects(self, effects: Effects | None) -> None:
        desk, text = self._desk, ""
        if effects and self._chargebacks and not desk.labels_hidden:
            known = self._chargebacks.known_by(desk.player.cursor.time, desk.rows)
            before, after = effects.dispute_rates(known.position)
            text = f"Chargebacks {percent(before)}, or {percent(after)} if blocked" if before else ""
        if effects and text:
            self.setText(text)
            days = days_words(effects.span[0], effects.coverage.through)
            self.setToolTip(
                tip(f"{text}: so far, as a share of the payments of {days}. More may still come.")
            )
        self.setVisible(bool(text))
