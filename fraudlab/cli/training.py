"""fraudlab train"""

import math
from datetime import datetime
from pathlib import Path

import click

from fraudlab.cli.settings import parse_changes, set_option
from fraudlab.cli.terminal import DATE, progress_bar, say, workspace_argument
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.transactions import DEFAULT_LABEL_DELAY
from fraudlab.engine.training import TrainingOptions
from fraudlab.workflows.training import train_workspace


@click.command()
@workspace_argument
@click.option(
    "--until", type=DATE, metavar="DATE", help="The last day to learn from. Default: leave a recent part."
)
@click.option("--no-labels", is_flag=True, help="Ignore fraud labels, in training and in scoring.")
@click.option(
    "--label-delay",
    type=click.FloatRange(0, 3650),
    default=DEFAULT_LABEL_DELAY // DAY,
    show_default=True,
    metavar="DAYS",
    help="How long after a transaction its label becomes known.",
)
@click.option(
    "--jobs", type=click.IntRange(1, 60), metavar="N", help="Local processes. Default: up to one a core."
)
@click.option("--scheduler", metavar="ADDRESS", help="Train on the Dask cluster at this address.")
@set_option
def train(
    workspace: Path,
    until: datetime | None,
    no_labels: bool,
    label_delay: float,
    jobs: int | None,
    scheduler: str | None,
    changes: tuple[str, ...],
) -> None:
    """Build profiles and calibrate the presets.

    Settings given with --set are saved in the workspace.
    """
    if math.isnan(label_delay):
        raise click.BadParameter("nan is not a number of days.", param_hint="--label-delay")
    options = TrainingOptions(
        to_time(until) if until else None, not no_labels, round(label_delay * DAY), jobs, scheduler
    )
    with progress_bar() as progress:
        summary = train_workspace(workspace, options, progress, parse_changes(changes))
    say("\n".join(summary))
