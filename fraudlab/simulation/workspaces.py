"""A simulation as a file or as a trained workspace, for a job that may be killed at any moment.

Both are made in a `scratch` folder beside their place, and moved there when whole. Polars loads on first use.
"""

from pathlib import Path

from fraudlab.cases.updating import update_cases
from fraudlab.domain.clock import DAY, new_year
from fraudlab.domain.errors import FileError
from fraudlab.engine.training import TrainingOptions
from fraudlab.simulation.plan import Plan
from fraudlab.store.workspace import Workspace
from fraudlab.system.atomic_files import is_workspace
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.training import train_workspace


def simulate_file(path: Path, plan: Plan, scratch: Path, progress: Progress = silent) -> str:
    from fraudlab.simulation.writing import write_simulation

    if path.suffix.lower() not in (".csv", ".parquet") or is_workspace(path):
        raise FileError(
            f"{path} was not written. Choose a name that ends in .csv or .parquet and is no workspace."
        )
    written = write_simulation(scratch / path.name, plan, progress, marked=True)
    (scratch / path.name).replace(path)
    return f"Wrote {written.rows:,} simulated transactions, {written.frauds:,} of them fraud, to {path}."


def simulate_workspace(path: Path, plan: Plan, scratch: Path, progress: Progress = silent) -> str:
    """Trains on the clean years, which leaves those with fraud to replay, tune and evaluate."""
    from fraudlab.simulation.writing import write_simulation

    if path.exists():
        raise _taken(path)
    source, draft = scratch / "Simulated cards.parquet", scratch / f"draft{path.suffix}"
    written = write_simulation(source, plan, portion(progress, 0, 0.15))
    import_files(draft, [source], progress=portion(progress, 0.15, 0.35))
    until = new_year(plan.fraud_years.start) * DAY - 1 if plan.clean_years and plan.view == "issuer" else None
    summary = train_workspace(draft, TrainingOptions(until), portion(progress, 0.35, 1))
    with Workspace.open(draft) as workspace:
        update_cases(workspace)
    if not move_into_place(draft, path):
        raise _taken(path)
    return f"Simulated {written.rows:,} transactions, {written.frauds:,} of them fraud. {summary[0]}"


def move_into_place(draft: Path, path: Path) -> bool:
    """Unless a file has come there meanwhile, which may hold someone's verdicts. Returns whether it was moved."""
    if path.exists():
        return False
    # SQLite would apply the log of a deleted workspace to this one.
    Path(f"{path}-wal").unlink(missing_ok=True)
    draft.replace(path)
    return True


def _taken(path: Path) -> FileError:
    return FileError(f"{path} exists, and may hold someone's verdicts. Choose a new name for the workspace.")
