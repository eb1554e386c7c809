"""Importing files, looking back at imports, and moving the card key."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.words import counted
from fraudlab.gui.importing.watching import FolderWatch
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


def install(window: Window) -> None:
    def choose(add: bool) -> None:
        choose_files(window, "Import transactions", KINDS, partial(import_files, window, add=add), many=True)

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
    window.command("File", "Import from a database…", partial(_show_pull, window), requires=Requires.NOTHING)
    about = "Add the columns of a table of customers, merchants, BINs or employees to the payments"
    data(
        "Join a table…",
        partial(choose_files, window, "Join a table", KINDS, partial(_show_join, window), False),
        "",
        about,
    )
    FolderWatch(window)
    data(
        "Imports…",
        partial(_show_history, window),
        "",
        "What each import brought and set aside, and undoing one",
    )
    data(
        "Columns…",
        partial(_show_columns, window),
        "",
        "The role of each kept column: link, trait, number or detail",
    )
    data("Merchants' names…", partial(_show_merchant_names, window), "", "Merge and split merchants' names")
    data("Time zone…", partial(_show_zone, window), "", "The zone in which all times are shown")
    data("Erase…", partial(_show_erasing, window), "", "Remove a card, a person or old payments for good")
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

        def show(report: imports.ImportReport) -> None:
            desk.open(path, partial(_imported, window, report))

        desk.jobs.run("Importing", work, show, process=dialog.jobs.hand_over())
        if to_be_trained:
            prepare_to_train(desk)

    dialog.accepted.connect(start)
    dialog.open()


def _imported(window: Window, report: imports.ImportReport) -> None:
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
        window.tell(text, "Details", partial(_show_history, window))
    if window.desk.untrained:
        ask_training(window)


def _show_pull(window: Window) -> None:
    from fraudlab.gui.importing.pulling import PullDialog

    PullDialog(window, lambda path, report: window.desk.open(path, partial(_imported, window, report))).open()


def _show_join(window: Window, files: list[Path]) -> None:
    from fraudlab.gui.importing.joining import JoinDialog

    JoinDialog(window, files[0]).open()


def _show_erasing(window: Window) -> None:
    from fraudlab.gui.importing.erasing import EraseDialog

    EraseDialog(window).open()


def _show_zone(window: Window) -> None:
    from fraudlab.gui.importing.zone import ZoneDialog

    ZoneDialog(window).open()


def _show_history(window: Window) -> None:
    from fraudlab.gui.importing.history import ImportHistory

    ImportHistory(window).open()


def _show_columns(window: Window) -> None:
    from fraudlab.gui.importing.roles import ColumnsDialog

    ColumnsDialog(window).open()


def _show_merchant_names(window: Window) -> None:
    from fraudlab.gui.importing.merchant_names import MerchantNames

    MerchantNames(window).open()


def _export_key(window: Window, path: Path) -> None:
    text = f"Saved the card key as {path}. Send it apart from the workspace: together they give away the card numbers."
    window.desk.write(lambda workspace: card_key.export_key(workspace, path), lambda _: window.tell(text))


def _add_key(window: Window, files: list[Path]) -> None:
    window.tell(f"Added card key {card_key.import_key(files[0])}. You can delete {files[0].name} now.")
