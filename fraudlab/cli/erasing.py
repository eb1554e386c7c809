"""fraudlab erase"""

from pathlib import Path

import click

from fraudlab.cli.terminal import DATE, progress_bar, say, workspace_argument
from fraudlab.workflows import erasing


@click.command()
@workspace_argument
@click.option("--before", type=DATE, metavar="DATE", help="Everything from before this day.")
@click.option("--card", help="A card, by its name as shown, its full number or its last digits.")
@click.option(
    "--party", metavar="COLUMN=VALUE", help="A person, such as customer_id=4711, with all their payments."
)
@click.option("--yes", is_flag=True, help="Do not ask first.")
def erase(workspace: Path, before: int | None, card: str | None, party: str | None, yes: bool) -> None:
    """Remove payments for good, with their cases and every mention of their cards and people.

    It says first what will go. The model is then trained anew. An emptied case stays as a withdrawn number, and the
    audit trail records who erased, and how much. --before spares the parties that a list or a rule names.
    """
    if [before, card, party].count(None) != 2:
        raise click.UsageError("Give one of --before, --card and --party.")
    column, equals, value = (party or "").partition("=")
    if party is not None and not (equals and value.strip()):
        raise click.UsageError("Write --party as COLUMN=VALUE, such as customer_id=4711.")
    target = erasing.Target(before, card, (column, value) if party else None)
    if not yes:
        for line in erasing.preview_erasure(workspace, target):
            say(line)
        click.confirm("Erase it?", abort=True, err=True)
    with progress_bar() as progress:
        lines = erasing.erase(workspace, target, progress)
    for line in lines:
        say(line)
