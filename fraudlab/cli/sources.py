"""`fraudlab join`, `pull`, `layouts` and `zone`: data from elsewhere than a file of payments, and how it is read."""

from pathlib import Path
from typing import Any

import click

from fraudlab.cli.importing import chosen_options, date_order_option, import_options, role_option
from fraudlab.cli.terminal import UNCHECKED_PATH, progress_bar, say, table_option, workspace_argument
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table


@click.command()
@workspace_argument
@click.argument("file", type=UNCHECKED_PATH)
@click.option("--on", required=True, metavar="COLUMN", help="The table's column that names the party.")
@click.option("--to", metavar="COLUMN", help="The payments' column that it matches, if it has another name.")
@click.option(
    "--since", metavar="COLUMN", help='The column of the dates from which rows hold, or "" for none.'
)
@role_option
@date_order_option
def join(workspace: Path, file: Path, **choices: Any) -> None:
    """Add the columns of a table of customers, merchants, BINs or employees to the payments.

    Later payments get them too. With dates, each payment gets only the row that held at its time. A later table
    outranks an earlier one, and undo-import takes a join back.
    """
    from fraudlab.workflows.importing.joining import JoinOptions, join_file

    for line in join_file(workspace, file, JoinOptions(**choices)):
        say(line)


@click.command()
@workspace_argument
@click.argument("url", required=False)
@click.option("--query", metavar="SQL", help="A SELECT that gives the payments or the reports.")
@click.option(
    "--after", metavar="COLUMN", help="A column that grows with each new row, so that only those are fetched."
)
@import_options
def pull(workspace: Path, url: str | None, query: str | None, after: str | None, **choices: Any) -> None:
    """Import the rows of a query from a SQL database. With only WS, repeat the saved query for new rows.

    URL is SQLAlchemy's, such as postgresql://USER@HOST/DATABASE. A password is never saved: give it in the
    variable FRAUDLAB_PULL_PASSWORD, or where the driver looks for it.
    """
    from fraudlab.workflows.importing import pulling

    if bool(url) != bool(query) or (after and not url):
        raise click.UsageError("Give both URL and --query, or neither to repeat the saved query.")
    asked = pulling.Query(url, query, after) if url and query else None
    with progress_bar() as progress:
        report = pulling.pull(workspace, asked, chosen_options(**choices), progress=progress)
    for line in report.summary() if report else ["The query gave no new row."]:
        say(line)


@click.command()
@click.option(
    "--add",
    type=UNCHECKED_PATH,
    metavar="FILE",
    help="Use this layout from now on, for files with its header.",
)
@table_option
def layouts(add: Path | None, output: Path | None) -> None:
    """List the layouts by which known sources' files are read, or add one of your own."""
    import polars as pl

    from fraudlab.importing import layouts as known

    for layout in known.read_layouts(add) if add else ():
        known.add_own_layout(layout)
        say(f'Added the layout "{layout.name}".')
    sources = (("own", known.own_layouts()), ("built in", known.shipped_layouts()))
    rows = [
        (each.name, source, "reports" if each.reports else "payments")
        for source, listed in sources
        for each in listed
    ]
    write_table(pl.DataFrame(rows, ["layout", "source", "holds"], orient="row"), output)


@click.command(context_settings={"ignore_unknown_options": True})
@workspace_argument
@click.argument("name", required=False)
def zone(workspace: Path, name: str | None) -> None:
    """Show the time zone in which a workspace shows its times, or change it to NAME."""
    from fraudlab.store.zones import read_zone
    from fraudlab.workflows.importing.zones import change_zone

    with Workspace.open(workspace) as opened:
        if name:
            say(change_zone(opened, name))
        else:
            click.echo(read_zone(opened) or "none: times are as the files wrote them")
