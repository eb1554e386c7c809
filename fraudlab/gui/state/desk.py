"""The state of the window, with no widget in it. Panels show it, and act on it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from fraudlab.domain.errors import SettingError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.engine.scoring import Scored
from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.background.lanes import Lane, Order
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.place import Place, recall_place, remember_place, remember_workspace
from fraudlab.gui.state.player import SPEEDS, Extent, Player
from fraudlab.gui.state.scorer import Scorer
from fraudlab.gui.state.selection import Selection
from fraudlab.gui.state.tuning import Tuning
from fraudlab.store.workspace import Workspace
from fraudlab.teaching.injection import Injection
from fraudlab.workflows.inputs import Inputs
from fraudlab.workflows.opening import Opened, open_for_viewing
from fraudlab.workflows.saved import save_choice

LINGER_MILLISECONDS = 50

Result = TypeVar("Result")


class Desk(QObject):
    """Until it is `ready`, only `path` and `untrained` mean anything."""

    changed = Signal(object)
    """A `Change`. All that happens in one turn of the event loop comes as one."""
    said = Signal(str)
    """A passing remark for the status bar."""
    told = Signal(str, str, object)
    """A notice that stays: its text, and the name and function of one thing to do about it."""
    tab_wanted = Signal(str)
    opened = Signal(object)
    """An `Opened`, once the desk is ready with it."""

    path: Path
    inputs: Inputs
    timeline: Timeline
    stored_timeline: Timeline
    """Without an injected fraud. It goes with `stored` and `stored_cursor`."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.ready = False
        self.untrained: Transactions | None = None
        """The rows of an open workspace that has no model or no rows."""
        self.names_hidden = self.labels_hidden = self.presenting = False
        self.borrowed = False
        """A lesson has the desk, so its place and settings are not the user's, and are not kept."""
        self.tuning, self.selection = Tuning(self), Selection(self)
        self.player, self.scorer = Player(self), Scorer(self)
        self.jobs, self.loading, self._writing = Jobs(self), Lane(self), Lane(self, Order.QUEUE)
        self._view: tuple[Decisions, CardView] | None = None
        self._pending = Change(0)
        self._announcing = QTimer(self, interval=0, singleShot=True)
        self._announcing.timeout.connect(self._announce_now)
        self._lingering = QTimer(self, interval=LINGER_MILLISECONDS, singleShot=True)
        self._lingering.timeout.connect(lambda: self.announce(Change.LINGERING))
        self.tuning.changed.connect(self._settings_changed)

    @property
    def has_workspace(self) -> bool:
        return self.ready or self.untrained is not None

    @property
    def busy(self) -> bool:
        """Whether what is on show may still change by itself."""
        announcing = bool(self._pending) or self._lingering.isActive()
        return announcing or self.scorer.busy or any(work.busy for work in self._all_work())

    @property
    def decisions(self) -> Decisions:
        return self.scorer.decisions

    @property
    def stored(self) -> Decisions:
        """`decisions` without an injected fraud: for cases, verdicts, evaluation and exports."""
        return self.scorer.stored

    @property
    def stored_cursor(self) -> Cursor:
        overlay = self.scorer.overlay
        return overlay.stored_cursor(self.player.cursor) if overlay else self.player.cursor

    @property
    def injection(self) -> Injection | None:
        return self.scorer.overlay.injection if self.ready and self.scorer.overlay else None

    @property
    def scored(self) -> Scored:
        return self.decisions.scored

    @property
    def rows(self) -> Transactions:
        return self.scored.rows

    @property
    def view(self) -> CardView:
        """The selected card, as far as the cursor."""
        return self.view_of(self.selection.card)

    def view_of(self, card: int) -> CardView:
        preview, cursor = self.scorer.preview, self.player.cursor
        source = preview if preview and preview.rows.card[0] == card else self.decisions
        kept = (
            self._view[1] if self._view and self._view[0] is source and self._view[1].card == card else None
        )
        if kept and kept.cursor == cursor:
            return kept
        part = self.rows.rows_of(card)
        arrived = int(np.searchsorted(self.timeline.rank[part], cursor.arrived))
        view = CardView(card, kept.decisions if kept else source.of_card(card), part.start, arrived, cursor)
        self._view = source, view
        return view

    def card_name(self, card: int) -> str:
        return self.card_namer()(card)

    def card_namer(self) -> Callable[[int], str]:
        """Names cards as they are shown now, whatever the desk goes on to show."""
        return (lambda card: f"Card {card + 1}") if self.names_hidden else self.rows.names["card"].__getitem__

    def labels(self, rows: Transactions) -> Array:
        """The labels that may be shown: those known at the cursor."""
        if self.labels_hidden:
            return np.full(len(rows), UNKNOWN)
        return rows.labels_known_by(self.player.cursor.time)

    def as_shown(self, rows: Transactions) -> Transactions:
        """For a summary that leaves known fraud out, and so would give hidden labels away."""
        return rows.without_labels() if self.labels_hidden else rows

    def announce(self, change: Change) -> None:
        self._pending |= change
        self._announcing.start()
        if Change.CURSOR in change and self.ready:
            self.scorer.cursor_moved()

    def open(self, path: Path, then: Callable[[], object] | None = None) -> None:
        """What is open stays if this one is refused."""
        self.remember()
        place = recall_place(path)
        saved, draft = (place.saved, place.draft) if place else (None, None)

        def show(found: Opened | Transactions) -> None:
            same = self.ready and path == self.path and not self.borrowed
            self._show(path, found, self._place() if same else place)
            if then:
                then()

        self.loading.run(partial(open_for_viewing, path, saved, draft, self.loading.progress), show)

    def show(self, path: Path, found: Opened) -> None:
        """A workspace that has been read already, with no regard to the place."""
        self._show(path, found, None)

    def reload(self, then: Callable[[], object] | None = None) -> None:
        """Shows the workspace as it now is on disk, keeping the place."""
        self.open(self.path, then)

    def write(self, change: Callable[[Workspace], Result], done: Callable[[Result], object]) -> None:
        """Runs `change` on a thread, after every earlier one, and `done` once it is on disk."""
        path = self.path

        def work() -> Result:
            with Workspace.open(path) as workspace:
                return change(workspace)

        self._writing.run(work, done)

    def require_own_settings(self) -> None:
        if self.borrowed:
            raise SettingError("A lesson's settings are not saved. Leave the lesson to get your own back.")

    def save_settings(self) -> None:
        self.require_own_settings()
        choice = self.tuning.choice

        def saved(_: None) -> None:
            self.tuning.mark_saved(choice)
            self.said.emit("The settings are saved in the workspace.")

        self.write(lambda workspace: save_choice(workspace, choice), saved)

    def remember(self) -> None:
        if self.ready and not self.borrowed:
            remember_place(self.path, self._place())

    def close(self) -> None:
        self.remember()
        self.player.pause()
        self.scorer.stop()
        self._writing.finish()
        for work in self._all_work():
            work.cancel()

    def _all_work(self) -> list[Lane | Jobs]:
        """That of the panels and dialogs too."""
        window = self.parent() or self
        return [*window.findChildren(Lane), *window.findChildren(Jobs)]

    def _place(self) -> Place:
        player, tuning = self.player, self.tuning
        cursor = player.cursor.time, self.stored_cursor.arrived
        where = self.selection.place(), cursor, player.extent.name, player.speed
        return Place(self.inputs.revision, *where, tuning.saved_choice, tuning.choice)

    def _show(self, path: Path, found: Opened | Transactions, place: Place | None) -> None:
        self.player.pause()
        self.scorer.stop()
        self.path, self.ready = path, isinstance(found, Opened)
        self.untrained = None if isinstance(found, Opened) else found
        if not self.borrowed:
            remember_workspace(path)
        self.announce(Change.WORKSPACE)
        if isinstance(found, Opened):
            self.inputs, self.timeline, self.stored_timeline = found.inputs, found.timeline, found.timeline
            self.tuning.start(found.inputs.model, found.inputs.choice, found.choice)
            self.player.cursor = self._cursor_from(place)
            self.scorer.start(found.decisions)
            self._return_to(place)
            self.opened.emit(found)

    def _cursor_from(self, place: Place | None) -> Cursor:
        if place is None or not Cursor(*place.cursor).replaying:
            return self.timeline.end
        same_rows = place.revision == self.inputs.revision
        return Cursor(*place.cursor) if same_rows else self.timeline.at_time(place.cursor[0])

    def _return_to(self, place: Place | None) -> None:
        if place and place.selection[0] in self.rows.cards:
            self.selection.choose(*place.selection)
            self.player.extent = Extent.__members__.get(place.extent, Extent.EVERYTHING)
            self.player.speed = place.speed if place.speed in SPEEDS else self.player.speed
        else:
            risk = np.where(self.scored.live, self.scored.evidence["risk"], np.nan)
            self.selection.choose_payment(
                0 if np.isnan(risk).all() else int(np.nanargmax(risk)), following=True
            )
            self.player.extent = Extent.EVERYTHING

    def _settings_changed(self) -> None:
        self.announce(Change.SETTINGS)
        self.scorer.settings_changed()

    def _announce_now(self) -> None:
        change, self._pending = self._pending, Change(0)
        self.changed.emit(change)
        if Change.SELECTION in change:
            self._lingering.start()
