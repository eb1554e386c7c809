"""Scoring a workspace, through its cache."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from fraudlab import detectors, engine, risk
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Arrays, is_absent
from fraudlab.engine.late_verdicts import taken_in
from fraudlab.engine.notes import scoring_notes
from fraudlab.engine.replay import Timeline
from fraudlab.engine.scoring import Keeper, Scored, score
from fraudlab.engine.training import TrainingOptions
from fraudlab.store.cache import cached
from fraudlab.store.workspace import Workspace
from fraudlab.system.cautions import caution
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.inputs import Inputs, read_inputs


def score_inputs(
    workspace: Workspace,
    inputs: Inputs,
    settings: Settings | None = None,
    progress: Progress = silent,
) -> Scored:
    """Takes each detector's evidence from the cache where it can, and tells the user what the scores lack."""
    scored = score(
        inputs.rows,
        inputs.model,
        settings or inputs.settings,
        inputs.lists,
        keep=_keeper(workspace, inputs),
        workers=partial(TrainingOptions().workers, inputs.rows),
        progress=progress,
    )
    caution(*scoring_notes(scored))
    return scored


def score_workspace(path: Path, settings: Settings | None = None, progress: Progress = silent) -> Scored:
    """With the workspace's own settings, unless others are given."""
    with Workspace.open(path) as workspace:
        return score_inputs(workspace, read_inputs(workspace), settings, progress)


def read_timeline(workspace: Workspace, inputs: Inputs) -> Timeline:
    return Timeline(**cached(workspace, "timeline", inputs.revision, lambda: Timeline.arrays(inputs.rows)))


def _keeper(workspace: Workspace, inputs: Inputs) -> Keeper:
    rows, verdicts = inputs.rows, hashlib.sha256()
    if not is_absent(rows.verdict):
        # A verdict given after the last transaction changes no score, unless training took it in.
        model = inputs.model
        given = rows.verdict_at <= max(rows.span[1], model.learned_until)
        given |= taken_in(rows, model.learned_until, model.verdicts_by)
        for column in (rows.row, rows.verdict, rows.verdict_at):
            verdicts.update(column[given].tobytes())
    state = f"{_code_version()} {inputs.revision} {inputs.model.token} {inputs.model.until} {verdicts.hexdigest()}"

    def keep(name: str, depends_on: object, make: Callable[[], Arrays]) -> Arrays:
        return cached(workspace, name, f"{state} {depends_on!r}", make)

    return keep


@cache
def _code_version() -> str:
    """Changes with the detectors' source, which a bundle carries too."""
    digest = hashlib.sha256()
    for package in (detectors, risk, engine):
        for source in sorted(Path(str(package.__file__)).parent.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
