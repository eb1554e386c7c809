"""What the window shows while it has no trained workspace: what is going on, and what to do next."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from fraudlab.domain.clock import date_words
from fraudlab.domain.words import counted
from fraudlab.gui.shell.status import Activity
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import Text, button, column, row


class StartPage(QWidget):
    def __init__(self, desk: Desk, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._desk = desk
        self.title, self.text = Text(bold=True, scale=1.9), Text(faint=True, wrap=True, scale=1.1)
        self.buttons = {
            name: button(f"{name}…" if commands[name].text().endswith("…") else name, commands[name].trigger)
            for name in ("Train", "Import transactions", "Open a workspace", "Open the demo")
        }
        activity = Activity(desk)
        policy = activity.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        activity.setSizePolicy(policy)
        middle = QWidget()
        middle.setFixedWidth(theme.px(560))
        middle.setLayout(
            column(self.title, self.text, row(*self.buttons.values(), None), activity, spacing=14)
        )
        self.setLayout(column(None, row(None, middle, None), None))
        desk.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        rows = self._desk.untrained
        self.buttons["Train"].setVisible(bool(rows))
        self.title.setText("Fraud Lab" if rows is None else self._desk.path.stem)
        if rows:
            first, last = map(date_words, rows.span)
            self.text.setText(
                f"{counted(len(rows), 'transaction')} on {counted(len(rows.cards), 'card')}, from {first} to {last}. "
                "Train to learn each card's habits and see which cards need a look."
            )
        else:
            self.text.setText(
                ("" if rows is None else "This workspace has no transactions. ")
                + "Import a file of card transactions, or drop one on this window, to see which cards need a look "
                "and why. The demo has simulated cards to try things on."
            )
