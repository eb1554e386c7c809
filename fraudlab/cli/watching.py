"""fraudlab watch"""

import math
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from fraudlab.cases.watching import Intake, take_in
from fraudlab.cli.importing import chosen_options, import_options
from fraudlab.cli.terminal import UNCHECKED_PATH, say, workspace_argument
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import CancelledError, FileError, FraudLabError
from fraudlab.importing.options import ImportOptions
from fraudlab.store.workspace import Workspace
from fraudlab.system.arrivals import LOOK_SECONDS, SETTLE_SECONDS, Arrival, Arrivals
from fraudlab.workflows.importing.watched import Fate, Outcome


class _Watch:
    def __init__(self, workspace: Path, arrivals: Arrivals, options: ImportOptions) -> None:
        self._workspace, self._arrivals, self._options = workspace, arrivals, options
        self._stopping = False
        self._troubles: dict[Path, str] = {}
        """What was last said of each file or folder that is out of reach, so as to say it only once."""

    def stop(self) -> None:
        self._stopping = True

    def once(self) -> bool:
        """Whether all went well."""
        intake = self._take(self._arrivals.look_patiently(self._pause))
        for path in self._arrivals.waiting:
            say(f"{scrub(path.name)} is still being written, and was left for the next time.")
        return not intake.having(Fate.REFUSED, Fate.POSTPONED)

    def until_stopped(self) -> None:
        while True:
            if arrived := self._look():
                try:
                    postponed = [each.arrival for each in self._take(arrived).having(Fate.POSTPONED)]
                    self._troubles.pop(self._workspace, None)
                except CancelledError:
                    raise
                except FraudLabError as error:
                    self._complain(self._workspace, f"{error} The new files have to wait.")
                    postponed = arrived
                for arrival in postponed:
                    self._arrivals.postpone(arrival)
            self._pause(LOOK_SECONDS)

    def _look(self) -> list[Arrival]:
        folder = self._arrivals.folder
        try:
            arrived = self._arrivals.look()
        except FileError as error:
            self._complain(folder, f"{error} Waiting for it to come back.")
            return []
        if self._troubles.pop(folder, None):
            say(f"The folder {folder} is back.")
        return arrived

    def _take(self, arrived: Sequence[Arrival]) -> Intake:
        intake = take_in(self._workspace, arrived, self._options, lambda *_: self._pause(0), self._tell)
        for line in intake.queue:
            say(line)
        return intake

    def _tell(self, outcome: Outcome) -> None:
        if outcome.fate is Fate.POSTPONED:
            self._complain(outcome.arrival.path, outcome.lines[0])
        else:
            self._troubles.pop(outcome.arrival.path, None)
            say(f"{time.strftime('%Y-%m-%d %H:%M:%S')} " + "\n".join(outcome.lines))

    def _complain(self, about: Path, text: str) -> None:
        if self._troubles.get(about) != text:
            self._troubles[about] = text
            say(text)

    def _pause(self, seconds: float) -> None:
        """The only place at which the watch stops, so that no step is cut off halfway."""
        if not self._stopping:
            time.sleep(seconds)
        if self._stopping:
            raise CancelledError("Stopped.")


@contextmanager
def _stopped_by_signals(watching: _Watch) -> Iterator[None]:
    before = {
        kind: signal.signal(kind, lambda *_: watching.stop()) for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


@click.command()
@workspace_argument
@click.argument("folder", type=UNCHECKED_PATH)
@click.option("--once", is_flag=True, help="Take in what is in the folder now, and end.")
@click.option(
    "--settle",
    type=click.FloatRange(0, 3600),
    default=SETTLE_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="How long a file must stay the same to count as complete.",
)
@import_options
def watch(workspace: Path, folder: Path, once: bool, settle: float, **choices: Any) -> None:
    """Import each file that lands in a folder, and name its new cases.

    A bad file is reported and left, and no file is imported twice. Ctrl+C stops the watch.

    A file that changes is imported again. One that stops in the middle of a line gets four times as long to settle,
    and is then imported with a warning, and replaced if it grows. Hidden and temporary files and unfinished downloads
    are ignored. While the workspace is busy, a file is tried again every 30 seconds. With --once, the exit code is 1
    if a file was bad.
    """
    if math.isnan(settle):
        raise click.BadParameter("nan is not a number of seconds.", param_hint="--settle")
    if not folder.is_dir():
        raise FileError(f"{folder} is not a folder. Name the folder in which the exports land.")
    Workspace.open(workspace, create=True).close()
    watching = _Watch(workspace, Arrivals(folder, settle), chosen_options(**choices))
    with _stopped_by_signals(watching):
        if once:
            raise click.exceptions.Exit(0 if watching.once() else 1)
        say(f"Watching {folder} for new files. Press Ctrl+C to stop.")
        with suppress(CancelledError):
            watching.until_stopped()
    say("Stopped watching.")
