"""The queue as the window holds it: kept in step with the decisions and the cursor, off the GUI thread."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject, Signal

from fraudlab.cases.case import Case, case_at
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.editing import DecidedMeanwhileError
from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.labelling import changes_scores, relabelled
from fraudlab.cases.queue import Known, Queue, Status, build_queue
from fraudlab.cases.versions import name_of
from fraudlab.domain.errors import ServerAwayError
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions
from fraudlab.gui.background.runner import PAINT_MILLISECONDS, Order, Runner
from fraudlab.gui.state.changes import Change, News
from fraudlab.gui.state.player import Player
from fraudlab.gui.state.scorer import Scorer
from fraudlab.gui.state.selection import Selection
from fraudlab.gui.state.showing import Showing
from fraudlab.gui.state.writer import Writer
from fraudlab.store.verdicts import with_labels
from fraudlab.store.workspace import Workspace

Result = TypeVar("Result")

Sort = Callable[[Queue, Array], Array]
"""Gives some cases of a queue in another order."""
_OPEN = Filter(frozenset([Status.OPEN]))


class Caseload(QObject):
    """The queue, its filter and the case in view. A change announces `Change.QUEUE`.

    Until the first queue is built, `queue` is None.
    """

    outdated = Signal()
    """A verdict has changed what the scores were made from."""
    conflicted = Signal(str)
    """Who decided what, when a verdict came too late."""

    def __init__(
        self,
        parent: QObject,
        showing: Showing,
        player: Player,
        scorer: Scorer,
        selection: Selection,
        writer: Writer,
        news: News,
    ) -> None:
        super().__init__(parent)
        self._showing, self._player, self._scorer = showing, player, scorer
        self._selection, self._writer, self._news = selection, writer, news
        self.queue: Queue | None = None
        self.filter = _OPEN
        self.shown = np.zeros(0, np.int64)
        """The cases that pass the filter, in the order in which they are listed and worked."""
        self._sort: Sort | None = None
        self.settings_name = ""
        """The name of the settings in hand, such as that of a saved version."""
        self.chosen: list[int] = []
        """The numbers of the rows that the next verdict is for. With none it is for the whole case."""
        self.gathered: list[int] = []
        """The cases that the next verdict is for, if there are several."""
        self.behind = False
        """Whether the server was away when the queue was last to be read."""
        self._with_weaker: Case | None = None
        self._held: Case | None = None
        """The case that was in view when payments were first chosen."""
        self._opened: Case | None = None
        self._current: Case | None = None
        self._asked: object = None
        """What `_current` was found from. Several panels ask for it at each change."""
        self._waiting: list[Callable[[], object]] = []
        self._path: Path | None = None
        self._runner = Runner(self, Order.FOLLOW, delay=PAINT_MILLISECONDS)
        news.changed.connect(self._hear)
        writer.cases_changed.connect(lambda _: self.refresh())

    @property
    def saving(self) -> bool:
        """Whether a change is still on its way to the disk or to the queue."""
        return self._writer.busy or bool(self._waiting)

    @property
    def begun(self) -> bool:
        """False while the window shows a card of its own choosing, so that the first case is opened by the user."""
        return not self._selection.following or self._showing.cursor.replaying

    @property
    def current(self) -> Case | None:
        """The case in view: one of the selected card and week, so that no verdict goes astray.

        While payments are chosen the verdict is for them, and the case stays in view whatever their weeks.
        """
        if self.queue is None or not self._showing.ready or not self.begun:
            return None
        selection = self._selection
        asked = (
            self.queue,
            self._held if self.chosen else (selection.place(), self._showing.cursor, self._opened),
        )
        if asked == self._asked:
            return self._current
        self._asked = asked
        if self.chosen:
            index = self._find(self._held)
        else:
            time = None if (at := selection.payment) is None else int(selection.view.rows.time[at])
            index = case_at(self.queue, selection.card, selection.week, time, self._opened)
        kept = self._current
        if index is None or not (kept and kept.queue is self.queue and kept.index == index):
            self._current = None if index is None else Case(self.queue, index)
        return self._current

    @property
    def title(self) -> str:
        """The name, as it may be shown, of the case in view or else of the selected card."""
        case = self.current
        return self._showing.case_title(case) if case else self._showing.card_name(self._selection.card)

    @property
    def place(self) -> int | None:
        """Where the case in view is among those shown."""
        case = self.current
        return next(map(int, np.flatnonzero(self.shown == case.index)), None) if case else None

    def open(self, case: Case) -> None:
        """Brings its card, week and leading payment into view. The case may be from an earlier queue."""
        self._opened, self.chosen = case, []
        rows = case.queue.decisions.rows
        if case.focus is not None:
            self._selection.choose_among(rows, case.focus)
        elif case.card in rows.cards:
            self._selection.choose(case.card, case.start, None)
        else:
            self._news.say("This card's transactions have been removed. Import them again to see the case.")

    def open_number(self, number: int) -> None:
        if self.queue is not None:
            for index in np.flatnonzero(self.queue.cases.number == number).tolist():
                self.open(Case(self.queue, index))

    def choose_payments(self, numbers: list[int]) -> None:
        """The selected payment must be, or become, one of them."""
        self._held = self.current
        self.chosen, self.gathered = numbers, []
        self._news.announce(Change.QUEUE)

    def gather(self, places: list[int]) -> None:
        """Takes several of the cases shown for one verdict. The case in view must be one of them."""
        self.chosen, self.gathered = [], self.shown[places].tolist() if len(places) > 1 else []
        self._news.announce(Change.QUEUE)

    def release(self) -> None:
        """The next verdict is for the case in view again, and for that alone."""
        case = self.current
        self.chosen, self.gathered = [], []
        if case and case is not self.current:
            self.open(case)
        self._news.announce(Change.QUEUE)

    @property
    def weaker_added(self) -> bool:
        """Whether the weaker payments of the case in view take its verdict too."""
        case = self._with_weaker and self.current
        return bool(case and self._find(self._with_weaker) == case.index and len(case.weaker))

    def add_weaker(self, added: bool) -> None:
        self.release()
        self._with_weaker = self.current if added else None
        if added and not self.weaker_added:
            self._news.say("The case in view has no weaker payments.")

    def _find(self, case: Case | None) -> int | None:
        """Where a case from this queue or an earlier one is now."""
        if case is None or self.queue is None:
            return None
        same = case.queue is self.queue
        return case.index if same else self.queue.find(case.subject, case.start, case.end, case.number)

    def narrow(self, wanted: Filter, sort: Sort | None = None) -> None:
        """Lists the cases that pass this filter. `sort` overrules the filter's own order."""
        self.filter, self._sort = wanted, sort
        if self.queue is not None:
            self._list(self.queue, choose(self.queue, wanted))
            self.gathered = []
            self._news.announce(Change.QUEUE)

    def _list(self, queue: Queue, passing: Array) -> None:
        self.queue, self.shown = queue, self._sort(queue, passing) if self._sort else passing

    def write(self, change: Callable[[Workspace], Result], then: Callable[[Result], object]) -> None:
        """`then` is called once the change is on disk and in the queue."""
        path = self._showing.path

        def written(result: Result) -> None:
            if self._showing.ready and self._showing.path == path:
                self._waiting.append(partial(then, result))
                self._rebuild()
                self._news.announce(Change.RECORDS)

        def refused(error: Exception) -> None:
            if not isinstance(error, DecidedMeanwhileError):
                raise error
            self.conflicted.emit(str(error))
            self._waiting.append(partial(self.open_number, error.case or 0))
            self.refresh()

        self._writer.write(change, written, refused)

    def refresh(self) -> None:
        """Reads what others have recorded. The case in view stays."""
        if self._showing.ready:
            self._rebuild()

    def _hear(self, change: Change) -> None:
        if Change.WORKSPACE in change:
            self._runner.cancel()
            self.queue, self.shown, self.chosen, self.gathered = None, self.shown[:0], [], []
            if self._showing.ready and self._showing.path != self._path:
                self._path, self._waiting = self._showing.path, []
                self.filter = replace(_OPEN, order=self.filter.order)
                self._opened = self._held = self._with_weaker = None
        if not self._showing.ready:
            return
        # While the replay plays, the queue keeps the pace of the other counts.
        moved = Change.EFFECTS if self._player.playing else Change.CURSOR | Change.PLAYER
        if change & (Change.WORKSPACE | Change.DECISIONS | moved) and not self._up_to_date():
            self._rebuild()
        if Change.SELECTION in change:
            strayed = self.chosen and self._selection.place()[2] not in self.chosen
            if strayed or (self.gathered and not ((case := self.current) and case.index in self.gathered)):
                self.chosen, self.gathered = [], []
                self._news.announce(Change.QUEUE)

    def _up_to_date(self) -> bool:
        queue, showing = self.queue, self._showing
        if queue is None or self._runner.busy or queue.decisions is not showing.stored:
            return False
        return showing.stored_cursor == (queue.known.cursor if queue.known else showing.stored_timeline.end)

    def _rebuild(self) -> None:
        showing, wanted, waiting = self._showing, self.filter, list(self._waiting)
        path, decisions, cursor, before = showing.path, showing.stored, showing.stored_cursor, self.queue
        known = Known(showing.stored_timeline, cursor) if cursor.replaying else None

        # A replay builds the queue several times a second, under the same settings.
        named = (
            self.settings_name if self._player.playing and before and before.decisions is decisions else ""
        )

        def work() -> tuple[Queue, Array, str]:
            with Workspace.open(path) as workspace:
                book = read_casebook(workspace, before.book if before is not None else None)
                name = named or name_of(workspace, decisions.settings, decisions.scored.model)
            same = (
                before is not None
                and before.decisions.rows is decisions.rows
                and before.book.labels == book.labels
            )
            queue = build_queue(
                decisions if same else relabelled(decisions, book.placed(decisions.rows).labels), book, known
            )
            return queue, choose(queue, wanted), name

        def built(result: tuple[Queue, Array, str]) -> None:
            # A colleague's change must not undo the user's choice of cases. The user's own change does.
            earlier = self.queue if self.queue is not None and not waiting else None
            numbers: Array | list[int] = (
                earlier.cases.number[self.gathered] if earlier is not None and earlier.book.shared else []
            )
            queue, passing, self.settings_name = result
            self._list(queue, passing if wanted == self.filter else choose(queue, self.filter))
            kept = self.shown[np.isin(queue.cases.number[self.shown], np.setdiff1d(numbers, [0]))]
            self.gathered = kept.tolist() if len(kept) > 1 else []
            if queue.decisions is not decisions and showing.stored is decisions:
                self._show_labels(queue, decisions)
            self._news.announce(Change.QUEUE)
            for then in waiting:
                if then in self._waiting:
                    self._waiting.remove(then)
                    then()

        def failed(error: Exception) -> None:
            # `Team` says that the server is away, and asks for the queue again once it is back.
            if not isinstance(error, ServerAwayError):
                raise error
            self.behind = True

        self.behind = False
        self._runner.run(work, built, failed, at_once=before is None)

    def _show_labels(self, queue: Queue, before: Decisions) -> None:
        """Only a verdict from before the last transaction calls for scoring again, and that runs unseen."""
        showing = self._showing
        showing.use_rows(with_labels(showing.inputs.rows, queue.book.placed(before.rows).labels))
        self._scorer.relabel(queue.decisions)
        if changes_scores(before.rows, queue.decisions.rows, before.scored.model):
            self.outdated.emit()
