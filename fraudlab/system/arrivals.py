"""Noticing the files that land in a folder, each once it is complete.

The folder is listed again and again, because the systems' notices of change do not work on network folders.
"""

import os
import re
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fraudlab.domain.errors import FileError
from fraudlab.system.atomic_files import is_workspace
from fraudlab.system.shared_folders import is_on_network

LOOK_SECONDS = 1.0
SETTLE_SECONDS = 3.0
"""A file is complete once it has stayed the same for so long."""
DOUBT = 4
"""A file that looks unfinished must stay the same so many times as long."""
RETRY_SECONDS = 30.0

_PARTIAL = (".part", ".partial", ".crdownload", ".download", ".opdownload", ".filepart", ".aria2", ".tmp")
_NO_EXPORT = re.compile(
    r"^[.~]|(~|\.temp|\.swp|\.lock|\.backup|-wal|-shm|-journal)$|^(desktop\.ini|thumbs\.db)$", re.IGNORECASE
)
_IN_LINES = (".csv", ".tsv", ".txt", ".jsonl", ".ndjson")


class Arrival(NamedTuple):
    """A file as it was when it was seen."""

    path: Path
    size: int
    modified: int
    """In nanoseconds."""

    @classmethod
    def of(cls, path: Path) -> "Arrival | None":
        """None if it has gone."""
        try:
            found = path.stat()
        except OSError:
            return None
        return cls(path, found.st_size, found.st_mtime_ns)

    @property
    def changed(self) -> bool:
        return self != Arrival.of(self.path)


class Arrivals:
    def __init__(
        self, folder: Path, settle: float = SETTLE_SECONDS, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.folder, self._settle, self._clock = folder, settle, clock
        self._since: dict[Arrival, float] = {}
        self._given: set[Arrival] = set()

    @property
    def waiting(self) -> list[Path]:
        """The files that were not complete at the last look."""
        return sorted(each.path for each in self._since if each not in self._given)

    def look(self) -> list[Arrival]:
        """The files that have become complete, oldest first. A file that changes afterwards comes again."""
        now = self._clock()
        self._since = {each: self._since.get(each, now) for each in self._exports()}
        self._given &= self._since.keys()
        complete = [
            each
            for each, since in self._since.items()
            if each not in self._given and self._is_complete(each, now - since)
        ]
        self._given.update(complete)
        return sorted(complete, key=lambda each: (each.modified, each.path))

    def look_patiently(self, pause: Callable[[float], object]) -> list[Arrival]:
        """Gives the files that are in the folder now the time that they need to prove complete."""
        complete, deadline = self.look(), self._clock() + self._settle * DOUBT
        while self.waiting and self._clock() < deadline:
            pause(min(LOOK_SECONDS, self._settle))
            complete += self.look()
        return sorted(complete, key=lambda each: (each.modified, each.path))

    def postpone(self, arrival: Arrival) -> None:
        """It comes again after a while, even if it does not change."""
        self._given.discard(arrival)
        self._since[arrival] = self._clock() + RETRY_SECONDS

    def _exports(self) -> list[Arrival]:
        try:
            with os.scandir(self.folder) as entries:
                names = {entry.name for entry in entries if _is_file(entry)}
        except OSError as error:
            raise FileError(f"The folder {self.folder} cannot be read: {error.strerror or error}.") from error
        partial = {name for name in names if name.lower().endswith(_PARTIAL)}
        # A browser may hold the final name with an empty file, beside the download that will replace it.
        names -= partial | {name.rpartition(".")[0] for name in partial}
        found = (Arrival.of(self.folder / name) for name in names if not _NO_EXPORT.search(name))
        return [each for each in found if each and each.size and not self._is_workspace(each)]

    def _is_workspace(self, file: Arrival) -> bool:
        return file not in self._since and is_workspace(file.path)

    def _is_complete(self, file: Arrival, same_for: float) -> bool:
        if same_for < self._settle or _is_open_for_writing(file.path):
            return False
        return same_for >= self._settle * DOUBT or not looks_unfinished(file.path)


def _is_file(entry: os.DirEntry[str]) -> bool:
    """A link that leads in a circle is no file, and no fault of the folder."""
    try:
        return entry.is_file()
    except OSError:
        return False


def looks_unfinished(path: Path) -> bool:
    """Whether it stops in the middle of a line, or cannot be opened, as on Windows while it is being copied."""
    try:
        with path.open("rb") as file:
            file.seek(-1, os.SEEK_END)
            # A line break in UTF-16 ends in a zero.
            return path.suffix.lower() in _IN_LINES and file.read(1) not in b"\r\n\0"
    except OSError:
        return True


def _is_open_for_writing(path: Path) -> bool:
    """Only Linux tells: it refuses a lease on such a file. A network folder may refuse every lease."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError), path.open("rb") as file:
            # A writer that comes during the lease sends this signal. The usual one would end the process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            try:
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except BlockingIOError:
                return not is_on_network(path)
    return False
