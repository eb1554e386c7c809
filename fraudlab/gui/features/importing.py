"""File > Import."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from fraudlab.gui.dialogs import choose_files
from fraudlab.gui.features.training import ask_training
from fraudlab.gui.window import Requires, Window
from fraudlab.paths import WORKSPACE_SUFFIX, data_folder


def install(window: Window) -> None:
    choose = partial(
        choose_files, window, "Import transactions", "All files (*)", partial(import_files, window), True
    )
    window.command("File", "Import transactions…", choose, "Ctrl+I", requires=Requires.NOTHING)


def import_files(window: Window, files: Sequence[Path]) -> None:
    from fraudlab.engine import ingest

    desk, path = window.desk, data_folder() / f"{files[0].stem}{WORKSPACE_SUFFIX}"
    path.parent.mkdir(parents=True, exist_ok=True)
    work = partial(ingest.import_files, path, files)
    desk.jobs.run("Importing", work, lambda _: desk.open(path, partial(ask_training, window)))
