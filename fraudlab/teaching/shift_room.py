"""A shift as the window opens it: with a workspace of its own for the verdicts, which goes when the shift does."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from fraudlab.engine.decisions import Decisions
from fraudlab.engine.presets import Choice
from fraudlab.store.cache import forget
from fraudlab.store.workspace import Workspace
from fraudlab.system.paths import WORKSPACE_SUFFIX
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.teaching.shift import Shift, ShiftError, ShiftPlan, make_shift
from fraudlab.workflows.opening import Opened, open_for_viewing


@dataclass(frozen=True, eq=False)
class ShiftRoom:
    shift: Shift
    path: Path
    """Of the workspace that takes the practice verdicts. It holds no transactions."""
    _source: Opened
    _folder: tempfile.TemporaryDirectory[str]

    @classmethod
    def prepare(cls, source: Path, plan: ShiftPlan, progress: Progress = silent) -> "ShiftRoom":
        """Only reads `source`, and uses its saved settings."""
        opened = open_for_viewing(source, progress=portion(progress, 0, 0.1))
        if not isinstance(opened, Opened):
            raise ShiftError(f"{source.name} has not been trained. Train it first, or use the demo.")
        shift = make_shift(opened.decisions, plan, portion(progress, 0.1, 1))
        folder = tempfile.TemporaryDirectory(prefix="fraudlab-shift-", ignore_cleanup_errors=True)
        path = Path(folder.name) / f"Practice shift {plan.seed}{WORKSPACE_SUFFIX}"
        Workspace.open(path, create=True).close()
        return cls(shift, path, opened, folder)

    def opened(self, revealed: bool = False) -> Opened:
        decisions: Decisions = self.shift.revealed() if revealed else self.shift.decisions
        source = self._source.inputs
        choice = Choice.of(source.choice.preset, decisions.settings, source.model)
        inputs = replace(source, rows=decisions.rows, choice=choice, revision=f"shift, revealed: {revealed}")
        timeline = self.shift.timeline
        return replace(
            self._source,
            inputs=inputs,
            choice=choice,
            decisions=decisions,
            timeline=timeline,
            reason_to_train="",
        )

    def clear(self) -> None:
        with Workspace.open(self.path) as workspace:
            forget(workspace)
        self._folder.cleanup()
