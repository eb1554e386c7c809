"""fraudlab plugins"""

from pathlib import Path

import click

from fraudlab.cli.terminal import FILE, say, workspace_argument
from fraudlab.detectors.plugins.loading import choose_file, detectors_in
from fraudlab.detectors.plugins.look_ahead import check_plugin
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.words import listed_in_words
from fraudlab.engine.registry import PLUGINS
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_rows
from fraudlab.workflows.plugins import forget_plugin

MOST_CHECKED = 200_000


@click.group()
def plugins() -> None:
    """Detectors from installed packages and from your own Python files."""


@plugins.command()
def show() -> None:
    """List the plug-ins that are loaded."""
    for each in PLUGINS.detectors:
        click.echo(f"{each.plugin.name}\t{each.title}\t{each.origin}")
    for line in PLUGINS.faults or ([] if PLUGINS.detectors else ["No plug-in is loaded."]):
        say(line)


@plugins.command()
@click.argument("file", type=FILE)
def add(file: Path) -> None:
    """Load a Python file from now on. It runs with your rights, so add only a file that you trust."""
    titles = listed_in_words([each.title for each in detectors_in(file)])
    choose_file(file, wanted=True)
    say(f"Added {titles}.")


@plugins.command()
@click.argument("file", type=FILE)
def remove(file: Path) -> None:
    """Stop loading a Python file."""
    choose_file(file, wanted=False)
    say(f"{file} is no longer loaded.")


@plugins.command()
@workspace_argument
@click.argument("name")
def forget(workspace: Path, name: str) -> None:
    """Stop a workspace from warning that a plug-in is missing."""
    with Workspace.open(workspace) as opened:
        forget_plugin(opened, name)
    say("Forgotten.")


@plugins.command()
@click.argument("plugin")
@click.option(
    "--on", "workspace", type=FILE, metavar="WS", help="Check on this workspace, not on simulated cards."
)
def check(plugin: str, workspace: Path | None) -> None:
    """Check that a plug-in does not look ahead. PLUGIN is a Python file, or the name of a loaded one."""
    from fraudlab.simulation.plan import Plan
    from fraudlab.simulation.portfolio import simulate

    detectors = [each for each in PLUGINS.detectors if each.plugin.name == plugin]
    if not detectors and not Path(plugin).is_file():
        raise FraudLabError(
            f'"{plugin}" is no file, and no loaded plug-in has that name. `fraudlab plugins show` lists them.'
        )
    if workspace:
        with Workspace.open(workspace) as opened:
            rows = read_rows(opened)
        rows = rows[next(rows.batches(MOST_CHECKED, MOST_CHECKED), slice(0))]
    else:
        rows = simulate(Plan(cards=12, years=1, activity=0.3, links=True)).transactions
    for each in detectors or detectors_in(Path(plugin)):
        say(
            f"{each.title} scored {check_plugin(each, rows):,} payments, and none of its scores looked ahead."
        )
