"""What the window needs in order to show a workspace, and the long jobs that it hands to another process."""

from dataclasses import dataclass
from pathlib import Path

from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.presets import Choice
from fraudlab.engine.replay import Timeline
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.advice import reason_to_train
from fraudlab.workflows.inputs import Inputs, read_inputs, read_rows
from fraudlab.workflows.saved import is_trained
from fraudlab.workflows.scoring import read_timeline, score_inputs, score_workspace

Decided = tuple[Inputs, Decisions]
"""What a workspace holds, and the decisions under its saved settings."""


@dataclass(frozen=True, eq=False)
class Opened:
    inputs: Inputs
    choice: Choice
    decisions: Decisions
    timeline: Timeline
    reason_to_train: str
    """Why training again would help, or ""."""


def open_for_viewing(
    path: Path,
    saved: Choice | None = None,
    draft: Choice | None = None,
    progress: Progress = silent,
    decided: Decided | None = None,
) -> Opened | Transactions:
    """Only the rows, if there are none or they are not trained.

    The `draft` settings are used if the workspace still has the `saved` ones that they began from. `decided` is what
    the caller has just worked out, if it has.
    """
    with Workspace.open(path) as workspace:
        if not is_trained(workspace):
            return read_rows(workspace)
        inputs, decisions = decided or (read_inputs(workspace), None)
        if not len(inputs.rows):
            return inputs.rows
        choice = draft if draft and saved == inputs.choice else inputs.choice
        if decisions is None or choice != inputs.choice:
            decisions = decide(score_inputs(workspace, inputs, choice.settings(inputs.model), progress))
        reason = reason_to_train(inputs.model, inputs.rows)
        return Opened(inputs, choice, decisions, read_timeline(workspace, inputs), reason)


def rescore(path: Path, inputs: Inputs, settings: Settings, progress: Progress = silent) -> Decisions:
    with Workspace.open(path) as workspace:
        return decide(score_inputs(workspace, inputs, settings, progress))


def fill_cache(path: Path, settings: Settings | None = None, progress: Progress = silent) -> None:
    """Returns nothing, so that a job's process does not send all the evidence back through its pipe."""
    score_workspace(path, settings, progress)
