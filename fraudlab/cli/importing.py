"""`fraudlab import`"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fraudlab.cli.terminal import UNCHECKED_PATH, matching_files, progress_bar, say, workspace_argument
from fraudlab.importing.options import CHOSEN_ROLES, DECIMAL_MARKS, EXTRA_FIELDS, FIELDS, ImportOptions
from fraudlab.workflows.importing import imports


def _mapping(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    mapping = {}
    for pair in pairs:
        field, equals, column = pair.partition("=")
        field = field.strip().lower()
        if not equals or field not in (*FIELDS, *EXTRA_FIELDS):
            raise click.BadParameter(f"Write FIELD=COLUMN, where FIELD is one of: {', '.join(FIELDS)}.")
        mapping[field] = column
    return mapping


def _roles(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    roles = {}
    for pair in pairs:
        column, _, role = pair.rpartition("=")
        roles[column] = role = role.strip().lower()
        if not column or role not in CHOSEN_ROLES:
            raise click.BadParameter(f"Write COLUMN=ROLE, where ROLE is one of: {', '.join(CHOSEN_ROLES)}.")
    return roles


role_option = click.option(
    "--role",
    "roles",
    metavar="COLUMN=ROLE",
    multiple=True,
    callback=_roles,
    help=f"Keep a column under this role: {', '.join(CHOSEN_ROLES)}.",
)


_OPTIONS = (
    click.option(
        "--map",
        "mapping",
        metavar="FIELD=COLUMN",
        multiple=True,
        callback=_mapping,
        help=f"Take a field from this column, or leave it out with FIELD=. Fields: {', '.join(FIELDS)}.",
    ),
    role_option,
    click.option(
        "--reports/--no-reports",
        default=None,
        help="The files label stored payments and add none. Without either option, such a file is recognised.",
    ),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 03/04/24."),
    click.option(
        "--decimal", type=click.Choice(list(DECIMAL_MARKS)), metavar="[point|comma]", help="The decimal mark."
    ),
    click.option("--spending", type=click.Choice(["positive", "negative"]), help="The sign of a purchase."),
    click.option("--card", metavar="NAME", help="The card of rows that name none."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250."),
    click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook."),
)


def import_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that settle how a file is read. `chosen_options` takes their values."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def chosen_options(decimal: str | None, **others: Any) -> ImportOptions:
    return ImportOptions(decimal=decimal and DECIMAL_MARKS[decimal], **others)


@click.command("import")
@workspace_argument
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=UNCHECKED_PATH)
@import_options
def import_files(workspace: Path, files: tuple[Path, ...], **choices: Any) -> None:
    """Add transaction files to a workspace, creating it if needed.

    Reads CSV and other delimited text, Excel, Parquet, JSON Lines, OFX and QFX, and gzip or zip of these.
    Columns and formats are recognised; the options settle what a file leaves open.
    """
    with progress_bar() as progress:
        report = imports.import_files(
            workspace, list(matching_files(files)), chosen_options(**choices), progress
        )
    for line in report.summary():
        say(line)
