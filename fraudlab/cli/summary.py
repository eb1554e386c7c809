"""fraudlab summary"""

from pathlib import Path

import click

from fraudlab.cli.display import missing_libraries
from fraudlab.cli.terminal import DATE, FILE, progress_bar, say, workspace_argument
from fraudlab.domain.errors import FraudLabError


@click.command()
@workspace_argument
@click.option("--from", "first", type=DATE, metavar="DATE", help="Default: the first day.")
@click.option("--to", "last", type=DATE, metavar="DATE", help="Default: the last day.")
@click.option("-o", "--output", type=FILE, required=True, help="The .pdf or .xlsx file to write.")
def summary(workspace: Path, first: int | None, last: int | None, output: Path) -> None:
    """Write a few pages for a manager: volume, fraud, disputes, what the settings earn, and the queue."""
    if output.suffix.lower() == ".pdf" and (missing := missing_libraries()):
        raise FraudLabError(f"The summary cannot be drawn. {missing}")
    from fraudlab.gui.report.summary_file import write_summary

    with progress_bar() as progress:
        write_summary(workspace, first, last, output, progress)
    say(f"Wrote {output}.")
