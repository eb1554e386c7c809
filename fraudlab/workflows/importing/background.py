"""Joining and pulling, as jobs for the window. Polars loads only in the job's own process."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fraudlab.importing.options import ImportOptions, OpenQuestionError, Question
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.importing import pulling
from fraudlab.workflows.importing.imports import ImportReport


def join_choices(path: Path, file: Path, progress: Progress = silent) -> tuple[list[str], list[str], str]:
    from fraudlab.workflows.importing import joining

    return joining.join_choices(path, file)


def join(
    path: Path, file: Path, choices: Mapping[str, Any], trial: bool, progress: Progress = silent
) -> list[str]:
    from fraudlab.workflows.importing import joining

    return joining.join_file(path, file, joining.JoinOptions(**choices), trial)


def pull(
    path: Path,
    query: pulling.Query,
    options: ImportOptions,
    password: str | None,
    progress: Progress = silent,
) -> ImportReport | Question | None:
    """A question is returned, since only the words of an error leave a job's process."""
    try:
        return pulling.pull(path, query, options, password, progress)
    except OpenQuestionError as error:
        return error.question
