"""The bookmarks that are not a lesson yet. Each workspace has its own, and they last from run to run."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fraudlab.simulation.demo import demo_path
from fraudlab.teaching.lesson import Lesson, LessonError, Step
from fraudlab.teaching.lesson_files import SUFFIX, free_path, own_folder, read_lesson, write_lesson


def read_draft(workspace: Path) -> list[Step]:
    path = _path(workspace)
    return list(read_lesson(path).steps) if path.exists() else []


def write_draft(workspace: Path, steps: Sequence[Step]) -> None:
    if steps:
        write_lesson(_lesson(workspace, steps), _path(workspace))
    else:
        _path(workspace).unlink(missing_ok=True)


def finish_draft(workspace: Path, title: str) -> Path:
    """Makes the bookmarks a lesson of the user's own, and starts afresh."""
    steps, title = read_draft(workspace), " ".join(title.split())
    if not (steps and title):
        raise LessonError("A lesson needs a title and at least one bookmark.")
    path = free_path(title)
    write_lesson(replace(_lesson(workspace, steps), title=title), path)
    write_draft(workspace, [])
    return path


def _lesson(workspace: Path, steps: Sequence[Step]) -> Lesson:
    on_demo = workspace.resolve() == demo_path().resolve()
    return Lesson("Bookmarks", tuple(steps), workspace="" if on_demo else workspace.stem)


def _path(workspace: Path) -> Path:
    return own_folder() / "drafts" / f"{hashlib.sha256(bytes(workspace.resolve())).hexdigest()[:24]}{SUFFIX}"
