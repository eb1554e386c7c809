"""Writing a report, in a process that shows no window: the command's own, or a job of the window's."""

import sys
from pathlib import Path

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication

from fraudlab.cases.report import Request, read_report
from fraudlab.domain.errors import FraudLabError
from fraudlab.gui.report.pages import pdf_of
from fraudlab.gui.widgets import theme
from fraudlab.system.atomic_files import replacing, require_replaceable
from fraudlab.system.progress import Progress, portion, silent


def write_report(workspace: Path, request: Request, path: Path, progress: Progress = silent) -> int:
    """Returns the number of pages."""
    require_replaceable(path, "report")
    report = read_report(workspace, request, portion(progress, 0, 0.7))
    progress("Setting the pages", 0.7)
    start_qt()
    content, pages = pdf_of(report)
    with replacing(path) as draft:
        draft.write_bytes(content)
    return pages


def start_qt() -> None:
    # Elsewhere there is always a display, and only its own platform finds the system's fonts.
    platform = ["-platform", "offscreen"] if sys.platform.startswith("linux") else []
    if not QApplication.instance():
        QApplication(["fraudlab", *platform])
    if not QFontDatabase.families():
        raise FraudLabError(
            "There is no font to set the report in. On Debian or Ubuntu, run `sudo apt install fonts-dejavu-core`."
        )
    theme.apply("light")
