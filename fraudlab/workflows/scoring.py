"""Scoring a workspace, through its cache."""

from dataclasses import replace
from pathlib import Path

from fraudlab.domain.settings import Settings
from fraudlab.engine.notes import scoring_notes
from fraudlab.engine.replay import Timeline
from fraudlab.engine.scoring import Scored, score, visible_to
from fraudlab.store.cache import cached
from fraudlab.store.workspace import Workspace
from fraudlab.system.cautions import caution, listening
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.cache import EvidenceCache
from fraudlab.workflows.inputs import Inputs, read_inputs

SMALL_ROWS = 50_000


def score_inputs(
    workspace: Workspace,
    inputs: Inputs,
    settings: Settings | None = None,
    progress: Progress = silent,
) -> Scored:
    """Takes each detector's evidence from the cache where it can, and tells the user what the scores lack."""
    rows = replace(inputs.rows, label_delay=inputs.model.label_delay)
    keeping = EvidenceCache(workspace, inputs.revision, visible_to(inputs.model, rows))
    scored = score(
        inputs.rows,
        inputs.model,
        settings or inputs.settings,
        inputs.lists,
        keep=keeping.keep,
        earlier=keeping.standing,
        progress=progress,
    )
    caution(*scoring_notes(scored))
    return scored


def score_workspace(path: Path, settings: Settings | None = None, progress: Progress = silent) -> Scored:
    """With the workspace's own settings, unless others are given."""
    with Workspace.open(path) as workspace:
        return score_inputs(workspace, read_inputs(workspace), settings, progress)


def score_ahead(path: Path) -> None:
    """Leaves a small workspace's scores in the cache. That takes less than loading the compiler in the next command."""
    # Whatever the scores lack is said by the command that shows them.
    with Workspace.open(path) as workspace, listening(lambda _: None):
        if len((inputs := read_inputs(workspace)).rows) <= SMALL_ROWS:
            score_inputs(workspace, inputs)


def read_timeline(workspace: Workspace, inputs: Inputs) -> Timeline:
    return Timeline(**cached(workspace, "timeline", inputs.revision, lambda: Timeline.arrays(inputs.rows)))
