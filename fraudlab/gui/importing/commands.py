"""Importing files, looking back at imports, and moving the card key."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.words import counted
from fraudlab.gui.importing.watching import FolderWatch
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Requires, Window
from fraudlab.gui.training.commands import ask_training
from fraudlab.gui.training.notices import offer_training
from fraudlab.gui.training.running import prepare_to_train
from fraudlab.gui.widgets.dialogs import choose_destination, choose_files
from fraudlab.gui.widgets.words import without_options
from fraudlab.store import card_key
from fraudlab.workflows.importing import imports

KINDS = (
    "Transaction files (*.csv *.tsv *.txt *.xlsx *.xls *.parquet *.jsonl *.ndjson *.json *.ofx *.qfx *.gz *.zip);;"
    "All files (*)"
)
KEYS = "Card keys (*.key);;All files (*)"
HISTORY = "history:ImportHistory"


def install(window: Window) -> None:
    def choose(add: bool) -> None:
        choose_files(window, "Import transactions", KINDS, partial(import_files, window, add=add), many=True)

    def join(files: list[Path]) -> None:
        _show(window, "joining:JoinDialog", files[0])

    window.command(
        "File", "Import transactions…", partial(choose, False), "Ctrl+I", requires=Requires.NOTHING
    )
    data = partial(window.command, "Data", requires=Requires.WORKSPACE)
    data(
        "Add transactions or labels…",
        partial(choose, True),
        "Ctrl+Shift+I",
        "Import more files into this workspace",
    )
    pull = partial(_show, window, "pulling:PullDialog", partial(_open_import, window))
    window.command("File", "Import from a database…", pull, requires=Requires.NOTHING)
    about = "Add the columns of a table of customers, merchants, BINs or employees to the payments"
    data("Join a table…", partial(choose_files, window, "Join a table", KINDS, join, False), "", about)
    FolderWatch(window)
    for text, dialog, about in (
        ("Imports…", HISTORY, "What each import brought and set aside, and undoing one"),
        ("Columns…", "roles:ColumnsDialog", "The role of each kept column: link, trait, number or detail"),
        ("Merchants' names…", "merchant_names:MerchantNames", "Merge and split merchants' names"),
        ("Time zone…", "zone:ZoneDialog", "The zone in which all times are shown"),
        ("Erase…", "erasing:EraseDialog", "Remove a card, a person or old payments for good"),
    ):
        data(text, partial(_show, window, dialog), "", about)
    about = "A colleague needs it to add files with full card numbers to a copy of this workspace"
    export = partial(
        choose_destination, window, "Export the card key", KEYS, "cards.key", partial(_export_key, window)
    )
    data("Export the card key…", export, "", about)
    add = partial(choose_files, window, "Add a card key", KEYS, partial(_add_key, window), False)
    data("Add a colleague's card key…", add, requires=Requires.NOTHING)
    window.menus["Data"].addSeparator()


def import_files(window: Window, files: Sequence[Path], add: bool = False) -> None:
    from fraudlab.gui.importing.destination import Destination
    from fraudlab.gui.importing.dialog import ImportDialog

    desk = window.desk
    name = scrub(files[0].name.split(".")[0] or "Cards").replace("*", "x")
    destination = Destination(
        name, desk.path if desk.has_workspace else None, add or desk.untrained is not None
    )
    dialog = ImportDialog(window, files, destination)

    def start() -> None:
        path = destination.path
        work = partial(imports.import_files, path, files, dialog.options)
        to_be_trained = not path.exists() or (desk.untrained is not None and path == desk.path)
        desk.jobs.run("Importing", work, partial(_open_import, window, path), process=dialog.jobs.hand_over())
        if to_be_trained:
            prepare_to_train(desk)

    dialog.accepted.connect(start)
    dialog.open()


def _open_import(window: Window, path: Path, report: imports.ImportReport) -> None:
    window.desk.open(path, partial(_tell_of_import, window, report))


def _tell_of_import(window: Window, report: imports.ImportReport) -> None:
    stored = [file.stored for file in report.files]
    counts = {
        "already stored": sum(each.repeated for each in stored),
        "relabelled": sum(each.relabelled for each in stored),
        "set aside": sum(each.set_aside for each in stored),
    }
    text = f"Added {counted(report.added, 'transaction')}"
    text += "".join(f", {count:,} {what}" for what, count in counts.items() if count) + "."
    text += "".join(f" Left out {without_options(reason)}" for reason in report.skipped[:2])
    if report.reason_to_train:
        offer_training(window, f"{text} {report.reason_to_train}")
    else:
        window.tell(text, "Details", partial(_show, window, HISTORY))
    if window.desk.untrained:
        ask_training(window)


def _show(window: Window, dialog: str, *arguments: object) -> None:
    """Opens one of this folder's dialogs, whose module loads only now."""
    resolve(f"importing.{dialog}")(window, *arguments).open()


def _export_key(window: Window, path: Path) -> None:
    text = f"Saved the card key as {path}. Send it apart from the workspace: together they give away the card numbers."
    window.desk.write(lambda workspace: card_key.export_key(workspace, path), lambda _: window.tell(text))


def _add_key(window: Window, files: list[Path]) -> None:
    window.tell(f"Added card key {card_key.import_key(files[0])}. You can delete {files[0].name} now.")
