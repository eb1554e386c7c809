"""A shift as the window opens it: with workspaces of its own for the verdicts, which go when the shift does."""

import tempfile
from dataclasses import replace
from pathlib import Path

from fraudlab.engine.presets import Choice
from fraudlab.store.cache import forget
from fraudlab.store.workspace import Workspace
from fraudlab.system.paths import WORKSPACE_SUFFIX
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.teaching.shift import ShiftError, ShiftPlan, make_shift
from fraudlab.workflows.opening import Opened, open_for_viewing


class ShiftRoom:
    """It only reads the `source` workspace, and uses its saved settings."""

    def __init__(self, source: Path, plan: ShiftPlan, progress: Progress = silent) -> None:
        opened = open_for_viewing(source, progress=portion(progress, 0, 0.1))
        if not isinstance(opened, Opened):
            raise ShiftError(f"{source.name} has not been trained. Train it first, or use the demo.")
        self._source, self.shift = opened, make_shift(opened.decisions, plan, portion(progress, 0.1, 1))
        self._folder = tempfile.TemporaryDirectory(prefix="fraudlab-shift-", ignore_cleanup_errors=True)
        names = (f"Practice shift {plan.seed}", f"Answers to shift {plan.seed}")
        self.paths = [Path(self._folder.name) / f"{name}{WORKSPACE_SUFFIX}" for name in names]
        """They hold no transactions. The answers have their own, since a wrong verdict would overrule its label."""
        for path in self.paths:
            Workspace.open(path, create=True).close()

    def opened(self, revealed: bool = False) -> tuple[Path, Opened]:
        decisions, source = self.shift.revealed() if revealed else self.shift.decisions, self._source
        choice = Choice.of(source.choice.preset, decisions.settings, source.inputs.model)
        inputs = replace(source.inputs, rows=decisions.rows, choice=choice, revision="shift")
        shown = replace(
            source, inputs=inputs, choice=choice, decisions=decisions, timeline=self.shift.timeline
        )
        return self.paths[revealed], replace(shown, reason_to_train="")

    def clear(self) -> None:
        for path in self.paths:
            with Workspace.open(path) as workspace:
                forget(workspace)
        self._folder.cleanup()
