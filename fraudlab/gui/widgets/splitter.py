"""A splitter that keeps the user's proportions from one run to the next."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QWidget

from fraudlab.gui.state.place import recall, remember


class Splitter(QSplitter):
    def __init__(self, name: str, parts: dict[QWidget, int], vertical: bool = False) -> None:
        """Each part's number is its share of the room, until the user moves a handle."""
        super().__init__(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
        self._key = f"splitters/{name}"
        self._standard = list(parts.values())
        kept = recall(self._key, [])
        self._shares = kept if len(kept) == len(parts) and any(kept) else self._standard
        self.setChildrenCollapsible(False)
        self.setHandleWidth(6)
        for part in parts:
            self.addWidget(part)
        self.splitterMoved.connect(self._moved)

    def reset(self) -> None:
        self._keep(self._standard)
        self.share_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.share_out()

    def share_out(self) -> None:
        room = self.height() if self.orientation() == Qt.Orientation.Vertical else self.width()
        hidden = [(part := self.widget(place)) is None or part.isHidden() for place in range(self.count())]
        total = sum(share for share, gone in zip(self._shares, hidden, strict=True) if not gone)
        self.setSizes([max(share * room // max(total, 1), 1) for share in self._shares])

    def _moved(self) -> None:
        """A part that is folded away has no size, and must not come back with none."""
        if all(sizes := self.sizes()):
            self._keep(sizes)

    def _keep(self, shares: list[int]) -> None:
        self._shares = shares
        remember(self._key, shares)
