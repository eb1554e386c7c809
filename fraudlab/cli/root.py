"""The `fraudlab` command: finds the subcommand, and turns a refusal into one message and exit code 1."""

import os
import pkgutil
import sys
from pathlib import Path
from typing import Any

import click

from fraudlab.cli.terminal import WORKSPACE, progress_bar, say
from fraudlab.domain.errors import FraudLabError
from fraudlab.system.addresses import without_passwords
from fraudlab.system.cautions import listening, once_each
from fraudlab.version import VERSION

COMMANDS = {
    "open": "window:open_window",
    "import": "importing:import_files",
    "watch": "watching:watch",
    "pull": "sources:pull",
    "join": "sources:join",
    "layouts": "sources:layouts",
    "zone": "sources:zone",
    "imports": "workspace:imports",
    "set-aside": "workspace:set_aside",
    "undo-import": "workspace:undo_import",
    "columns": "columns:columns",
    "merchants": "columns:merchants",
    "erase": "erasing:erase",
    "copy": "workspace:copy",
    "key": "workspace:key",
    "train": "training:train",
    "sample": "sampling:sample",
    "import-verdicts": "sampling:import_verdicts",
    "score": "scoring:score",
    "settings": "settings:settings",
    "export": "exporting:export",
    "verdict": "cases:verdict",
    "case": "cases:case",
    "team": "team:team",
    "lists": "lists:lists",
    "versions": "versions:settings_versions",
    "report": "reporting:report",
    "evaluate": "evaluating:evaluate",
    "tune": "evaluating:tune",
    "compare-score": "evaluating:compare_score",
    "disputes": "disputes:disputes",
    "summary": "summary:summary",
    "rules": "rules:rules",
    "rings": "rings:rings",
    "plugins": "plugins:plugins",
    "stress": "stress:stress",
    "simulate": "simulating:simulate",
    "experiment": "experiment:experiment",
}
"""Each command's module and function. A module loads only when its command runs."""


class _Root(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return pkgutil.resolve_name(f"fraudlab.cli.{COMMANDS[cmd_name]}") if cmd_name in COMMANDS else None

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or (args[0] not in COMMANDS and _looks_like_file(args[0])):
            args = ["open", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with listening(once_each(lambda sentence: say(f"Warning: {sentence}"))):
                result = super().invoke(ctx)
                if WORKSPACE in ctx.meta:
                    _update_cases(ctx.meta[WORKSPACE])
                return result
        except click.UsageError as error:
            if (safe := without_passwords(error.format_message())) != error.format_message():
                raise click.UsageError(safe, error.ctx) from None
            raise
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except FraudLabError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from error
        except Exception as error:
            if os.environ.get("FRAUDLAB_DEBUG"):
                raise
            raise click.ClickException(
                f"Fraud Lab met a fault of its own ({type(error).__name__}). "
                "Set FRAUDLAB_DEBUG=1 and run the command again for the details to report."
            ) from error


def _update_cases(path: Path) -> None:
    """After every command, so that none can change the cases or an earlier result without saying so."""
    from fraudlab.cases.updating import try_to_update_cases
    from fraudlab.store.workspace import Workspace

    with Workspace.open(path) as workspace, progress_bar() as progress:
        lines = try_to_update_cases(workspace, progress).summary()
    for line in lines:
        say(line)


def _looks_like_file(argument: str) -> bool:
    return not argument.startswith("-") and (os.path.lexists(argument) or any(c in argument for c in "./\\"))


@click.group(cls=_Root, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
def root() -> None:
    """A desktop workbench for card fraud.

    With no command, or with only a workspace or a transaction file, it opens the window.

    FRAUDLAB_DEBUG=1 shows the traceback of a fault. On Windows, Fraud Lab itself expands a leading ~ in a path, and *
    and ? in the files of import.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
