"""The commands for working with colleagues, and what the window says when the server goes away."""

from PySide6.QtCore import QEvent, QObject

from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.dialogs import confirm


def install(window: Window) -> None:
    desk = window.desk

    def assign() -> None:
        if case := desk.caseload.current:
            resolve("cases.assign_dialog:AssignDialog")(window, case).open()
        else:
            desk.said.emit("No case is in view. Press N to open the next one.")

    window.menus["Cases"].addSeparator()
    window.command("Cases", "Assign…", assign, "Shift+A", "Gives the case in view an owner and a due date.")
    window.command("Cases", "The team", lambda: desk.navigation.open_tab("Team"), "Shift+T")
    desk.caseload.conflicted.connect(window.tell)
    desk.team.troubled.connect(_Outage(window).tell)


class _Outage(QObject):
    """Says that the server is away, and keeps the window from closing unasked on a change that waits for it."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window, self._told, self._giving_up = window, "", False

    def tell(self, trouble: str) -> None:
        window = self._window
        if trouble:
            window.tell(trouble)
            window.installEventFilter(self)
        else:
            window.removeEventFilter(self)
            if window.notice.text.text() == self._told:
                window.notice.hide()
            window.desk.said.emit("The workspace can be reached again.")
        self._told = trouble

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Close or self._giving_up or not self._window.desk.writer.busy:
            return False
        event.ignore()
        text = "A change is still waiting for the server. It is lost if you close the window now."
        confirm(self._window, "Not saved yet", text, "Close and lose it", self._give_up)
        return True

    def _give_up(self) -> None:
        self._giving_up = True
        self._window.close()
