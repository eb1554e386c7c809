"""Commands for the analyst's records: lists, and versions of the settings."""

from datetime import datetime
from pathlib import Path

import click
import polars as pl

from fraudlab.cases import versions
from fraudlab.cases.list_files import read_list_file
from fraudlab.cases.listing import add_to_lists
from fraudlab.cli.terminal import DATE, FILE, say, table_option, workspace_argument
from fraudlab.domain.clock import iso, to_time
from fraudlab.domain.lists import ListKind
from fraudlab.exports.casework import lists_table
from fraudlab.store.lists import listable
from fraudlab.store.versions import read_versions
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.saved import is_trained, read_choice, read_model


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
    workspace: Path, file: Path, kind: str | None, since: datetime | None, date_order: str | None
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
            to_time(since) if since else None,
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


@click.group("versions")
def settings_versions() -> None:
    """Named versions of the settings."""


@settings_versions.command("show")
@workspace_argument
def show_versions(workspace: Path) -> None:
    """List the saved versions."""
    with Workspace.open(workspace) as opened:
        rows = [(each.name, each.preset, iso(each.time), each.user) for each in read_versions(opened)]
    write_table(pl.DataFrame(rows, ["name", "preset", "saved_at", "saved_by"], orient="row"), None)


@settings_versions.command("save")
@workspace_argument
@click.argument("name")
def save_version(workspace: Path, name: str) -> None:
    """Keep the workspace's settings under a name."""
    with Workspace.open(workspace) as opened:
        choice = read_choice(opened)
        say(
            f'Saved "{versions.save_version(opened, name, choice.preset, choice.settings(read_model(opened)))}".'
        )


@settings_versions.command("use")
@workspace_argument
@click.argument("name")
def use_version(workspace: Path, name: str) -> None:
    """Make a version the workspace's settings."""
    with Workspace.open(workspace) as opened:
        versions.use_version(opened, name, read_model(opened) if is_trained(opened) else None)
    say("Saved.")


@settings_versions.command("export")
@workspace_argument
@click.argument("name")
@click.argument("file", type=FILE)
def export_version(workspace: Path, name: str, file: Path) -> None:
    """Write a version to a JSON file."""
    with Workspace.open(workspace) as opened:
        versions.export_version(versions.find_version(opened, name), file)
    say(f"Wrote {file}.")


@settings_versions.command("import")
@workspace_argument
@click.argument("file", type=FILE)
def import_version(workspace: Path, file: Path) -> None:
    """Add the version in a file. The workspace's own settings stay as they are."""
    with Workspace.open(workspace) as opened:
        say(f'Added "{versions.import_version(opened, file)}".')
