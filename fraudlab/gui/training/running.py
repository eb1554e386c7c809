"""Training as a job, and opening the result."""

from dataclasses import replace
from functools import partial

from fraudlab.cases.retraining import Trained, train_for_the_window
from fraudlab.domain.words import counted
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.dialogs import show_message

NAMED_CASES = 15


def train(window: Window, options: TrainingOptions) -> None:
    desk = window.desk
    path = desk.path

    def tell(trained: Trained) -> None:
        if window.notice.isVisible():
            desk.said.emit(trained.summary[0])
            return
        text = trained.summary[0]
        if trained.removed:
            text += f" That took {counted(trained.removed, 'open case')} off the queue."
        window.tell(text, "Details", partial(_show_summary, window, trained))

    desk.jobs.run(
        "Training",
        partial(train_for_the_window, path, options),
        lambda trained: desk.open(path, partial(tell, trained)),
    )


def _show_summary(window: Window, trained: Trained) -> None:
    cases = [line for line in trained.summary if line.startswith(" ")]
    shown = [] if window.desk.names_hidden else cases[:NAMED_CASES]
    if more := len(cases) - len(shown):
        shown.append(f"  The audit trail names {'them' if more == len(cases) else 'more'}.")
    text = "\n\n".join(line for line in trained.summary if line not in cases)
    show_message(window, "Training", "\n".join([text, *shown]))


def retrain(window: Window, until: int | None = None) -> None:
    """With the last training's options: through that date, or else through the latest data."""
    train(window, replace(TrainingOptions.of(window.desk.scored.model), until=until))
