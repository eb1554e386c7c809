"""Commands that look after a workspace: its imports, a copy, and its card key."""

from pathlib import Path

import click

from fraudlab.cli.terminal import FILE, logged_in, say, table_option, workspace_argument
from fraudlab.domain import clock
from fraudlab.store import card_key
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.importing import imports as importing

_number = click.argument("number", type=click.IntRange(1, 10**9), required=False)


@click.command("imports")
@workspace_argument
@table_option
def imports(workspace: Path, output: Path | None) -> None:
    """List the imports, with their numbers and counts."""
    import polars as pl

    columns = ["import", "file", "time", "added", "repeated", "relabelled", "set_aside", "undone", "warnings"]
    rows = [
        (
            i.number,
            i.file,
            clock.iso(i.time),
            i.added,
            i.repeated,
            i.relabelled,
            i.set_aside,
            int(i.undone),
            " ".join(i.warnings),
        )
        for i in importing.list_imports(workspace)
    ]
    write_table(pl.DataFrame(rows, columns, orient="row"), output)


@click.command("set-aside")
@workspace_argument
@_number
@table_option
def set_aside(workspace: Path, number: int | None, output: Path | None) -> None:
    """List the rows that were not imported, with line and reason."""
    import polars as pl

    rows = [tuple(row) for row in importing.set_aside_rows(workspace, number)]
    write_table(pl.DataFrame(rows, ["import", "file", "line", "reason"], orient="row"), output)


@click.command("undo-import")
@workspace_argument
@_number
def undo_import(workspace: Path, number: int | None) -> None:
    """Take back an import: the latest, or the one with this number."""
    say(importing.undo_import(workspace, number).summary())


@click.command("copy")
@workspace_argument
@click.argument("target", metavar="COPY", type=FILE)
def copy(workspace: Path, target: Path) -> None:
    """Save a copy of a workspace, even while it is in use.

    Either may be postgresql://USER@HOST/DATABASE. A copy to a server needs an empty database.
    """
    with Workspace.open(workspace) as opened:
        opened.save_copy(logged_in(target))
    say(f"Saved a copy as {target}.")


@click.group("key")
def key() -> None:
    """Move a workspace's card key to another computer."""


@key.command("export")
@workspace_argument
@click.argument("file", type=FILE)
def export_key(workspace: Path, file: Path) -> None:
    """Write the workspace's card key to a new file."""
    with Workspace.open(workspace) as opened:
        fingerprint = card_key.export_key(opened, file)
    say(
        f"Wrote card key {fingerprint} to {file}. Send it apart from the workspace: together they give away the "
        "card numbers."
    )


@key.command("import")
@click.argument("file", type=FILE)
def import_key(file: Path) -> None:
    """Add a colleague's card key to those on this computer."""
    say(f"Added card key {card_key.import_key(file)}. You can delete {file} now.")
