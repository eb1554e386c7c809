"""fraudlab disputes"""

from pathlib import Path

import click

from fraudlab.cli.terminal import DATE, FILE, say, table_option, workspace_argument
from fraudlab.disputes.limits import read_limits
from fraudlab.disputes.monthly import by_month
from fraudlab.disputes.wording import forecast_note, headline, lacks
from fraudlab.exports.disputes import disputes_table, read_disputes
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table


@click.command()
@workspace_argument
@click.option("--by", metavar="COLUMN", help="A row for each month of each value, such as each merchant.")
@click.option(
    "--as-of", "day", type=DATE, metavar="DATE", help="Use only what was known by the end of this day."
)
@click.option(
    "--limits",
    type=FILE,
    help="A TOML file of the schemes' limits, laid out like resources/scheme_limits.toml.",
)
@table_option
def disputes(
    workspace: Path, by: str | None, day: int | None, limits: Path | None, output: Path | None
) -> None:
    """Write the chargebacks by month, with a forecast and the card schemes' ratios.

    `received` counts the chargebacks that came in a month, and `disputed` those of its payments so far. `expected`,
    `low` and `high` are their final number and its 90% interval. A chargeback with no date counts only in
    `disputed` and the rates, and for --as-of it is known after the label delay. Verdicts change none of these.

    `vamp` is Visa's ratio: the chargebacks and fraud `notices` that came in the month, over its payments. `ecm` is
    Mastercard's: `received` over the previous month's payments. `limits` names those that the month reaches.
    """
    with Workspace.open(workspace) as opened:
        book = read_disputes(opened, day)
    write_table(disputes_table(book, read_limits(limits), by), output)
    for line in filter(None, (headline(book, by_month(book)), forecast_note(book), *lacks(book))):
        say(line)
