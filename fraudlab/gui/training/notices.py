"""The notices that call for training again."""

from functools import partial

from fraudlab.domain.clock import date_words
from fraudlab.engine.notes import OUTDATED
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.player import Extent
from fraudlab.gui.training.running import retrain
from fraudlab.workflows.opening import Opened

RUN_OF_VERDICTS = 10


def warn_of_training(window: Window, opened: Opened) -> None:
    window.notice.hide()
    if opened.reason_to_train:
        # The strip of warnings already says that a model is outdated.
        offer_training(window, opened.reason_to_train.replace(OUTDATED, "Today's method is better."))


def offer_training(window: Window, reason: str) -> None:
    window.tell(
        f"{reason} Training again keeps the open cases.", "Train again", partial(retrain, window.desk)
    )


class VerdictsNotice:
    """Offers to learn from a run of verdicts."""

    def __init__(self, window: Window) -> None:
        self._window, self._told = window, ("", 0)
        window.desk.judging.judged.connect(lambda: self._hear())

    def _hear(self) -> None:
        desk = self._window.desk
        if not desk.ready or desk.borrowed or desk.caseload.queue is None:
            return
        if not (model := desk.scored.model).labels_allowed:
            return
        new = desk.caseload.queue.book.verdicts_since(model.verdicts_by or 0)
        told = self._told[1] if self._told[0] == model.token else 0
        if new >= told + RUN_OF_VERDICTS:
            self._told = model.token, new
            text = (
                f"Training has not seen your last {new:,} verdicts. Learning from them keeps the open cases."
            )
            self._window.tell(text, "Learn from them", partial(retrain, desk))


class SeenWeekNotice:
    """Replaying a week that training saw shows the detectors at their flattering best, and so says that."""

    def __init__(self, window: Window) -> None:
        self._window, self._told = window, (0, "")
        window.desk.changed.connect(lambda change: self._hear(change))

    def _hear(self, change: Change) -> None:
        desk = self._window.desk
        if not (Change.PLAYER in change and desk.ready and desk.player.playing):
            return
        model, by_week = desk.scored.model, desk.player.extent in (Extent.CARD_WEEK, Extent.WEEK)
        start = desk.selection.week[0]
        if by_week and desk.rows.span[0] < start <= model.until and self._told != (start, model.token):
            self._told = start, model.token
            seen = f"through {date_words(model.until)}" if desk.selection.week[1] > model.until else "whole"
            text = f"Training saw this week {seen}. The profiles know those days, which raise no alerts."
            self._window.tell(text, "Retrain until this week", partial(retrain, desk, start - 1))
