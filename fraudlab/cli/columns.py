"""`fraudlab columns` and `fraudlab merchants`: how a workspace's kept columns and merchants' names are used."""

from pathlib import Path

import click

from fraudlab.cli.importing import role_option
from fraudlab.cli.terminal import say, table_option, workspace_argument
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.importing import merchants as naming
from fraudlab.workflows.importing.columns import list_columns

_into = click.option("--as", "into", metavar="NAME", help="The name to give them.")


@click.command("columns")
@workspace_argument
@role_option
@table_option
def columns(workspace: Path, roles: dict[str, str], output: Path | None) -> None:
    """List the kept columns with their roles, or change a role."""
    import polars as pl

    from fraudlab.workflows.importing.roles import change_roles

    for line in change_roles(workspace, roles) if roles else ():
        say(line)
    rows = [(each.name, each.role.value, each.filled, each.note) for each in list_columns(workspace)]
    write_table(pl.DataFrame(rows, ["column", "role", "filled", "note"], orient="row"), output)


@click.group("merchants")
def merchants() -> None:
    """List, merge and split merchants' names."""


@merchants.command("show")
@workspace_argument
@click.argument("search", default="")
@table_option
def show(workspace: Path, search: str, output: Path | None) -> None:
    """List each merchant's spellings: all, or those of the merchants that SEARCH finds."""
    import polars as pl

    found = [each for each in naming.list_merchants(workspace) if each.fits(search)]
    rows = [(each.name, *spelling) for each in found for spelling in each.spellings]
    write_table(pl.DataFrame(rows, ["merchant_name", "merchant", "transactions"], orient="row"), output)


@merchants.command("merge")
@workspace_argument
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@_into
def merge(workspace: Path, names: tuple[str, ...], into: str | None) -> None:
    """Give several merchants one name, by default the first."""
    say(naming.merge_merchants(workspace, names, into))


@merchants.command("split")
@workspace_argument
@click.argument("name")
@click.argument("spellings", metavar="[SPELLING]...", nargs=-1)
@_into
def split(workspace: Path, name: str, spellings: tuple[str, ...], into: str | None) -> None:
    """Take spellings out of a merchant.

    With none named, a merged merchant falls into its parts again, and any other into its spellings.
    """
    say(naming.split_merchant(workspace, name, spellings, into))
