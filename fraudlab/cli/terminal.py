"""What the commands share: argument types, messages and the progress bar."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from fraudlab.system.progress import Progress

FILE = click.Path(dir_okay=False, path_type=Path)
DATE = click.DateTime(["%Y-%m-%d"])
workspace_argument = click.argument("workspace", metavar="WS", type=FILE)
table_option = click.option(
    "-o", "--output", type=FILE, help="A .csv or .xlsx file. Standard output by default."
)


def say(message: str) -> None:
    """Summaries and warnings go to standard error, which leaves standard output to the tables."""
    click.echo(message, err=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, drawn only in a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (progress.TextColumn("{task.description}", markup=False), progress.BarColumn())
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1)
        yield lambda step, done: bar.update(task, description=step, completed=done)
