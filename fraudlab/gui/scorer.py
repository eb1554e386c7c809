"""Keeps the decisions and their effects in step with the settings and the cursor, off the GUI thread."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.effects import Effects, Ledger
from fraudlab.engine.opening import fill_cache, rescore
from fraudlab.engine.scoring import score_card
from fraudlab.gui.changes import Change
from fraudlab.gui.jobs import Jobs
from fraudlab.gui.tasks import Lane, Order
from fraudlab.settings import Needs

if TYPE_CHECKING:
    from fraudlab.gui.desk import Desk

SETTLE_MILLISECONDS = 300
RECOUNT_MILLISECONDS = 300


class Scorer(QObject):
    """A changed setting shows at once against the evidence in hand. The exact result follows if it differs."""

    decisions: Decisions

    def __init__(self, desk: "Desk") -> None:
        super().__init__(desk)
        self._desk = desk
        self.effects: Effects | None = None
        self.saved_effects: Effects | None = None
        self.preview: Decisions | None = None
        """The card on screen, retrained ahead of the others."""
        self._saved: Decisions | None = None
        self._counted: tuple[Ledger, Decisions, Effects] | None = None
        self.deciding, self.rescoring, self.refitting = Lane(self, Order.FOLLOW), Lane(self), Jobs(self)
        self._settling = self._timer(SETTLE_MILLISECONDS, self._settle)
        self._recounting = self._timer(RECOUNT_MILLISECONDS, self._decide)

    @property
    def busy(self) -> bool:
        timers = self._settling.isActive() or self._recounting.isActive()
        return timers or self.deciding.busy or self.rescoring.busy or self.refitting.busy

    @property
    def unsettled(self) -> dict[str, Needs]:
        """The changed settings that the evidence in hand does not reflect."""
        settings = self._desk.tuning.settings
        changed = settings.differences(self.decisions.scored.settings)
        return {key: settings.declared[key].needs for key in changed if settings.declared[key].needs}

    @property
    def needs(self) -> Needs:
        """The work that still stands between the decisions on show and the exact ones."""
        return max(self.unsettled.values(), default=Needs.DECIDE)

    def start(self, decisions: Decisions) -> None:
        self.stop()
        self.effects = self.saved_effects = self._saved = None
        self._use(decisions)

    def stop(self) -> None:
        for timer in (self._settling, self._recounting):
            timer.stop()
        for work in (self.deciding, self.rescoring, self.refitting):
            work.cancel()

    def settings_changed(self) -> None:
        self.rescoring.cancel()
        self.refitting.cancel()
        self.preview = None
        self._decide()
        self._settling.start() if self.needs else self._settling.stop()

    def cursor_moved(self) -> None:
        if not self._recounting.isActive():
            self._recounting.start()

    def _use(self, decisions: Decisions) -> None:
        self.deciding.cancel()
        self.decisions, self.preview = decisions, None
        self._desk.announce(Change.DECISIONS)
        self._decide()

    def _decide(self) -> None:
        desk, previous, saved, counted = self._desk, self.decisions, self._saved, self._counted
        settings, saved_settings = desk.tuning.settings, desk.tuning.saved
        scored, timeline, cursor = previous.scored, desk.timeline, desk.player.cursor

        def work() -> tuple[Decisions, Effects, tuple[Ledger, Decisions, Effects]]:
            decisions = previous if previous.settings == settings else decide(scored, settings, previous)
            same = counted and counted[0].scored is scored and counted[0].cursor == cursor
            ledger = counted[0] if counted and same else Ledger(scored, timeline, cursor)
            effects = ledger.effects(decisions)
            if settings == saved_settings:
                return decisions, effects, (ledger, decisions, effects)
            baseline = saved if saved and saved.settings == saved_settings else decide(scored, saved_settings)
            known = counted[2] if counted and same and counted[1] is baseline else ledger.effects(baseline)
            return decisions, effects, (ledger, baseline, known)

        self.deciding.run(work, self._decided)

    def _decided(self, result: tuple[Decisions, Effects, tuple[Ledger, Decisions, Effects]]) -> None:
        changed = Change.EFFECTS if result[0] is self.decisions else Change.EFFECTS | Change.DECISIONS
        self.decisions, self.effects, self._counted = result
        _, self._saved, self.saved_effects = self._counted
        self._desk.announce(changed)

    def _settle(self) -> None:
        desk, settings = self._desk, self._desk.tuning.settings
        if self.needs is Needs.RESCORE:
            self._rescore()
        elif self.needs is Needs.RETRAIN:
            scored, card = self.decisions.scored, desk.view.decisions.rows
            self.rescoring.run(lambda: decide(score_card(scored, card, settings)), self._previewed)
            self.refitting.run(
                "Retraining", partial(fill_cache, desk.path, settings), lambda _: self._rescore()
            )

    def _previewed(self, preview: Decisions) -> None:
        self.preview = preview
        self._desk.announce(Change.DECISIONS)

    def _rescore(self) -> None:
        desk = self._desk
        self.rescoring.run(
            partial(rescore, desk.path, desk.inputs, desk.tuning.settings, self.rescoring.progress), self._use
        )

    def _timer(self, milliseconds: int, act: Callable[[], None]) -> QTimer:
        timer = QTimer(self, interval=milliseconds, singleShot=True)
        timer.timeout.connect(act)
        return timer
