"""Trying things out: a payment, simulated cards, and other thresholds."""

from functools import partial

from fraudlab.gui.shell.window import Requires, Window


def install(window: Window) -> None:
    window.menus["Data"].addSeparator()
    about = "Watch a payment of your own pass through the checkout"
    window.command("Data", "Try a payment…", partial(_try_payment, window), "Ctrl+Shift+P", about)
    about = "Make up labelled transactions, as a file or a new workspace"
    window.command("Data", "Simulate cards…", partial(_simulate, window), "", about, Requires.NOTHING)
    about = "Search for better thresholds, and see their effect on later dates"
    window.command("Thresholds", "Tune…", partial(_tune, window), "", about)


def _try_payment(window: Window) -> None:
    from fraudlab.gui.checkout.dialog import CheckoutDialog

    CheckoutDialog(window, window.desk).open()


def _simulate(window: Window) -> None:
    from fraudlab.gui.simulation.dialog import SimulatorDialog

    SimulatorDialog(window).open()


def _tune(window: Window) -> None:
    from fraudlab.gui.evaluation.tuning_dialog import TuningDialog

    TuningDialog(window, window.desk).open()
