"""The window's place in a team: who the user is, the case that they hold, and keeping up with colleagues."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from fraudlab.cases.casebook import Version, read_version
from fraudlab.cases.owners import take_next
from fraudlab.cases.queue import Status
from fraudlab.domain.errors import ServerAwayError, WorkspaceError
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.state.caseload import Caseload
from fraudlab.gui.state.changes import Change, News
from fraudlab.gui.state.showing import Showing
from fraudlab.gui.state.writer import Writer
from fraudlab.store.claims import end_claim, renew_claim
from fraudlab.store.lists import read_lists
from fraudlab.store.models import load_model_meta
from fraudlab.store.rights import Role
from fraudlab.store.team import ReviewPolicy, read_members, read_policy
from fraudlab.store.workspace import Workspace, current_user
from fraudlab.system.addresses import Address
from fraudlab.workflows.saved import read_choice

POLL_MILLISECONDS = 1500
RENEW_SECONDS = 60

AWAY = "The server is not answering. What you save is kept in this window, and is stored when the server is back."


class Roster(NamedTuple):
    user: str
    role: Role
    members: dict[str, Role]
    policy: ReviewPolicy

    @property
    def analysts(self) -> list[str]:
        """The members who may work on cases, which leads do too."""
        return [name for name, role in self.members.items() if role >= Role.ANALYST]


class _Poll(NamedTuple):
    """What the server answered."""

    version: Version
    roster: Roster
    sources: tuple[object, ...]
    """All that the scores are made from: the revision, the model's token, the settings and the lists."""


class Team(QObject):
    """It asks the server for news at short intervals, which also shows whether the server is there."""

    troubled = Signal(str)
    """Why the server cannot be used, or "" once it can again."""

    def __init__(
        self,
        parent: QObject,
        showing: Showing,
        caseload: Caseload,
        writer: Writer,
        news: News,
        reload: Callable[[], bool],
    ) -> None:
        """`reload` is for when a colleague has changed what the scores are made from. It says whether it began."""
        super().__init__(parent)
        self._showing, self._caseload, self._writer, self._news = showing, caseload, writer, news
        self._reload = reload
        self._reloaded: object = None
        self.trouble, self._closed = "", False
        self._path: Path | None = None
        self._last: _Poll | None = None
        self._taken: int | None = None
        self._renewed, self._worked = 0.0, False
        self._runner, self._timer = Runner(self), QTimer(self, interval=POLL_MILLISECONDS)
        self._timer.timeout.connect(self.poll)
        news.changed.connect(self._hear)
        writer.stalled.connect(self._stalled)
        writer.answered.connect(self._answered)

    @property
    def roster(self) -> Roster:
        """In a file, and until the server has answered, the user is alone."""
        return self._last.roster if self._last else Roster(current_user(), Role.LEAD, {}, ReviewPolicy())

    @property
    def takes_cases(self) -> bool:
        """Whether going to the next case claims it."""
        wanted = self._caseload.filter
        working = wanted.statuses == {Status.OPEN} and not wanted.alerted_since
        working &= wanted.owner in (None, "", self.roster.user) and not self._showing.cursor.replaying
        return bool(self._last and self.roster.role >= Role.ANALYST and working and not self.trouble)

    def take_next(self, then: Callable[[bool], object]) -> None:
        """Claims and opens the next free case of those shown. `then` hears whether there was one."""
        caseload, queue = self._caseload, self._caseload.queue
        if queue is None:
            return
        numbers = queue.cases.number[caseload.shown].tolist()
        own = [number for number in numbers if queue.book.claims.get(number) == self.roster.user]

        def taken(number: int | None) -> None:
            if number:
                self._taken, self._renewed = number, time.monotonic()
                caseload.open_number(number)
            then(bool(number))

        leaving = caseload.current.number if caseload.current else None
        if own and leaving not in own:
            taken(own[0])
            return
        order = np.roll(caseload.shown, -numbers.index(leaving)) if own else caseload.shown
        caseload.write(partial(take_next, queue=queue, order=order, leaving=leaving if own else None), taken)

    def poll(self) -> None:
        if self._runner.busy or self._path is None:
            return
        due = self._worked and time.monotonic() - self._renewed > RENEW_SECONDS
        if renewing := self._taken if due else None:
            self._renewed, self._worked = time.monotonic(), False
        self._runner.run(partial(_poll, self._path, self._last, renewing), self._seen, self._failed)

    def close(self) -> None:
        """Gives back the case in hand, so that it need not wait for its lease to lapse."""
        self._closed = True
        self._timer.stop()
        if self._taken and not self.trouble:
            self._writer.write(partial(end_claim, number=self._taken), lambda _: None)
        self._path = self._taken = None

    def _hear(self, change: Change) -> None:
        self._worked |= bool(change & (Change.SELECTION | Change.PLACE | Change.CURSOR))
        showing = self._showing
        if Change.WORKSPACE in change and showing.has_workspace and not self._closed:
            if (path := showing.path if isinstance(showing.path, Address) else None) != self._path:
                self._runner.cancel()
                self._path, self._last, self._taken = path, None, None
                self._show_trouble("")
                self._timer.start() if path else self._timer.stop()
            self.poll()

    def _seen(self, poll: _Poll) -> None:
        before, self._last, showing = self._last, poll, self._showing
        queue = self._caseload.queue
        if not self._writer.waiting:
            self._show_trouble("")
        if before is None or before.roster != poll.roster:
            self._news.announce(Change.QUEUE)
        inputs = showing.inputs if showing.ready else None
        in_hand = inputs and (inputs.revision, inputs.model.token, inputs.choice, inputs.lists)
        # It must differ twice running, since a change made in this window is followed by its own reload.
        stale = poll.sources != in_hand and bool(inputs or poll.sources[1])
        if stale and before and before.sources == poll.sources != self._reloaded:
            self._reloaded = poll.sources if self._reload() else None
        elif inputs and (self._caseload.behind or (queue is not None and queue.book.version != poll.version)):
            self._caseload.refresh()

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, WorkspaceError):
            raise error
        self._show_trouble(AWAY if isinstance(error, ServerAwayError) else str(error))

    def _stalled(self) -> None:
        if self._writer.waiting:
            self._show_trouble(AWAY)

    def _answered(self) -> None:
        """The verdict that waited out an outage must claim the next case, without waiting for a poll."""
        if self.trouble == AWAY:
            self._show_trouble("")

    def _show_trouble(self, trouble: str) -> None:
        if trouble != self.trouble:
            self.trouble = trouble
            self.troubled.emit(trouble)


def _poll(path: Path, last: _Poll | None, renewing: int | None) -> _Poll:
    with Workspace.open(path) as workspace:
        if renewing:
            renew_claim(workspace, renewing)
        with workspace.read():
            version = read_version(workspace)
            if last and last.version == version:
                return last
            roster = Roster(workspace.user, workspace.role, read_members(workspace), read_policy(workspace))
            token = (load_model_meta(workspace) or {}).get("token")
            return _Poll(
                version, roster, (version.revision, token, read_choice(workspace), read_lists(workspace))
            )
