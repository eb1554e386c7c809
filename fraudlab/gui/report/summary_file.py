"""Writing a report of sections, such as the manager's summary. A workbook needs no Qt, so that loads only for a PDF."""

from collections.abc import Callable
from pathlib import Path

from fraudlab.domain.errors import FileError
from fraudlab.store.workspace import Workspace
from fraudlab.summary import Summary, summarise
from fraudlab.summary.period import Period
from fraudlab.summary.workbook import workbook_of
from fraudlab.system.atomic_files import replacing, require_replaceable
from fraudlab.system.progress import Progress, portion, silent


def write_summary(
    workspace: Path, first: int | None, last: int | None, path: Path, progress: Progress = silent
) -> None:
    """Under the workspace's saved settings."""

    def read(workspace: Path, progress: Progress) -> Summary:
        with Workspace.open(workspace) as opened:
            period = Period.read(opened, first, last, portion(progress, 0, 0.55))
        return summarise(period, portion(progress, 0.55, 1))

    write_sections(read, workspace, path, progress)


def write_sections(
    read: Callable[[Path, Progress], Summary], workspace: Path, path: Path, progress: Progress = silent
) -> None:
    """Writes what `read` finds in the workspace."""
    if path.suffix.lower() not in (".pdf", ".xlsx"):
        raise FileError(f"This report is a PDF or a workbook. End the name {path.name} with .pdf or .xlsx.")
    require_replaceable(path, "report")
    summary = read(workspace, portion(progress, 0, 0.9))
    if path.suffix.lower() == ".xlsx":
        content = workbook_of(summary)
    else:
        from fraudlab.gui.report.summary_pages import summary_pdf

        content = summary_pdf(summary, workspace.stem)
    with replacing(path) as draft:
        draft.write_bytes(content)
