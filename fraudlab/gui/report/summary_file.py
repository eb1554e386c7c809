"""Writing the manager's summary. A workbook needs no Qt, so that loads only for a PDF."""

from pathlib import Path

from fraudlab.domain.errors import FileError
from fraudlab.store.workspace import Workspace
from fraudlab.summary import summarise
from fraudlab.summary.period import Period
from fraudlab.summary.workbook import workbook_of
from fraudlab.system.atomic_files import replacing, require_replaceable
from fraudlab.system.progress import Progress, portion, silent


def write_summary(
    workspace: Path, first: int | None, last: int | None, path: Path, progress: Progress = silent
) -> None:
    """Under the workspace's saved settings."""
    if path.suffix.lower() not in (".pdf", ".xlsx"):
        raise FileError(f"The summary is a PDF or a workbook. End the name {path.name} with .pdf or .xlsx.")
    require_replaceable(path, "summary")
    with Workspace.open(workspace) as opened:
        period = Period.read(opened, first, last, portion(progress, 0, 0.5))
    summary = summarise(period, portion(progress, 0.5, 0.9))
    if path.suffix.lower() == ".xlsx":
        content = workbook_of(summary)
    else:
        from fraudlab.gui.report.summary_pages import summary_pdf

        content = summary_pdf(summary, workspace.stem)
    with replacing(path) as draft:
        draft.write_bytes(content)
