"""The command that tries a payment."""

from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Window


def install(window: Window) -> None:
    def show() -> None:
        resolve("checkout.dialog:CheckoutDialog")(window, window.desk).open()

    window.menus["Data"].addSeparator()
    about = "Watch a payment of your own pass through the checkout"
    window.command("Data", "Try a payment…", show, "Ctrl+Shift+P", about)
