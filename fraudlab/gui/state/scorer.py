"""Keeps the decisions and their effects in step with the settings and the cursor."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QTimer

from fraudlab.domain.settings import Needs
from fraudlab.engine.card_scoring import score_card
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.scoring import pending_settings
from fraudlab.evaluation.effects import Effects
from fraudlab.evaluation.recount import Recount, recount
from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.background.runner import Order, Runner
from fraudlab.gui.state.changes import Change, News
from fraudlab.gui.state.selection import Selection
from fraudlab.gui.state.showing import Showing
from fraudlab.gui.state.tuning import Tuning
from fraudlab.teaching.injection import Injection, Overlay
from fraudlab.workflows.opening import fill_cache, rescore

SETTLE_MILLISECONDS = 300
RECOUNT_MILLISECONDS = 300
QUICK_ROWS = 2_500_000
"""Up to so many rows, deciding after a slider's move takes less than a frame, and a thread would only add one."""

_Outcome = tuple[Decisions, Decisions, Recount]


def _overlay(stored: Decisions, injection: Injection | None) -> Overlay | None:
    return Overlay.over(stored, injection) if injection else None


class Scorer(QObject):
    """A changed setting shows at once against the evidence in hand. The exact result follows if it differs."""

    def __init__(
        self, parent: QObject, showing: Showing, tuning: Tuning, selection: Selection, news: News
    ) -> None:
        super().__init__(parent)
        self._showing, self._tuning, self._selection, self._news = showing, tuning, selection, news
        self.effects: Effects | None = None
        self.saved_effects: Effects | None = None
        self._counted: Recount | None = None
        self.deciding, self.rescoring, self.refitting = Runner(self, Order.FOLLOW), Runner(self), Jobs(self)
        self.injecting = Runner(self)
        self._settling = self._timer(SETTLE_MILLISECONDS, self._settle)
        self._recounting = self._timer(RECOUNT_MILLISECONDS, self._decide)
        tuning.changed.connect(self._settings_changed)
        news.changed.connect(self._hear)

    @property
    def busy(self) -> bool:
        timers = self._settling.isActive() or self._recounting.isActive()
        return timers or any(w.busy for w in (self.deciding, self.rescoring, self.refitting, self.injecting))

    @property
    def pending_settings(self) -> dict[str, Needs]:
        """The changed settings that the evidence in hand does not reflect."""
        return pending_settings(self._showing.decisions.scored, self._tuning.settings)

    @property
    def needs(self) -> Needs:
        """The work that still stands between the decisions on show and the exact ones."""
        return max(self.pending_settings.values(), default=Needs.DECIDE)

    def start(self, decisions: Decisions) -> None:
        self.stop()
        self.effects = self.saved_effects = self._counted = None
        self._use(decisions)

    def stop(self) -> None:
        for timer in (self._settling, self._recounting):
            timer.stop()
        for work in self.findChildren(Runner):
            work.cancel()
        self.refitting.cancel()

    def _hear(self, change: Change) -> None:
        if Change.CURSOR in change and self._showing.ready and not self._recounting.isActive():
            self._recounting.start()

    def _settings_changed(self) -> None:
        self._news.announce(Change.SETTINGS)
        self.rescoring.cancel()
        self.refitting.cancel()
        self._showing.preview = None
        self._decide()
        self._settling.start() if self.needs else self._settling.stop()

    def inject(
        self,
        injection: Injection | None,
        then: Callable[[], object] = lambda: None,
        refused: Callable[[Exception], object] | None = None,
    ) -> None:
        """Takes the place of any earlier one. None removes it."""
        if injection == self._showing.injection:
            self.injecting.run(lambda: None, lambda _: then())
        else:
            self._lay_over(injection, then, refused)

    def _lay_over(
        self,
        injection: Injection | None,
        then: Callable[[], object],
        refused: Callable[[Exception], object] | None = None,
    ) -> None:
        showing, stored = self._showing, self._showing.stored

        def show(overlay: Overlay | None) -> None:
            cursor = showing.stored_cursor
            showing.cursor = overlay.cursor_from(cursor) if overlay else cursor
            self._counted = None
            self._use(stored, overlay)
            self._settings_changed()
            self._news.announce(Change.WORKSPACE)
            then()

        self.injecting.run(partial(_overlay, stored, injection), show, refused)

    def relabel(self, stored: Decisions) -> None:
        """Takes the same evidence over rows with new verdicts."""
        if not self._showing.overlay:
            self._use(stored)
        elif not self.injecting.busy:
            self._showing.stored = stored
            self._lay_over(self._showing.overlay.injection, lambda: None)

    def _use(self, stored: Decisions, overlay: Overlay | None = None) -> None:
        self.deciding.cancel()
        self._showing.use(stored, overlay)
        self._news.announce(Change.DECISIONS)
        self._decide()

    def _decide(self) -> None:
        showing, last = self._showing, self._counted
        previous, stored = showing.decisions, showing.stored
        settings, saved = self._tuning.settings, self._tuning.saved
        timeline, cursor = showing.timeline, showing.cursor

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
        showing = self._showing
        changed = Change.EFFECTS if result[0] is showing.decisions else Change.EFFECTS | Change.DECISIONS
        showing.decisions, showing.stored, self._counted = result
        self.effects, self.saved_effects = self._counted.effects, self._counted.saved_effects
        self._news.announce(changed)

    def _settle(self) -> None:
        showing, settings = self._showing, self._tuning.settings
        if self.needs is Needs.RESCORE:
            self._rescore()
        elif self.needs is Needs.RETRAIN:
            scored, card = showing.decisions.scored, self._selection.view.decisions.rows
            self.rescoring.run(lambda: decide(score_card(scored, card, settings)), self._previewed)
            self.refitting.run(
                "Retraining", partial(fill_cache, showing.path, settings), lambda _: self._rescore()
            )

    def _previewed(self, preview: Decisions) -> None:
        self._showing.preview = preview
        self._news.announce(Change.DECISIONS)

    def _rescore(self) -> None:
        showing, injection = self._showing, self._showing.injection
        exact = partial(rescore, showing.path, showing.inputs, self._tuning.settings, self.rescoring.progress)

        def work() -> tuple[Decisions, Overlay | None]:
            stored = exact()
            return stored, _overlay(stored, injection)

        self.rescoring.run(work, lambda result: self._use(*result))

    def _timer(self, milliseconds: int, act: Callable[[], None]) -> QTimer:
        timer = QTimer(self, interval=milliseconds, singleShot=True)
        timer.timeout.connect(act)
        return timer
