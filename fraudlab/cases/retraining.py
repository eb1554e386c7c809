"""Training a workspace that people work in: open cases stay, and any that the user's request removes are named."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fraudlab.cases.open_cases import OpenCase, case_lines, open_cases, without_counterpart
from fraudlab.domain.clock import NEVER, date_words
from fraudlab.domain.settings import Needs
from fraudlab.domain.words import counted
from fraudlab.engine.model_history import retiring
from fraudlab.engine.training import TrainingOptions
from fraudlab.store.workspace import Workspace
from fraudlab.system.compiled import start_compiler
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.opening import fill_cache
from fraudlab.workflows.training import adopt, describe, propose


class Trained(NamedTuple):
    summary: list[str]
    removed: int
    """How many open cases it took off the queue."""


def train_minding_cases(
    path: Path,
    options: TrainingOptions = TrainingOptions(),
    progress: Progress = silent,
    changes: Mapping[str, object] | None = None,
) -> Trained:
    with Workspace.open(path) as workspace:
        proposal = propose(workspace, options, portion(progress, 0, 0.7), changes)
        if (old := proposal.before) is None:
            return Trained(adopt(workspace, proposal, describe(workspace, proposal)), 0)
        new, notes = proposal.after, []
        before = open_cases(workspace, old, portion(progress, 0.7, 0.8))
        after = open_cases(workspace, new, portion(progress, 0.8, 0.9))
        fewer = retiring(new.model, min((case.start for case in after), default=NEVER))
        # A card's running figures carry over from one model's stretch to the next, so a later case could move.
        if not options.review_all and fewer.until != new.model.until:
            shorter = replace(new, model=fewer)
            if open_cases(workspace, shorter, portion(progress, 0.9, 1)) == after:
                proposal = replace(proposal, after=shorter)
                notes.append(
                    f"No case through {date_words(fewer.until)} is open any more, so those transactions have left "
                    "the review, and now count as seen in training. Their closed cases stay."
                )
        if new.model.earlier and new.settings.needing(Needs.RETRAIN) != old.settings.needing(Needs.RETRAIN):
            notes.append("The changed settings apply to the transactions under review too.")
        removed = without_counterpart(before, after)
        notes += _queue_in_words(before, removed, without_counterpart(after, before))
        return Trained(adopt(workspace, proposal, describe(workspace, proposal) + notes), len(removed))


def load_for_training() -> None:
    """Loads ahead what a training in this process would load on its way."""
    start_compiler()
    import scipy.optimize  # noqa: F401
    import sklearn.ensemble  # noqa: F401


def train_for_the_window(path: Path, options: TrainingOptions, progress: Progress = silent) -> Trained:
    """It also leaves the scores in the cache."""
    trained = train_minding_cases(path, options, portion(progress, 0, 0.8))
    fill_cache(path, progress=portion(progress, 0.8, 1))
    return trained


def _queue_in_words(before: list[OpenCase], removed: list[OpenCase], added: list[OpenCase]) -> Iterator[str]:
    if added:
        yield f"This training opened {counted(len(added), 'new case')}."
    if before and not removed:
        yield f"The queue keeps its {counted(len(before), 'open case')}."
    elif removed:
        yield f"This training took {len(removed):,} of {counted(len(before), 'open case')} off the queue:"
        yield from case_lines(removed)
