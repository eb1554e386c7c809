"""Training as a job, and opening the result."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from fraudlab.cases.retraining import Trained, load_for_training, train_for_the_window
from fraudlab.domain.words import counted
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.dialogs import show_message

NAMED_CASES = 15


def prepare_to_train(desk: Desk) -> None:
    """Training's libraries take seconds to load, which can pass during an import or while the user chooses."""
    desk.jobs.prepare(load_for_training)


def train(desk: Desk, options: TrainingOptions) -> None:
    path = desk.path

    def tell(trained: Trained) -> None:
        text = trained.summary[0]
        if trained.removed:
            text += f" That took {counted(trained.removed, 'open case')} off the queue."
        desk.told.emit(text, "Details", partial(_show_summary, desk, trained))

    def show(trained: Trained) -> None:
        desk.open(path, partial(tell, trained))

    desk.jobs.run("Training", partial(train_for_the_window, path, options), show)


def retrain(desk: Desk, until: int | None = None) -> None:
    """With the last training's options: through that date, or else through the latest data."""
    train(desk, replace(TrainingOptions.of(desk.scored.model), until=until))


def _show_summary(desk: Desk, trained: Trained) -> None:
    cases = [line for line in trained.summary if line.startswith(" ")]
    shown = [] if desk.names_hidden else cases[:NAMED_CASES]
    if len(shown) < len(cases):
        shown.append(f"  The audit trail names {'more' if shown else 'them'}.")
    text = "\n\n".join(line for line in trained.summary if line not in cases)
    if isinstance(window := desk.parent(), QWidget):
        show_message(window, "Training", "\n".join([text, *shown]))
