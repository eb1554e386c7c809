"""The Train command."""

from functools import partial

from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Requires, Window
from fraudlab.gui.training.notices import SeenWeekNotice, VerdictsNotice, warn_of_training
from fraudlab.gui.training.running import prepare_to_train, train


def install(window: Window) -> None:
    about = "Learn each card's habits, and choose what is under review"
    window.command("Data", "Train…", partial(ask_training, window), "Ctrl+T", about, Requires.WORKSPACE)
    window.command(
        "Cases",
        "Judge ten payments…",
        lambda: resolve("training.judging_round:JudgingRound")(window).show(),
        help_text="Give verdicts on the payments that teach the risk the most",
        when=lambda: not window.desk.borrowed,
    )
    window.desk.opened.connect(partial(warn_of_training, window))
    SeenWeekNotice(window)
    VerdictsNotice(window)


def ask_training(window: Window) -> None:
    desk = window.desk
    rows = desk.inputs.rows if desk.ready else desk.untrained
    if not rows:
        desk.jobs.dismiss()
        text = "There are no transactions to train on. Import a file first."
        window.tell(text, "Import…", window.commands["Import transactions"].trigger)
        return
    dialog = resolve("training.dialog:TrainingDialog")(
        window, rows, desk.scored.model if desk.ready else None
    )
    dialog.accepted.connect(lambda: train(desk, dialog.options()))
    dialog.rejected.connect(desk.jobs.dismiss)
    dialog.open()
    prepare_to_train(desk)
