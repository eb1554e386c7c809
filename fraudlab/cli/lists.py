"""fraudlab lists"""

from pathlib import Path

import click

from fraudlab.cases.list_files import read_list_file
from fraudlab.cases.listing import add_to_lists
from fraudlab.cli.terminal import DATE, FILE, say, table_option, workspace_argument
from fraudlab.domain.lists import ListKind
from fraudlab.exports.casework import lists_table
from fraudlab.store.lists import listable
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table


@click.group()
def lists() -> None:
    """Lost, stolen, blocked, known-fraud and trusted cards, merchants and other parties."""


@lists.command("import")
@workspace_argument
@click.argument("file", type=FILE)
@click.option(
    "--list", "kind", type=click.Choice([each.value for each in ListKind]), help="For rows that name none."
)
@click.option("--since", type=DATE, metavar="DATE", help="For rows that give no date to hold from.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 03/04/24.")
def import_list(
    workspace: Path, file: Path, kind: str | None, since: int | None, date_order: str | None
) -> None:
    """Add the entries of a table with the columns list, card or merchant, since and note.

    For another party, head its column "bin", or as the link is headed in the transactions. Such a column is
    read only on rows with no card or merchant. A BIN has six digits, or eight where the payments have a column of
    those.

    A column "until" gives an entry's last day. A party has one period on a list, and keeps the earlier start if it is
    listed again. An entry for a party that the workspace has not met waits for it. One unreadable row refuses the
    whole file.
    """
    with Workspace.open(workspace) as opened:
        listings = read_list_file(
            file,
            ListKind(kind) if kind else None,
            since,
            date_order,
            listable(opened),
        )
        say(add_to_lists(opened, listings, file.name))


@lists.command("show")
@workspace_argument
@table_option
def show_lists(workspace: Path, output: Path | None) -> None:
    """Write every entry as a table."""
    with Workspace.open(workspace) as opened:
        write_table(lists_table(opened), output)
