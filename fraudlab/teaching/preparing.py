"""Opens a workspace for a lesson, and says what to do if the lesson does not fit it."""

from pathlib import Path

from fraudlab.domain.clock import date_words
from fraudlab.simulation.demo import TRAINING
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.teaching.lesson import Lesson, LessonError, NoExampleError
from fraudlab.teaching.staging import Staged, stage
from fraudlab.workflows.opening import Opened, open_for_viewing, rescore


class RetrainedError(LessonError):
    """The lesson does not fit the demo as it is now trained. Training it with `TRAINING` is the cure."""


def prepare(lesson: Lesson, path: Path, progress: Progress = silent) -> tuple[Opened, Staged]:
    scoring = portion(progress, 0, 0.7)
    opened = open_for_viewing(path, progress=scoring)
    anew = f"For a fresh demo, move or delete {path} and start the lesson again."
    if not isinstance(opened, Opened):
        cure = "Import transactions and train first." if lesson.workspace else anew
        raise LessonError(f"{path.stem} has nothing scored to show. {cure}")
    model = opened.inputs.model
    try:
        return opened, stage(
            lesson,
            model,
            opened.timeline,
            lambda settings: rescore(path, opened.inputs, settings, scoring).scored,
            portion(progress, 0.7, 1),
        )
    except NoExampleError as error:
        if lesson.workspace:
            raise
        options = model.until, model.labels_allowed, model.label_delay
        if options == (TRAINING.until, TRAINING.use_labels, TRAINING.label_delay):
            raise NoExampleError(f"{error} The demo's transactions may have been changed. {anew}") from error
        raise RetrainedError(f"{error} The demo was retrained, through {date_words(model.until)}.") from error
