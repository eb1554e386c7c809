"""The strip that says what the scores lack, and when the workspace is in an unsafe folder."""

import weakref
from contextlib import ExitStack

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from fraudlab.engine.notes import scoring_notes
from fraudlab.engine.scoring import Scored
from fraudlab.gui.shell.status import Notice
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.words import without_options
from fraudlab.store.connecting import place_warnings
from fraudlab.system.addresses import Address
from fraudlab.system.cautions import listening


class Cautions(QObject):
    """They have a strip of their own, so that no other notice can take their place."""

    _heard = Signal(str)

    def __init__(self, parent: QObject, desk: Desk) -> None:
        super().__init__(parent)
        self._desk = desk
        self._sentences: list[str] = []
        self._while_opening: list[str] = []
        self._scored: weakref.ref[Scored] | None = None
        self._listening = ExitStack()
        self._listening.enter_context(listening(self._heard.emit))
        self._heard.connect(self._add, Qt.ConnectionType.QueuedConnection)
        desk.changed.connect(self._hear)

    def new_strip(self, parent: QWidget) -> Notice:
        self.strip = Notice()
        self.strip.setParent(parent)
        self.strip.setObjectName("caution")
        self._show()
        return self.strip

    def close(self) -> None:
        self._listening.close()

    def _hear(self, change: Change) -> None:
        """New scores end the cautions about the old ones. What was said while a workspace opened is about it."""
        desk = self._desk
        scored = desk.stored.scored if desk.ready else None
        rescored = scored is not (self._scored and self._scored())
        if desk.has_workspace and (rescored or Change.WORKSPACE in change):
            self._scored = weakref.ref(scored) if scored else None
            place = () if isinstance(desk.path, Address) else place_warnings(desk.path.resolve())
            notes = scoring_notes(scored) if scored else ()
            heard, self._while_opening = self._while_opening, []
            self._use(list(dict.fromkeys([*heard, *notes, *place])))

    def _add(self, sentence: str) -> None:
        if self._desk.loading.busy:
            self._while_opening.append(sentence)
        if sentence not in self._sentences:
            self._use([*self._sentences, sentence])

    def _use(self, sentences: list[str]) -> None:
        # A strip that the user has closed comes back only with something new to say.
        if set(sentences) != set(self._sentences):
            self._sentences = sentences
            self._show()

    def _show(self) -> None:
        if self._sentences:
            self.strip.tell(without_options(f"Warning: {' '.join(self._sentences)}"))
        else:
            self.strip.hide()
