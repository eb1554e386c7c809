"""`fraudlab import`"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from fraudlab.cli.terminal import FILE, UNCHECKED_PATH, matching_files, progress_bar, say, workspace_argument
from fraudlab.importing.meanings import Meaning
from fraudlab.importing.options import (
    ANSWERS,
    CHOSEN_ROLES,
    DECIMAL_MARKS,
    EXTRA_FIELDS,
    FIELDS,
    ImportOptions,
)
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


def _pairs(key: str, value: str, allowed: Sequence[str]) -> Callable[..., dict[str, str]]:
    def read(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
        found = {}
        for pair in pairs:
            name, _, word = pair.rpartition("=")
            found[name] = word = word.strip().lower()
            if not name or word not in allowed:
                raise click.BadParameter(
                    f"Write {key}={value}, where {value} is one of: {', '.join(allowed)}."
                )
        return found

    return read


role_option = click.option(
    "--role",
    "roles",
    metavar="COLUMN=ROLE",
    multiple=True,
    callback=_pairs("COLUMN", "ROLE", CHOSEN_ROLES),
    help=f"Keep a column under this role: {', '.join(CHOSEN_ROLES)}.",
)


date_order_option = click.option(
    "--date-order",
    type=click.Choice(ANSWERS["date_order"]),
    help="How to read 03/04/24, if no date in the file settles it.",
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
        help="The files label stored payments and add none. Without either option, such a file is known by a "
        "dispute's date, reason or id on every row.",
    ),
    click.option("--layout", metavar="NAME|FILE", help='Read by this layout, or with "none" by no layout.'),
    click.option(
        "--unit",
        type=click.Choice(ANSWERS["unit"]),
        help="Whether 4590 is 4,590.00 or 45.90. By default it is told by the header, by zeros in front or by "
        "another column.",
    ),
    click.option(
        "--side",
        type=click.Choice(ANSWERS["side"]),
        help="A seller's credits are the purchases. By default a file is a seller's if its gross amount "
        "less a fee is its net amount.",
    ),
    click.option(
        "--zone",
        metavar="NAME",
        help="The time zone of a file that names none, such as Europe/Berlin. Default: the workspace's.",
    ),
    click.option(
        "--means",
        "meanings",
        metavar="[COLUMN:]VALUE=MEANING",
        multiple=True,
        callback=_pairs("VALUE", "MEANING", list(Meaning)),
        help=f"What a value of a status or type column means: {', '.join(Meaning)}.",
    ),
    click.option(
        "--year", type=click.IntRange(1970, 2098), help="The year in which dates with no year begin."
    ),
    date_order_option,
    click.option(
        "--decimal", type=click.Choice(list(DECIMAL_MARKS)), metavar="[point|comma]", help="The decimal mark."
    ),
    click.option(
        "--spending",
        type=click.Choice(["positive", "negative"]),
        help="The sign of a purchase. By default it is told by types, descriptions, the balance and the "
        "commoner sign.",
    ),
    click.option("--card", metavar="NAME", help="The card of rows that name none."),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The text's encoding, such as cp1250. By default it is detected, which can fail on a "
        "little Chinese or Korean.",
    ),
    click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook. Default: every sheet."),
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
@click.option("--save-layout", type=FILE, help="Write how the first file was read, as a layout to pass on.")
def import_files(workspace: Path, files: tuple[Path, ...], save_layout: Path | None, **choices: Any) -> None:
    """Add transaction files to a workspace, creating it if needed.

    Reads CSV and other delimited text, Excel, HTML tables, Parquet, JSON, OFX and QFX, and gzip or zip of these.
    Columns and formats are recognised, and checked against any balance or totals in the file. The options settle
    what a file leaves open.

    The purchase date and the billed amount are preferred. A declined attempt is known by a flag, by words, or by a
    response code of ISO 8583, Authorize.Net, Braintree, Checkout.com or Redsys. It counts as activity, and never as
    spending. An expired or abandoned order is voided, and a Stripe checkout that was never finished is set aside. In
    a shop's file, a status that does not say whether the money came counts as a sale, with a warning. Placeholders
    such as "none", "guest" or customer 0 link nothing, and nor does a value that fills half of the first file.

    A row repeats a stored one of its card if time and amount agree, and neither ids nor merchants differ. It also
    does if they share a long id, lie within 14 days, and agree in the amount, the merchant or the second. An OFX
    correction replaces or deletes its payment.

    A file may have 50 million rows, 2,000 columns and 32,767 characters in a cell, with dates from 1970 to 2099 and
    up to 4 decimals. An archive may hold 2,000 files and unpack to 16 GiB; past 32 MiB, it may be at most 300 times
    its packed size. A workbook, an OFX file or a JSON document may be 1 GiB.
    """
    with progress_bar() as progress:
        report = imports.import_files(
            workspace, list(matching_files(files)), chosen_options(**choices), progress
        )
    for line in report.summary():
        say(line)
    if save_layout:
        from fraudlab.importing.layouts import save_own_layout

        say(save_own_layout(report.files[0].layout, save_layout))
