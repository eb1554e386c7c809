"""fraudlab versions"""

from pathlib import Path

import click
import polars as pl

from fraudlab.cases import versions
from fraudlab.cli.terminal import FILE, say, workspace_argument
from fraudlab.domain.clock import iso
from fraudlab.store.versions import read_versions
from fraudlab.store.workspace import Workspace
from fraudlab.system.spreadsheets import write_table
from fraudlab.workflows.saved import is_trained, read_choice, read_model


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
