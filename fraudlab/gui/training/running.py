"""Training as a job, and opening the result."""

from dataclasses import replace
from functools import partial

from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.state.desk import Desk
from fraudlab.workflows.opening import train_and_score


def train(desk: Desk, options: TrainingOptions) -> None:
    path = desk.path

    def show(summary: list[str]) -> None:
        desk.open(path, partial(desk.said.emit, summary[0]))

    desk.jobs.run("Training", partial(train_and_score, path, options), show)


def retrain(desk: Desk, until: int) -> None:
    """As last time, but through another date."""
    train(desk, replace(TrainingOptions.of(desk.scored.model), until=until))
