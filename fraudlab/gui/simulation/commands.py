"""The command that simulates cards."""

from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Requires, Window


def install(window: Window) -> None:
    def show() -> None:
        resolve("simulation.dialog:SimulatorDialog")(window).open()

    about = "Make up labelled transactions, as a file or a new workspace"
    window.command("Data", "Simulate cards…", show, "", about, Requires.NOTHING)
