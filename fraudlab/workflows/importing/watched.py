"""Importing the files of a watched folder, and remembering them so that none is imported or reported twice."""

import hashlib
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import CancelledError, FraudLabError, WorkspaceError, fault_words
from fraudlab.store.audit import record
from fraudlab.store.imports import read_imports
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace
from fraudlab.system.arrivals import Arrival, looks_unfinished
from fraudlab.system.paths import legible
from fraudlab.system.progress import Progress
from fraudlab.workflows.importing.imports import ImportOptions, ImportReport, import_files

_IMPORTED = "watched files"
"""The digest of each imported file, by its name, size and time."""
_REFUSED = "refused files"
"""Why each bad file was left, by the same key."""
_UNFINISHED = "unfinished files"
"""By name, the size, the digest and the imports of each file that was taken with no line break at its end."""
UNFINISHED = (
    "Its last line has no line break, and may be unfinished. It was taken as it stands, and will be mended if the "
    "file grows."
)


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
        doubtful, replaced = looks_unfinished(arrival.path), _unfinished_imports(workspace, arrival)

        def note_ending(opened: Workspace, report: ImportReport) -> None:
            noted = {
                name: each
                for name, each in read_state(opened, _UNFINISHED, {}).items()
                if name != _name(arrival)
            }
            numbers = [file.stored.number for file in report.files]
            write_state(
                opened,
                _UNFINISHED,
                noted | ({_name(arrival): [arrival.size, digest, numbers]} if doubtful else {}),
            )

        report = import_files(workspace.path, [arrival.path], options, while_unchanged, note_ending, replaced)
        lines = report.summary()
        if replaced:
            lines.insert(
                1, "  It was cut short when it was last read, so this import takes the place of that one."
            )
        if doubtful:
            lines.insert(1, f"  Warning: {UNFINISHED}")
        outcome = Outcome(arrival, Fate.IMPORTED, lines, report)
    # After a kill at this point the file is read once more, and its rows are found to be stored already.
    _note(workspace, _IMPORTED, arrival, digest)
    return outcome


def _unfinished_imports(workspace: Workspace, arrival: Arrival) -> list[int]:
    """The standing imports of this file's beginning, which ended in the middle of a line."""
    size, digest, numbers = read_state(workspace, _UNFINISHED, {}).get(_name(arrival), (0, "", ()))
    with arrival.path.open("rb") as file:
        grown = hashlib.sha256(file.read(size)).hexdigest() == digest
    return [
        each.number
        for each in read_imports(workspace)
        if grown and each.number in numbers and not each.undone
    ]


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
