"""Keeps the decisions and their effects in step with the settings and the cursor."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from fraudlab.domain.settings import Needs
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.scoring import score_card
from fraudlab.evaluation.budget import risk_threshold_for
from fraudlab.evaluation.effects import Effects
from fraudlab.evaluation.recount import Recount, recount
from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.background.lanes import Lane, Order
from fraudlab.gui.state.changes import Change
from fraudlab.risk.detector import THRESHOLD
from fraudlab.teaching.injection import Injection, Overlay
from fraudlab.workflows.opening import fill_cache, rescore

if TYPE_CHECKING:
    from fraudlab.gui.state.desk import Desk

SETTLE_MILLISECONDS = 300
RECOUNT_MILLISECONDS = 300
QUICK_ROWS = 2_500_000
"""Up to so many rows, deciding after a slider's move takes less than a frame, and a thread would only add one."""

_Outcome = tuple[Decisions, Decisions, Recount]


def _overlay(stored: Decisions, injection: Injection | None) -> Overlay | None:
    return Overlay.over(stored, injection) if injection else None


class Scorer(QObject):
    """A changed setting shows at once against the evidence in hand. The exact result follows if it differs."""

    decisions: Decisions
    stored: Decisions
    """The same without an injected fraud."""

    def __init__(self, desk: "Desk") -> None:
        super().__init__(desk)
        self._desk = desk
        self.effects: Effects | None = None
        self.saved_effects: Effects | None = None
        self.preview: Decisions | None = None
        """The card on screen, retrained ahead of the others."""
        self.overlay: Overlay | None = None
        self._counted: Recount | None = None
        self.deciding, self.rescoring, self.refitting = Lane(self, Order.FOLLOW), Lane(self), Jobs(self)
        self.injecting, self._budgeting = Lane(self), Lane(self)
        self._settling = self._timer(SETTLE_MILLISECONDS, self._settle)
        self._recounting = self._timer(RECOUNT_MILLISECONDS, self._decide)

    @property
    def busy(self) -> bool:
        timers = self._settling.isActive() or self._recounting.isActive()
        return timers or any(w.busy for w in (self.deciding, self.rescoring, self.refitting, self.injecting))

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
        self.effects = self.saved_effects = self._counted = None
        self._use(decisions)

    def stop(self) -> None:
        for timer in (self._settling, self._recounting):
            timer.stop()
        for work in self.findChildren(Lane):
            work.cancel()
        self.refitting.cancel()

    def settings_changed(self) -> None:
        self.rescoring.cancel()
        self.refitting.cancel()
        self.preview = None
        self._decide()
        self._settling.start() if self.needs else self._settling.stop()

    def cursor_moved(self) -> None:
        if not self._recounting.isActive():
            self._recounting.start()

    def fit_budget(self, alerts: float, then: Callable[[], object] = lambda: None) -> None:
        """Moves the risk threshold so that there are about this many alerts up to the cursor."""
        desk, risk = self._desk, CHECKS["risk"]

        def apply(threshold: float | None) -> None:
            if threshold is None:
                desk.said.emit("No payment since training is in view, so there is nothing to go by.")
            else:
                desk.tuning.change({THRESHOLD.key: threshold, risk.switch.key: True})
                then()

        self._budgeting.run(
            partial(risk_threshold_for, alerts, self.decisions, desk.timeline, desk.player.cursor), apply
        )

    def inject(
        self,
        injection: Injection | None,
        then: Callable[[], object] = lambda: None,
        refused: Callable[[Exception], object] | None = None,
    ) -> None:
        """Takes the place of any earlier one. None removes it."""
        if injection == self._desk.injection:
            self.injecting.run(lambda: None, lambda _: then())
        else:
            self._lay_over(injection, then, refused)

    def _lay_over(
        self,
        injection: Injection | None,
        then: Callable[[], object],
        refused: Callable[[Exception], object] | None = None,
    ) -> None:
        desk, stored = self._desk, self.stored

        def show(overlay: Overlay | None) -> None:
            cursor = desk.stored_cursor
            desk.timeline = overlay.timeline if overlay else desk.stored_timeline
            desk.player.cursor = overlay.cursor_from(cursor) if overlay else cursor
            self._counted = None
            self._use(stored, overlay)
            self.settings_changed()
            desk.announce(Change.WORKSPACE)
            then()

        self.injecting.run(partial(_overlay, stored, injection), show, refused)

    def relabel(self, stored: Decisions) -> None:
        """Takes the same evidence over rows with new verdicts."""
        if not self.overlay:
            self._use(stored)
        elif not self.injecting.busy:
            self.stored = stored
            self._lay_over(self.overlay.injection, lambda: None)

    def _use(self, stored: Decisions, overlay: Overlay | None = None) -> None:
        self.deciding.cancel()
        self.stored, self.overlay = stored, overlay
        self.decisions, self.preview = overlay.decisions if overlay else stored, None
        self._desk.announce(Change.DECISIONS)
        self._decide()

    def _decide(self) -> None:
        desk, previous, stored, last = self._desk, self.decisions, self.stored, self._counted
        settings, saved = desk.tuning.settings, desk.tuning.saved
        timeline, cursor = desk.timeline, desk.player.cursor

        def redecided(old: Decisions) -> Decisions:
            return old if old.settings == settings else decide(old.scored, settings, old)

        def work() -> _Outcome:
            decisions = redecided(previous)
            counted = recount(decisions, saved, timeline, cursor, last)
            return decisions, decisions if stored is previous else redecided(stored), counted

        quick = last and last.holds_for(previous.scored, cursor) and len(previous.rows) <= QUICK_ROWS
        if quick and not self.deciding.busy:
            self._decided(work())
        else:
            self.deciding.run(work, self._decided)

    def _decided(self, result: _Outcome) -> None:
        changed = Change.EFFECTS if result[0] is self.decisions else Change.EFFECTS | Change.DECISIONS
        self.decisions, self.stored, self._counted = result
        self.effects, self.saved_effects = self._counted.effects, self._counted.saved_effects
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
        desk, injection = self._desk, self._desk.injection
        exact = partial(rescore, desk.path, desk.inputs, desk.tuning.settings, self.rescoring.progress)

        def work() -> tuple[Decisions, Overlay | None]:
            stored = exact()
            return stored, _overlay(stored, injection)

        self.rescoring.run(work, lambda result: self._use(*result))

    def _timer(self, milliseconds: int, act: Callable[[], None]) -> QTimer:
        timer = QTimer(self, interval=milliseconds, singleShot=True)
        timer.timeout.connect(act)
        return timer
