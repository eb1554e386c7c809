"""Importing the files of a watched folder, and remembering them so that none is imported or reported twice."""

import hashlib
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import CancelledError, FraudLabError, WorkspaceError, fault_words
from fraudlab.store.audit import record
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace
from fraudlab.system.arrivals import Arrival
from fraudlab.system.paths import legible
from fraudlab.system.progress import Progress
from fraudlab.workflows.importing.imports import ImportOptions, ImportReport, import_files

_IMPORTED = "watched files"
"""The digest of each imported file, by its name, size and time."""
_REFUSED = "refused files"
"""Why each bad file was left, by the same key."""


class Fate(Enum):
    IMPORTED = auto()
    REPEATED = auto()
    """It is a copy of a file that was imported."""
    REFUSED = auto()
    POSTPONED = auto()
    """The workspace could not take it, which is no fault of the file."""


class Outcome(NamedTuple):
    arrival: Arrival
    fate: Fate
    lines: list[str]
    """The first says what happened."""
    report: ImportReport | None = None


class _ChangedError(FraudLabError):
    """The file changed while it was read."""


def not_yet_imported(workspace: Workspace, arrivals: Sequence[Arrival]) -> list[Arrival]:
    imported = read_state(workspace, _IMPORTED, {})
    return [each for each in arrivals if _key(each) not in imported]


def take_file(
    workspace: Workspace, arrival: Arrival, options: ImportOptions, progress: Progress
) -> Outcome | None:
    """None if there is nothing new to say: it is being written again, or it is as bad as it was last time."""
    try:
        try:
            return _import(workspace, arrival, options, progress)
        except (CancelledError, WorkspaceError):
            raise
        except Exception as error:
            return None if arrival.changed else _refuse(workspace, arrival, _problem(arrival, error))
    except WorkspaceError as error:
        return Outcome(arrival, Fate.POSTPONED, [f"{_name(arrival)} has to wait. {error}"])


def _import(workspace: Workspace, arrival: Arrival, options: ImportOptions, progress: Progress) -> Outcome:
    def while_unchanged(step: str, done: float) -> None:
        if arrival.changed:
            raise _ChangedError(f"{_name(arrival)} changed while it was read.")
        progress(step, done)

    with arrival.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    if digest in read_state(workspace, _IMPORTED, {}).values():
        line = f"{_name(arrival)} is the same as a file that was imported earlier, and was passed over."
        outcome = Outcome(arrival, Fate.REPEATED, [line])
    else:
        report = import_files(workspace.path, [arrival.path], options, while_unchanged)
        outcome = Outcome(arrival, Fate.IMPORTED, report.summary(), report)
    # After a kill at this point the file is read once more, and its rows are found to be stored already.
    _note(workspace, _IMPORTED, arrival, digest)
    return outcome


def _refuse(workspace: Workspace, arrival: Arrival, problem: str) -> Outcome | None:
    with workspace.write():
        if read_state(workspace, _REFUSED, {}).get(_key(arrival)) == problem:
            return None
        _note(workspace, _REFUSED, arrival, problem)
        record(workspace, "file refused", problem)
    return Outcome(arrival, Fate.REFUSED, [f"{problem} The file stays in the folder."])


def _problem(arrival: Arrival, error: Exception) -> str:
    if isinstance(error, FraudLabError):
        return scrub(legible(str(error)))
    if isinstance(error, OSError):
        return f"{_name(arrival)} cannot be read: {error.strerror or error}."
    return f"{_name(arrival)}: Fraud Lab met a fault of its own ({scrub(fault_words(error))})."


def _note(workspace: Workspace, state: str, arrival: Arrival, value: str) -> None:
    with workspace.write():
        write_state(workspace, state, read_state(workspace, state, {}) | {_key(arrival): value})


def _name(arrival: Arrival) -> str:
    return scrub(legible(arrival.path.name))


def _key(arrival: Arrival) -> str:
    return f"{_name(arrival)} {arrival.size:x} {arrival.modified:x}"
