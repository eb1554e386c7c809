"""fraudlab train"""

import math
from dataclasses import replace
from pathlib import Path

import click

from fraudlab.cli.settings import parse_changes, set_option
from fraudlab.cli.terminal import DATE, progress_bar, say, workspace_argument
from fraudlab.domain.clock import DAY
from fraudlab.domain.labels import UNLABELLED
from fraudlab.domain.transactions import DEFAULT_LABEL_DELAY
from fraudlab.workflows.training import label_options, train_workspace


@click.command()
@workspace_argument
@click.option(
    "--until",
    type=DATE,
    metavar="DATE",
    help="The last day to learn from. Only later days are then under review, and they are scored anew.",
)
@click.option(
    "--review-all", is_flag=True, help="Let every transaction alert, each judged from those before it."
)
@click.option(
    "--labels/--no-labels",
    default=None,
    help="Use or ignore fraud labels, in training and in scoring. Default: use them.",
)
@click.option(
    "--label-delay",
    type=click.FloatRange(0, 3650),
    metavar="DAYS",
    help="When a label with no report date becomes known. Default: the dated reports' median delay, or "
    f"else {DEFAULT_LABEL_DELAY // DAY} days.",
)
@click.option(
    "--unlabelled",
    type=click.Choice(UNLABELLED),
    help="What a payment with no label counts as. Default: genuine if the file's labels are a list of frauds, "
    "with over two for each genuine payment.",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 60),
    metavar="N",
    help="Local processes. Default: as many as the rows call for.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Train on the Dask cluster at this address.")
@set_option
def train(
    workspace: Path,
    until: int | None,
    review_all: bool,
    labels: bool | None,
    label_delay: float | None,
    unlabelled: str | None,
    jobs: int | None,
    scheduler: str | None,
    changes: tuple[str, ...],
) -> None:
    """Build profiles and calibrate the presets.

    A first training leaves a recent part to review. A later one learns through the latest data, and keeps what is
    under review, with its scores, its open cases and the options for labels. Settings given with --set are saved.

    An earlier model keeps the days that it has scored until they are 90 days old. Changing the options for labels, or
    a setting that shapes the profiles, scores those days anew.

    On a cluster, a lost worker's batches run again on another. Training stops, and the earlier profiles stay, if
    there is no worker for 30 seconds, if a worker has other code, or if a detector fails on one.
    """
    if label_delay is not None and math.isnan(label_delay):
        raise click.BadParameter("nan is not a number of days.", param_hint="--label-delay")
    options = label_options(workspace, until, labels, label_delay, unlabelled)
    options = replace(options, jobs=jobs, scheduler=scheduler, review_all=review_all)
    with progress_bar() as progress:
        summary = train_workspace(workspace, options, progress, parse_changes(changes))
    say("\n".join(summary))
