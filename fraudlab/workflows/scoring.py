"""Scoring a workspace, through its cache."""

from dataclasses import replace
from pathlib import Path

from fraudlab.detectors.own.rulebook import RULES
from fraudlab.domain.settings import Settings
from fraudlab.engine.notes import scoring_notes
from fraudlab.engine.replay import Timeline
from fraudlab.engine.scoring import Scored, score, visible_to
from fraudlab.store.cache import cached
from fraudlab.store.rule_values import with_shown_names
from fraudlab.store.workspace import Workspace
from fraudlab.system.cautions import caution
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.cache import EvidenceCache
from fraudlab.workflows.inputs import Inputs, read_inputs
from fraudlab.workflows.plugins import missing_plugins


def score_inputs(
    workspace: Workspace,
    inputs: Inputs,
    settings: Settings | None = None,
    progress: Progress = silent,
) -> Scored:
    """Takes each detector's evidence from the cache where it can, and tells the user what the scores lack."""
    rows = replace(inputs.rows, label_delay=inputs.model.label_delay)
    cache = EvidenceCache(workspace, inputs.revision, visible_to(inputs.model, rows))
    if settings and settings[RULES.key] != inputs.settings[RULES.key]:
        settings = settings.changed(with_shown_names(workspace, {RULES.key: settings[RULES.key]}))
    scored = score(
        inputs.rows,
        inputs.model,
        settings or inputs.settings,
        inputs.lists,
        cache=cache.get,
        earlier=cache.earlier,
        progress=progress,
    )
    scored = replace(scored, missing_plugins=missing_plugins(workspace))
    caution(*scoring_notes(scored))
    return scored


def score_workspace(path: Path, settings: Settings | None = None, progress: Progress = silent) -> Scored:
    """With the workspace's own settings, unless others are given."""
    with Workspace.open(path) as workspace:
        return score_inputs(workspace, read_inputs(workspace), settings, progress)


def read_timeline(workspace: Workspace, inputs: Inputs) -> Timeline:
    return Timeline(**cached(workspace, "timeline", inputs.revision, lambda: Timeline.arrays(inputs.rows)))
