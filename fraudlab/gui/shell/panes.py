"""The panes of one layout: folding some away, filling the window with one, and framing one to point it out."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QApplication, QFrame, QWidget

from fraudlab.gui.widgets.splitter import Splitter


class Panes:
    def __init__(self) -> None:
        self.widgets: dict[str, QWidget] = {}
        """By the name of the panel or of the group of tabs."""
        self.splitters: list[Splitter] = []
        self.folded: set[str] = set()
        self.filling = ""

    @property
    def all_shown(self) -> bool:
        return not (self.folded or self.filling)

    def at_hand(self) -> str:
        """The pane under the mouse, or else the one with the keyboard, or else the largest."""
        focus = QApplication.focusWidget()

        def claim(name: str) -> tuple[bool, bool, bool, int]:
            pane = self.widgets[name]
            focused = bool(focus and pane.isAncestorOf(focus))
            return self._is_shown(name), pane.underMouse(), focused, pane.width() * pane.height()

        return max(self.widgets, key=claim)

    def fill(self, name: str) -> None:
        """Asked for again, it brings the others back."""
        self.filling = "" if name == self.filling else name
        self._arrange()

    def fold(self, name: str) -> None:
        """Asked for again, it brings the pane back. The last one stays."""
        if set(self.widgets) != self.folded ^ {name}:
            self.folded ^= {name}
        self.filling = ""
        self._arrange()

    def reveal(self, name: str) -> None:
        if not self._is_shown(name):
            self.folded.discard(name)
            self.filling = ""
            self._arrange()

    def show_all(self) -> None:
        self.folded, self.filling = set(), ""
        self._arrange()

    def _is_shown(self, name: str) -> bool:
        return name == self.filling if self.filling else name not in self.folded

    def _arrange(self) -> None:
        shown = [pane for name, pane in self.widgets.items() if self._is_shown(name)]
        for pane in self.widgets.values():
            pane.setVisible(pane in shown)
        for splitter in self.splitters:
            splitter.setVisible(any(map(splitter.isAncestorOf, shown)))
            splitter.share_out()


class Spotlight(QFrame):
    """A frame over a pane, which the mouse passes through."""

    def __init__(self, pane: QWidget) -> None:
        super().__init__(pane)
        self.setObjectName("spotlight")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.resize(pane.size())
        pane.installEventFilter(self)
        self.show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.resize(watched.size())
        return False
