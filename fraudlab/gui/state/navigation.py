"""Where the user is: the layout, the party that is open, and the way back and forward."""

from collections import deque
from enum import Enum
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from fraudlab.domain.parties import CARD, Party
from fraudlab.domain.transactions import Transactions
from fraudlab.gui.state.changes import Change, News
from fraudlab.gui.state.selection import Selection

PARTY_TAB = "Parties"
"""The title of the page that shows `Navigation.party`."""

MOST_STOPS = 100


class Layout(Enum):
    REVIEW = "Review"
    REPLAY = "Replay"
    EXPLORE = "Explore"
    TUNE = "Tune"

    @property
    def shows_card(self) -> bool:
        return self in (Layout.REVIEW, Layout.REPLAY)


class Stop(NamedTuple):
    """A place to come back to."""

    layout: Layout
    tab: str
    party: Party | None
    selection: tuple[int, int, int | None]


class Navigation(QObject):
    """A move announces `Change.PLACE`. The `open_` methods follow a link, so Back returns from them."""

    layout_changed = Signal()
    tab_wanted = Signal(str)

    def __init__(self, parent: QObject, selection: Selection, news: News) -> None:
        super().__init__(parent)
        self._selection, self._news = selection, news
        self.layout = self._card_layout = Layout.REVIEW
        self.party: Party | None = None
        """The merchant, BIN or link that was opened last. A card is the selection's."""
        self.investigation = 0
        """The number of the one that was opened last."""
        self._tabs: dict[Layout, str] = {}
        self._behind: deque[Stop] = deque(maxlen=MOST_STOPS)
        self._ahead: deque[Stop] = deque()

    @property
    def tab(self) -> str:
        """The title of the layout's page, or of the details beside its card."""
        return self._tabs.get(self.layout, "")

    @property
    def here(self) -> Stop:
        return Stop(self.layout, self.tab, self.party, self._selection.place())

    @property
    def can_go_back(self) -> bool:
        return bool(self._behind)

    @property
    def can_go_forward(self) -> bool:
        return bool(self._ahead)

    def show_layout(self, layout: Layout) -> None:
        if layout is not self.layout:
            self.layout = layout
            self._card_layout = layout if layout.shows_card else self._card_layout
            self.layout_changed.emit()
            self._news.announce(Change.PLACE)

    def show_tab(self, title: str) -> None:
        """Brings the catalogue's panel of this title into view, in another layout if need be."""
        self.tab_wanted.emit(title)

    def show_card(self) -> None:
        """Turns to Review or Replay, whichever was used last."""
        self.show_layout(self._card_layout)

    def note_tab(self, layout: Layout, title: str) -> None:
        """For the shell, which says what it has turned to."""
        self._tabs[layout] = title

    def open_party(self, party: Party) -> None:
        """A card opens at its riskiest payment, and any other party on its own page."""
        self._leave()
        if party.kind == CARD:
            self._selection.choose_card(party.code)
            self.show_card()
        else:
            self.party = party
            self.show_tab(PARTY_TAB)

    def show_party(self, party: Party) -> None:
        """For moving through a list of parties, which leaves no history."""
        self.party = party
        self._news.announce(Change.PLACE)

    def open_payment(self, rows: Transactions, position: int) -> None:
        self._leave()
        self._selection.choose_among(rows, position)
        self.show_card()

    def open_tab(self, title: str) -> None:
        self._leave()
        self.show_tab(title)

    def back(self) -> None:
        self._travel(self._behind, self._ahead)

    def forward(self) -> None:
        self._travel(self._ahead, self._behind)

    def forget(self) -> None:
        """Other rows have come, in which the codes of cards and parties may mean others."""
        self.party = None
        self._behind.clear()
        self._ahead.clear()
        self._news.announce(Change.PLACE)

    def _leave(self) -> None:
        if not self._behind or self._behind[-1] != self.here:
            self._behind.append(self.here)
        self._ahead.clear()
        self._news.announce(Change.PLACE)

    def _travel(self, source: deque[Stop], trail: deque[Stop]) -> None:
        if source:
            trail.append(self.here)
            stop = source.pop()
            self.party = stop.party
            self._selection.choose(*stop.selection)
            self.show_layout(stop.layout)
            self.show_tab(stop.tab)
            self._news.announce(Change.PLACE)
