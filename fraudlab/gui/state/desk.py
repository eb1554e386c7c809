"""The state of the window, with no widget in it. Panels show it, and act on it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from fraudlab.cases.updating import CaseChanges, update_before_viewing
from fraudlab.domain.errors import SettingError
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.engine.scoring import Scored
from fraudlab.gui.background.jobs import Jobs
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.state.caseload import Caseload
from fraudlab.gui.state.changes import Change, News
from fraudlab.gui.state.judging import Judging
from fraudlab.gui.state.navigation import Layout, Navigation
from fraudlab.gui.state.place import Place, recall_place, remember_place, remember_workspace
from fraudlab.gui.state.player import Extent, Player
from fraudlab.gui.state.scorer import Scorer
from fraudlab.gui.state.selection import Selection
from fraudlab.gui.state.showing import Showing
from fraudlab.gui.state.team import Team
from fraudlab.gui.state.tuning import FIXED, Tuning
from fraudlab.gui.state.writer import Writer
from fraudlab.store.workspace import Workspace
from fraudlab.teaching.injection import Injection
from fraudlab.workflows.inputs import Inputs
from fraudlab.workflows.opening import Opened, open_for_viewing
from fraudlab.workflows.saved import save_choice


class Desk(QObject):
    """The desk owns the parts of the state, and gives each those that it needs. No part knows the desk.

    What it shows is read-only from outside, and `Showing` says what each value means. Until it is `ready`, only
    `path` and `untrained` mean anything.
    """

    told = Signal(str, str, object)
    """A notice that stays: its text, and the name and function of one thing to do about it."""
    rule_wanted = Signal(object)
    """A `Rule` to open in the rule form, where it stays unsaved until the user saves it."""
    opened = Signal(object)
    """An `Opened`, once the desk is ready with it."""

    cases_changed = Signal(object, bool)
    """Some `CaseChanges`, and whether they came with opening the workspace, after which a notice may be new."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._showing, self._news = showing, news = Showing(), News(self)
        self._presenting = self._borrowed = self._practising = False
        self.writer = Writer(self, showing)
        self.jobs, self.loading = Jobs(self), Runner(self)
        self.tuning, self.selection = Tuning(self), Selection(showing, news)
        self.player = Player(self, showing, self.selection, news)
        self.scorer = Scorer(self, showing, self.tuning, self.selection, news)
        self.caseload = Caseload(self, showing, self.player, self.scorer, self.selection, self.writer, news)
        self.team = Team(self, showing, self.caseload, self.writer, news, self._catch_up)
        self.judging = Judging(showing, self.selection, self.caseload, self.team, news)
        self.navigation = Navigation(self, self.selection, news)
        self.writer.cases_changed.connect(lambda changes: self.cases_changed.emit(changes, False))
        self.caseload.outdated.connect(self.reload)

        self.changed, self.said, self.announce = news.changed, news.said, news.announce
        self.view_of, self.labels, self.as_shown = showing.view_of, showing.labels, showing.as_shown
        self.card_name, self.card_namer = showing.card_name, showing.card_namer
        self.party_namer, self.party_title = showing.party_namer, showing.party_title
        self.case_title = showing.case_title
        self.write = self.writer.write

    @property
    def ready(self) -> bool:
        return self._showing.ready

    @property
    def untrained(self) -> Transactions | None:
        return self._showing.untrained

    @property
    def has_workspace(self) -> bool:
        return self._showing.has_workspace

    @property
    def busy(self) -> bool:
        """Whether what is on show may still change by itself."""
        return self._news.busy or self.scorer.busy or any(work.busy for work in self._all_work())

    @property
    def path(self) -> Path:
        return self._showing.path

    @property
    def inputs(self) -> Inputs:
        return self._showing.inputs

    @property
    def decisions(self) -> Decisions:
        return self._showing.decisions

    @property
    def scored(self) -> Scored:
        return self.decisions.scored

    @property
    def rows(self) -> Transactions:
        return self._showing.rows

    @property
    def timeline(self) -> Timeline:
        return self._showing.timeline

    @property
    def stored(self) -> Decisions:
        """Without an injected fraud. It goes with `stored_timeline` and `stored_cursor`."""
        return self._showing.stored

    @property
    def stored_timeline(self) -> Timeline:
        return self._showing.stored_timeline

    @property
    def stored_cursor(self) -> Cursor:
        return self._showing.stored_cursor

    @property
    def injection(self) -> Injection | None:
        return self._showing.injection

    @property
    def view(self) -> CardView:
        return self.selection.view

    @property
    def abstaining(self) -> frozenset[str]:
        return self._showing.abstaining

    @property
    def names_hidden(self) -> bool:
        return self._showing.names_hidden

    @property
    def labels_hidden(self) -> bool:
        return self._showing.labels_hidden

    @property
    def presenting(self) -> bool:
        return self._presenting

    @property
    def borrowed(self) -> bool:
        """A lesson has the desk, so its place and settings are not the user's, and are not kept."""
        return self._borrowed

    @property
    def practising(self) -> bool:
        """A practice shift has borrowed the desk. Its rows are in memory, and `path` holds only its verdicts."""
        return self._practising

    def hide_names(self, hidden: bool) -> None:
        self._showing.names_hidden = hidden
        self.announce(Change.SECRECY)

    def hide_labels(self, hidden: bool) -> None:
        self._showing.labels_hidden = hidden
        self.announce(Change.SECRECY)

    def present(self, presenting: bool) -> None:
        self._presenting = presenting
        self.hide_names(presenting)

    def open(
        self, path: Path, then: Callable[[], object] | None = None, layout: Layout = Layout.REVIEW
    ) -> None:
        """What is open stays if this one is refused. `layout` is for a workspace that has no remembered place."""
        self.remember()
        place = recall_place(path)
        saved, draft = (place.saved, place.draft) if place else (None, None)

        def read() -> tuple[Opened | Transactions, CaseChanges]:
            with Workspace.open(path) as workspace:
                changes, decided = update_before_viewing(workspace, self.loading.progress)
            return open_for_viewing(path, saved, draft, self.loading.progress, decided), changes

        def show(result: tuple[Opened | Transactions, CaseChanges]) -> None:
            found, changes = result
            same = self.ready and path == self.path and not self.borrowed
            self._show(path, found, self._place() if same else place)
            if not same:
                self.navigation.show_layout(Layout.__members__.get(place.layout if place else "", layout))
            if then:
                then()
            if changes.summary():
                self.cases_changed.emit(changes, True)

        self.loading.run(read, show)

    def lend(self, path: Path, found: Opened, practice: bool = False) -> None:
        """Shows a lesson's or a shift's workspace, which has been read already. The user's own place is kept first."""
        self.remember()
        self._borrowed, self._practising = True, practice
        self.tuning.fixed = practice
        self._show(path, found, None)

    def take_back(self) -> None:
        """The lesson or shift is over, and what is open is the user's again."""
        self._borrowed = self._practising = self.tuning.fixed = False
        remember_workspace(self.path)
        self.announce(Change.LESSON)

    def reload(self, then: Callable[[], object] | None = None) -> None:
        """Shows the workspace as it now is on disk, keeping the place."""
        if not self.practising:
            self.open(self.path, then)

    def require_own_settings(self) -> None:
        if self.borrowed:
            raise SettingError(
                FIXED
                if self.practising
                else "A lesson's settings are not saved. Leave the lesson to get your own back."
            )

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
        self.team.close()
        self.writer.finish()
        for work in self._all_work():
            work.cancel()

    def _catch_up(self) -> bool:
        """Reloads after a colleague's change, and says whether it did. Work under way ends with its own reload."""
        if idle := not (self.loading.busy or self.jobs.busy):
            self.reload()
        return idle

    def _all_work(self) -> list[Runner | Jobs]:
        """Every thread and process of the window, including those of its panels and dialogs."""
        window = self.parent() or self
        return [*window.findChildren(Runner), *window.findChildren(Jobs)]

    def _place(self) -> Place:
        player, tuning = self.player, self.tuning
        cursor = player.cursor.time, self.stored_cursor.arrived
        where = self.selection.place(), cursor, player.extent.name, player.speed
        layout = self.navigation.layout.name
        return Place(self.inputs.revision, *where, tuning.saved_choice, tuning.choice, layout)

    def _show(self, path: Path, found: Opened | Transactions, place: Place | None) -> None:
        self.player.pause()
        self.scorer.stop()
        before = (self.path, len(self.inputs.rows)) if self.ready else None
        self._showing.open(path, found)
        if not self.ready or before != (path, len(self.inputs.rows)):
            self.navigation.forget()
            self.player.forget_party()
        if not self.borrowed:
            remember_workspace(path)
        self.announce(Change.WORKSPACE)
        if isinstance(found, Opened):
            self.tuning.start(found.inputs.model, found.inputs.choice, found.choice)
            kept = place if place and place.selection[0] in self.rows.cards else None
            extent = Extent.__members__.get(kept.extent if kept else "", Extent.EVERYTHING)
            self.player.start(self._cursor_from(place), extent, kept.speed if kept else self.player.speed)
            self.scorer.start(found.decisions)
            self.selection.choose(*kept.selection) if kept else self._choose_riskiest()
            self.opened.emit(found)

    def _cursor_from(self, place: Place | None) -> Cursor:
        if place is None or not Cursor(*place.cursor).replaying:
            return self.timeline.end
        same_rows = place.revision == self.inputs.revision
        return Cursor(*place.cursor) if same_rows else self.timeline.at_time(place.cursor[0])

    def _choose_riskiest(self) -> None:
        risk, may_alert = self.scored.evidence["risk"], self.scored.may_alert
        highest = np.fmax.reduce(risk, where=may_alert, initial=-np.inf)
        self.selection.choose_payment(int(np.argmax((risk == highest) & may_alert)), following=True)
