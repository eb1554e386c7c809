"""The main window: menus, the workbench or the start page, and the status bar."""

from collections.abc import Callable
from enum import IntEnum

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from fraudlab.domain.clock import date_words
from fraudlab.domain.words import counted
from fraudlab.engine.risk_summary import risk_used
from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.cautions import Cautions
from fraudlab.gui.shell.start_page import StartPage
from fraudlab.gui.shell.status import Activity, Notice
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.workbench import Workbench
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.place import recall, remember
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Line, column, tip
from fraudlab.gui.widgets.guard import guarded
from fraudlab.gui.widgets.panel import Panel


class Requires(IntEnum):
    """What must be open for a command to be enabled."""

    NOTHING = 0
    WORKSPACE = 1
    SCORES = 2


def _with_alt_key(menu: str) -> str:
    """Marks the first letter of a menu's name, or the second where an earlier menu starts alike."""
    earlier = catalogue.MENUS[: catalogue.MENUS.index(menu)]
    place = int(any(each[0] == menu[0] for each in earlier))
    return f"{menu[:place]}&{menu[place:]}"


class Window(QMainWindow):
    dropped = Signal(list)
    """The names of files dropped on the window."""

    def __init__(self) -> None:
        super().__init__()
        self.desk = Desk(self)
        self.cautions = Cautions(self, self.desk)
        self.text_scale = 1.0
        self._lit = ""
        self.commands: dict[str, QAction] = {}
        """By their text, without its ellipsis."""
        self._requirements: dict[QAction, tuple[Requires, Callable[[], bool]]] = {}
        self._supplies: dict[str, Callable[[], object]] = {}
        self.menus = {name: self.menuBar().addMenu(_with_alt_key(name)) for name in catalogue.MENUS}
        for feature in catalogue.FEATURES:
            resolve(feature)(self)
        for menu in self.menus.values():
            menu.setToolTipsVisible(True)
            menu.menuAction().setVisible(not menu.isEmpty())
        self.setAcceptDrops(True)
        self.resize(1366, 740)
        self.restoreGeometry(QByteArray.fromBase64(recall("geometry", "").encode()))
        self.desk.changed.connect(self._hear)
        self.desk.told.connect(self.tell)
        self.desk.navigation.tab_wanted.connect(self.turn_to)
        self.desk.said.connect(self._say)
        self._build()

    def command(
        self,
        menu: str,
        text: str,
        act: Callable[[], object],
        keys: str = "",
        help_text: str = "",
        requires: Requires = Requires.SCORES,
        when: Callable[[], bool] = lambda: True,
    ) -> QAction:
        """Adds a menu entry. Its keys, such as "Q or Alt+1", appear on the sheet of shortcuts."""
        action = self.menus[menu].addAction(text)
        action.setShortcuts([QKeySequence(each) for each in keys.split(" or ") if each])
        action.setToolTip(tip(help_text))
        action.triggered.connect(lambda: act())
        self.commands[text.removesuffix("…")] = action
        self._requirements[action] = requires, when
        return action

    def show_within_screen(self) -> None:
        """At a high display scale the usual size is more than the screen has."""
        room = self.screen().availableSize()
        fits = room.expandedTo(self.size()) == room
        self.resize(self.size().boundedTo(room))
        self.show() if fits else self.showMaximized()

    def supply(self, title: str, state: Callable[[], object]) -> None:
        """For a feature with state of its own: the panel of this title is given it, after the desk."""
        self._supplies[title] = state

    def turn_to(self, title: str) -> Panel:
        """Brings the catalogue's tab of this title into view."""
        return self.workbench().turn_to(catalogue.FORMER_TITLES.get(title, title))

    def tell(self, text: str, action: str = "", act: Callable[[], object] | None = None) -> None:
        """Shows a notice, with at most one thing to do about it."""
        self.notice.tell(text, action, act)

    def spotlight(self, title: str) -> None:
        """Frames the pane with the panel of this title. Without a title, none is framed."""
        self._lit = title
        if self.desk.ready:
            self.workbench().spotlight(title)

    def restyle(self) -> None:
        """Makes the widgets anew in the chosen theme and type size. The state is all in the desk."""
        theme.apply(recall("theme", "system"), self.text_scale)
        self._build()
        self.spotlight(self._lit if self.desk.borrowed else "")

    def _build(self) -> None:
        self.notice, self._pages = Notice(), QStackedWidget()
        self._pages.addWidget(StartPage(self.desk, self.commands))
        centre = QWidget()
        centre.setLayout(
            column(self.cautions.new_strip(centre), self.notice, self._pages, spacing=0, grow=self._pages)
        )
        self.setCentralWidget(centre)
        self.setStatusBar(None)  # type: ignore[arg-type]
        self.summary, self.activity = Line(faint=True), Activity(self.desk)
        self.summary.setContentsMargins(6, 0, 0, 0)
        self.statusBar().addWidget(self.summary, 1)
        # Qt hides the summary under a message by itself, but only while the bar is on show.
        self.statusBar().messageChanged.connect(self._make_way)
        self.statusBar().addPermanentWidget(self.activity)
        self._hear(Change.WORKSPACE)

    def workbench(self) -> Workbench:
        if not isinstance(workbench := self._pages.widget(1), Workbench):
            workbench = Workbench(self.desk, self._make_panel)
            self._pages.addWidget(workbench)
        return workbench

    def _make_panel(self, tab: catalogue.Tab) -> Panel:
        state = self._supplies.get(tab.title)
        return resolve(tab.panel)(self.desk, *([state()] if state else []))

    def _say(self, text: str) -> None:
        if self.desk.ready:
            self.statusBar().showMessage(text, 6000)
        else:
            # The start page has no status bar.
            self.tell(text)

    def _make_way(self, message: str) -> None:
        self.summary.setVisible(not message)

    @guarded
    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    @guarded
    def dropEvent(self, event: QDropEvent) -> None:
        self.dropped.emit([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.desk.ready and event.button() == Qt.MouseButton.BackButton:
            self.desk.navigation.back()
        elif self.desk.ready and event.button() == Qt.MouseButton.ForwardButton:
            self.desk.navigation.forward()

    def closeEvent(self, event: QCloseEvent) -> None:
        remember("geometry", bytes(self.saveGeometry().toBase64().data()).decode())
        self.desk.close()
        self.cautions.close()
        super().closeEvent(event)

    def _hear(self, change: Change) -> None:
        desk = self.desk
        if change & (Change.WORKSPACE | Change.LESSON | Change.SECRECY):
            for action, (requires, when) in self._requirements.items():
                action.setEnabled(requires <= desk.has_workspace + desk.ready and when())
        if Change.WORKSPACE not in change:
            return
        if desk.ready:
            self.workbench()
        if self._pages.currentIndex() != desk.ready:
            self._pages.setCurrentIndex(int(desk.ready))
            # Otherwise the first button would take the focus, and with it the space bar.
            self._pages.setFocus()
        self.statusBar().setVisible(desk.ready)
        self.setWindowTitle(f"{desk.path.stem} – Fraud Lab" if desk.has_workspace else "Fraud Lab")
        if desk.ready:
            rows, model = desk.stored.rows, desk.scored.model
            self.summary.setText(
                f"{counted(len(rows), 'transaction')} on {counted(len(rows.cards), 'card')}  ·  "
                f"trained through {date_words(model.learned_until)}  ·  "
                + risk_used(model, desk.scored.horizon, desk.scored.horizon)
            )
