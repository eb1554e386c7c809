"""fraudlab report"""

from dataclasses import replace
from pathlib import Path

import click

from fraudlab.cases.report_sections import SECTIONS
from fraudlab.cli.display import missing_libraries
from fraudlab.cli.terminal import DATE, FILE, progress_bar, say, workspace_argument
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.words import counted


@click.command()
@workspace_argument
@click.argument("card")
@click.option("-o", "--output", type=FILE, required=True, help="The PDF file to write.")
@click.option(
    "--date", "day", type=DATE, metavar="DATE", help="Lead with the case, or the week, of this date."
)
@click.option("--author", default="", metavar="NAME", help="Who signs the report. By default, your login.")
@click.option("--without", type=click.Choice(list(SECTIONS)), multiple=True, help="Leave this section out.")
def report(
    workspace: Path, card: str, output: Path, day: int | None, author: str, without: tuple[str, ...]
) -> None:
    """Write a card's case report as a PDF. It needs no display.

    CARD is the card's name as shown, its full number or its last digits. For an attack across cards it is the
    party, as the cases table names it.

    Without --date, the report takes the most pressing case. Characters that none of the system's fonts has are
    printed as boxes.
    """
    if missing := missing_libraries():
        raise FraudLabError(f"The report cannot be drawn. {missing}")
    from fraudlab.cases.lookup import report_request
    from fraudlab.cases.updating import read_queue
    from fraudlab.gui.report.writing import write_report
    from fraudlab.store.workspace import Workspace

    with progress_bar() as progress:
        with Workspace.open(workspace) as opened:
            request = report_request(opened, read_queue(opened, progress), card, day)
        request = replace(request, author=author, without=frozenset(without))
        pages = write_report(workspace, request, output, progress)
    say(f"Wrote {output}: {counted(pages, 'page')}.")
