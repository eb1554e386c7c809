"""Training as a job, and opening the result."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.dialogs import show_message
from fraudlab.workflows.training import load_for_training, train_workspace


def prepare_to_train(desk: Desk) -> None:
    """Training's libraries take seconds to load, which can pass during an import or while the user chooses."""
    desk.jobs.prepare(load_for_training)


def train(desk: Desk, options: TrainingOptions) -> None:
    path = desk.path

    def show(summary: list[str]) -> None:
        desk.open(path, partial(desk.told.emit, summary[0], "Details", partial(_show_summary, desk, summary)))

    desk.jobs.run("Training", partial(train_workspace, path, options), show)


def retrain(desk: Desk, until: int | None = None) -> None:
    """With the last training's options: through that date, or else through the latest data."""
    train(desk, replace(TrainingOptions.of(desk.scored.model), until=until))


def _show_summary(desk: Desk, summary: list[str]) -> None:
    if isinstance(window := desk.parent(), QWidget):
        show_message(window, "Training", "\n\n".join(summary))
