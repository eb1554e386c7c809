"""Taking in what has landed in a watched folder, and saying what that did to the queue."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fraudlab.cases.open_cases import OpenCase, case_lines, open_cases, without_counterpart
from fraudlab.domain.errors import CancelledError, FraudLabError
from fraudlab.domain.words import counted
from fraudlab.importing.options import ImportOptions
from fraudlab.store.workspace import Workspace
from fraudlab.system.arrivals import Arrival
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.importing.watched import Fate, Outcome, not_yet_imported, take_file
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.saved import is_trained


@dataclass
class Intake:
    outcomes: list[Outcome] = field(default_factory=list)
    queue: list[str] = field(default_factory=list)
    """What became of the queue, if a file was imported. The lines that name a case are indented."""
    new_cases: int = 0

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
        before = _queue(workspace, portion(progress, 0, 0.1))
        for place, arrival in enumerate(arrivals):
            start, end = (0.1 + 0.5 * at / len(arrivals) for at in (place, place + 1))
            if outcome := take_file(workspace, arrival, options, portion(progress, start, end)):
                intake.outcomes.append(outcome)
                tell(outcome)
        if intake.having(Fate.IMPORTED):
            after = _queue(workspace, portion(progress, 0.6, 1))
            if isinstance(after, str):
                intake.queue = [after]
            else:
                earlier = [] if isinstance(before, str) else before
                new = without_counterpart(after, earlier)
                intake.new_cases = len(new)
                intake.queue = list(_changes(new, without_counterpart(earlier, after), len(after)))
    return intake


def _queue(workspace: Workspace, progress: Progress) -> list[OpenCase] | str:
    """The open cases, or why there are none to be had. That does not keep a file from being imported."""
    if not is_trained(workspace):
        return "The workspace is not trained yet, so it has no cases. Train it (`fraudlab train WS`)."
    try:
        return open_cases(workspace, read_inputs(workspace), progress)
    except CancelledError:
        raise
    except FraudLabError as error:
        return f"The queue could not be made. {error}"


def _changes(new: list[OpenCase], gone: list[OpenCase], total: int) -> Iterator[str]:
    joined = counted(len(new), "new case") if new else "No new case"
    yield f"{joined} joined the queue, which has {counted(total, 'open case')}."
    yield from case_lines(new)
    if gone:
        yield f"The new data took {counted(len(gone), 'open case')} off the queue."
        yield from case_lines(gone)
