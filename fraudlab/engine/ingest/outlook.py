"""What importing some files would bring: their previews, and which checks their columns give an opinion."""

from collections.abc import Sequence
from pathlib import Path

from fraudlab.clock import DAY
from fraudlab.engine.ingest.preview import Preview, preview_file
from fraudlab.errors import FileError
from fraudlab.importing.options import ImportOptions
from fraudlab.progress import Progress, silent

_NEEDS = {
    "time of day": {"timed"},
    "location rule": {"latitude", "city", "country"},
    "authentication rule": {"authenticated"},
    "credit rule": {"available_credit"},
    "address match": {"address_match"},
    "Luhn test": {"luhn"},
    "merchant checks": {"merchant"},
    "learning from labels": {"fraud"},
}
"""Each part of the detectors that needs more than a date and an amount, and the columns of which one will do."""


def preview_files(
    files: Sequence[Path], options: Sequence[ImportOptions], workspace: Path, progress: Progress = silent
) -> list[list[Preview] | str]:
    """For each file its tables, or why it cannot be read."""
    found: list[list[Preview] | str] = []
    for file, own in zip(files, options, strict=True):
        progress(f"Reading file {len(found) + 1} of {len(files)}", len(found) / len(files))
        try:
            found.append(preview_file(file, own, workspace))
        except FileError as error:
            found.append(str(error))
    return found


def enabled_by(preview: Preview) -> tuple[list[str], list[str]]:
    """What will work on this table, and what will abstain."""
    on = ["risk", "HMM", "belief", "cost, frequency and timespan rules"]
    on += [name for name, columns in _NEEDS.items() if columns & preview.present]
    off = [name for name in _NEEDS if name not in on]
    if preview.span and preview.span[1] - preview.span[0] >= 2 * 365 * DAY:
        return ["trend profile", *on], off
    return ["trend against recent weeks", *on], ["trend classes (need two years)", *off]
