"""fraudlab sample, and fraudlab import-verdicts"""

from functools import partial
from pathlib import Path

import click

from fraudlab.cases import sampling, verdict_files
from fraudlab.cases.updating import read_queue
from fraudlab.cli.terminal import FILE, progress_bar, say, table_option, workspace_argument
from fraudlab.exports.tables import sample_table
from fraudlab.store.transactions import file_ids
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table


@click.command()
@workspace_argument
@click.option(
    "--most",
    type=click.IntRange(1),
    default=sampling.ROUND,
    show_default=True,
    metavar="N",
    help="How many payments.",
)
@table_option
def sample(workspace: Path, most: int, output: Path | None) -> None:
    """List the payments under review whose verdicts would teach the most.

    Seven in ten are those that the latest training is least sure of. The others are drawn at random from under the
    threshold, to estimate the missed fraud. Add a column "verdict", and give the table to import-verdicts.
    """
    with Workspace.open(workspace) as opened:
        with progress_bar() as progress:
            queue = read_queue(opened, progress)
        chosen = sampling.sample(queue, most)
        write_table(sample_table(queue.decisions, partial(file_ids, opened), chosen), output)
    say(sampling.missed_fraud(queue).sentence() if len(chosen) else sampling.NOTHING_TO_JUDGE)


@click.command()
@workspace_argument
@click.argument("file", type=FILE)
def import_verdicts(workspace: Path, file: Path) -> None:
    """Record verdicts on payments, from a table with the columns id and verdict.

    A verdict is fraud (or 1), genuine (or 0) or unsure. A row with none is passed over.
    """
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        summary = verdict_files.import_verdicts(opened, file, progress)
    say("\n".join(summary))
