"""Comparing the open cases before a change with those after it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.queue import Status, build_queue
from fraudlab.domain.clock import days_words
from fraudlab.domain.subjects import Subject
from fraudlab.engine.decisions import decide
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress
from fraudlab.workflows.inputs import Inputs
from fraudlab.workflows.scoring import score_inputs

MOST_NAMED = 100


class OpenCase(NamedTuple):
    subject: Subject
    start: int
    end: int
    title: str


def open_cases(workspace: Workspace, inputs: Inputs, progress: Progress) -> list[OpenCase]:
    """The snoozed ones too, since they come back."""
    queue = build_queue(decide(score_inputs(workspace, inputs, progress=progress)), read_casebook(workspace))
    cases = (Case(queue, int(index)) for index in np.flatnonzero(queue.cases.status <= Status.SNOOZED))
    return [OpenCase(case.subject, case.start, case.end, case.title()) for case in cases]


def without_counterpart(cases: list[OpenCase], others: list[OpenCase]) -> list[OpenCase]:
    """Those that overlap none of the others about the same subject."""
    about: dict[Subject, list[OpenCase]] = {}
    for other in others:
        about.setdefault(other.subject, []).append(other)
    return [
        case
        for case in cases
        if not any(
            other.start <= case.end and other.end >= case.start for other in about.get(case.subject, ())
        )
    ]


def case_lines(cases: list[OpenCase]) -> Iterator[str]:
    """An indented line for each of the earliest."""
    named = sorted(cases, key=lambda case: case.start)[:MOST_NAMED]
    yield from (f"  {case.title}, {days_words(case.start, case.end)}" for case in named)
    if more := len(cases) - len(named):
        yield f"  … and {more:,} later ones."
