"""What the commands share: argument types, messages and the progress bar."""

import glob
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import click

from fraudlab.domain.errors import PasswordError, WorkspaceError
from fraudlab.system.addresses import Address, locate
from fraudlab.system.progress import Progress

SHELL_EXPANDS = sys.platform != "win32"
"""Windows' shells leave `~` and wildcards to the program. Fraud Lab expands them only in the names of files."""


class _UserPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(address := locate(value), Address):
            return address
        if not SHELL_EXPANDS and str(value).startswith(("~/", "~\\")):
            value = Path.home() / str(value)[2:]
        return super().convert(value, param, ctx)


class _Date(click.DateTime):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return (super().convert(value, param, ctx) - datetime(1970, 1, 1)) // timedelta(seconds=1)


FILE = _UserPath(dir_okay=False, path_type=Path)
UNCHECKED_PATH = _UserPath(readable=False, path_type=Path)
"""For a command that says in its own words what is wrong with the path."""
DATE = _Date(["%Y-%m-%d"])
"""A command gets the day's first second, as the core counts time."""
WORKSPACE = "fraudlab.workspace"
"""The key under which a command's context keeps the workspace that it was given."""


def _noted(context: click.Context, parameter: click.Parameter, workspace: Path) -> Path:
    context.meta[WORKSPACE] = workspace
    return logged_in(workspace)


def logged_in(workspace: Path) -> Path:
    """In a terminal, asks for a server's password if libpq's usual places hold none that works."""
    if isinstance(workspace, Address) and sys.stdin and sys.stdin.isatty():
        from fraudlab.store.workspace import Workspace

        try:
            Workspace.open(workspace).close()
        except PasswordError:
            workspace.use_password(click.prompt(f"Password for {workspace}", hide_input=True, err=True))
        except WorkspaceError:
            # The command meets the same refusal, unless it is about to make the workspace.
            pass
    return workspace


workspace_argument = click.argument("workspace", metavar="WS", type=FILE, callback=_noted)
table_option = click.option(
    "-o", "--output", type=FILE, help="A .csv or .xlsx file. Standard output by default."
)


def matching_files(names: Iterable[Path]) -> Iterator[Path]:
    """On Windows, where no name can hold them, `*` and `?` are wildcards. Brackets are part of the name."""
    for name in names:
        pattern = str(name).replace("[", "[[]")
        matches = [] if SHELL_EXPANDS else sorted(glob.glob(pattern))  # noqa: PTH207
        yield from [Path(each) for each in matches] or [name]


def say(message: str) -> None:
    """Summaries and warnings go to standard error, which leaves standard output to the tables."""
    click.echo(message, err=True)


def print_columns(columns: Sequence[Sequence[str]]) -> None:
    """Prints a table for reading: the first column flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in columns]
    for title, *cells in zip(*columns, strict=True):
        click.echo("  ".join([title.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())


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
