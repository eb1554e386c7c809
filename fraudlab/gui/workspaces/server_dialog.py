"""Opening a workspace on PostgreSQL, and asking for its password."""

from PySide6.QtWidgets import QFormLayout, QLineEdit

from fraudlab.domain.errors import FraudLabError, PasswordError
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.basics import Text, column, text_box
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.words import refusal_words, without_options
from fraudlab.store.workspace import Workspace
from fraudlab.system.addresses import Address, locate

FORM = "postgresql://USER@HOST/DATABASE"


def open_address(window: Window, address: Address) -> None:
    """The dialog comes only if the server refuses."""

    def refused(error: Exception) -> None:
        dialog = ServerDialog(window, str(address))
        dialog.open()
        dialog.refused(error)

    window.desk.loading.run(
        lambda: Workspace.open(address).close(), lambda _: window.desk.open(address), refused
    )


class ServerDialog(Dialog):
    def __init__(self, window: Window, address: str = "") -> None:
        super().__init__(window, "Open on a server")
        self._desk, self._runner = window.desk, Runner(self)
        self.address, self.password = text_box("Address"), text_box("Password")
        self.address.setPlaceholderText(FORM)
        self.address.setText(address)
        self.password.setPlaceholderText("Leave it empty to use libpq's password file")
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self.outcome = Text("The password is kept only until Fraud Lab closes.", wrap=True)
        form = QFormLayout()
        form.addRow("Address", self.address)
        form.addRow("Password", self.password)
        self.lay_out(column(form, self.outcome, spacing=8), "Open")
        self.size_to(520, 170)

    def accept(self) -> None:
        try:
            address = locate(self.address.text().strip())
        except FraudLabError as error:
            self.refused(error)
            return
        if not isinstance(address, Address):
            self.outcome.setText(f"Write the address as {FORM}.")
            return
        if self.password.text():
            address.use_password(self.password.text())
        self.address.setText(str(address))
        self.outcome.setText("Connecting…")
        self._runner.run(lambda: Workspace.open(address).close(), lambda _: self._open(address), self.refused)

    def refused(self, error: Exception) -> None:
        self.outcome.setText(without_options(refusal_words(error)))
        if isinstance(error, PasswordError):
            self.password.setFocus()
            self.password.selectAll()

    def done(self, result: int) -> None:
        self._runner.cancel()
        super().done(result)

    def _open(self, address: Address) -> None:
        self._desk.open(address)
        super().accept()
