"""Asking where a report goes, writing it in a job, and offering to open it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from fraudlab.gui.report.viewers import open_in_viewer
from fraudlab.gui.shell.window import Window
from fraudlab.gui.widgets.dialogs import choose_destination

PDF, PDF_OR_EXCEL = "PDF (*.pdf)", "PDF (*.pdf);;Excel (*.xlsx)"


def save_report(window: Window, title: str, kinds: str, name: str, write: Callable[..., object]) -> None:
    """`write` is work for `Jobs` that lacks only its last argument, the path."""

    def start(path: Path) -> None:
        written = partial(window.tell, f"Wrote {path}.", "Open it", partial(open_in_viewer, path))
        window.desk.jobs.run("Writing the report", partial(write, path), lambda _: written())

    choose_destination(window, title, kinds, name, start)
