"""Taking in what has landed in a watched folder, and saying what that did to the queue."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fraudlab.cases.updating import try_to_update_cases
from fraudlab.domain.words import counted
from fraudlab.importing.options import ImportOptions
from fraudlab.store.workspace import Workspace
from fraudlab.system.arrivals import Arrival
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.importing.watched import Fate, Outcome, not_yet_imported, take_file
from fraudlab.workflows.saved import is_trained


@dataclass
class Intake:
    outcomes: list[Outcome] = field(default_factory=list)
    queue: list[str] = field(default_factory=list)
    """What became of the queue, if a file was imported. The lines that name a case are indented."""

    def having(self, *fates: Fate) -> list[Outcome]:
        return [each for each in self.outcomes if each.fate in fates]


def take_in(
    path: Path,
    arrivals: Sequence[Arrival],
    options: ImportOptions,
    progress: Progress = silent,
    tell: Callable[[Outcome], object] = lambda outcome: None,
) -> Intake:
    """Each file is an import of its own, so a bad one holds up no other. `tell` hears of each at once."""
    intake = Intake()
    with Workspace.open(path, create=True) as workspace:
        if not (arrivals := not_yet_imported(workspace, arrivals)):
            return intake
        for place, arrival in enumerate(arrivals):
            start, end = (0.6 * at / len(arrivals) for at in (place, place + 1))
            if outcome := take_file(workspace, arrival, options, portion(progress, start, end)):
                intake.outcomes.append(outcome)
                tell(outcome)
        if intake.having(Fate.IMPORTED):
            intake.queue = _update(workspace, portion(progress, 0.6, 1))
    return intake


def _update(workspace: Workspace, progress: Progress) -> list[str]:
    """What became of the cases, or why there are none to be had. That does not keep a file from being imported."""
    if not is_trained(workspace):
        return ["The workspace is not trained yet, so it has no cases. Train it (`fraudlab train WS`)."]
    changes = try_to_update_cases(workspace, progress)
    joined = counted(len(changes.opened), "new case") if changes.opened else "No new case"
    return [f"{joined} joined the queue.", *changes.summary()]
