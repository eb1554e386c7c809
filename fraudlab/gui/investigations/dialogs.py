"""What the buttons of an investigation ask before they act."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtWidgets import QCheckBox, QWidget

from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind
from fraudlab.domain.words import counted
from fraudlab.gui.report.saving import PDF_OR_EXCEL, save_report
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.widgets.basics import Text, choice_box, column, row, text_box
from fraudlab.gui.widgets.dates import DateBox
from fraudlab.gui.widgets.dialogs import Dialog, choose_files, confirm
from fraudlab.investigations import editing
from fraudlab.investigations.dossier import Dossier
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace


def ask_name_and_owner(parent: QWidget, desk: Desk, dossier: Dossier) -> None:
    dialog, name, owner = Dialog(parent, "Name and owner"), text_box("Name"), text_box("Owner")
    name.setText(dossier.record.name)
    owner.setText(dossier.record.owner)
    dialog.lay_out(column(Text("Name"), name, Text("Owner"), owner, None), "Save")
    dialog.size_to(420, 170)
    change = partial(editing.change, number=dossier.record.number)
    dialog.accepted.connect(lambda: write(desk, partial(change, name=name.text(), owner=owner.text())))
    dialog.open()


def ask_for_files(parent: QWidget, desk: Desk, dossier: Dossier) -> None:
    def attach(files: list[Path], workspace: Workspace) -> None:
        with workspace.write():
            for file in files:
                editing.attach(workspace, dossier.record.number, file)

    def chosen(files: list[Path]) -> None:
        confirm(parent, "Attach", editing.UNMASKED, "Attach", partial(write, desk, partial(attach, files)))

    choose_files(parent, "Attach files", "All files (*)", chosen, True)


def ask_verdict(parent: QWidget, desk: Desk, dossier: Dossier) -> None:
    if not (words := editing.verdict_words(dossier)):
        raise FraudLabError("This investigation has no open case, and no payment that awaits a verdict.")
    dialog = Dialog(parent, "Verdict")
    verdict = choice_box("Verdict", {each.capitalize(): each.value for each in Verdict})
    about = "Beside the cases, it goes to the payments that you added, and to those through a customer or a device."
    dialog.lay_out(
        column(row(verdict, Text(f"for {words}"), None), Text(about, faint=True, wrap=True), None), "Give"
    )
    dialog.size_to(440, 140)

    def judge(given: Verdict, workspace: Workspace) -> Callable[[Workspace], None]:
        return partial(editing.take_back, dossier=dossier, numbers=editing.judge(workspace, dossier, given))

    def give() -> None:
        desk.judging.do(
            f"{verdict.currentText()}: {words}", partial(judge, Verdict(verdict.currentData())), stay=True
        )

    dialog.accepted.connect(give)
    dialog.open()


def ask_list(parent: QWidget, desk: Desk, dossier: Dossier) -> None:
    dialog, rows = Dialog(parent, "Put its parties on a list"), dossier.visible.rows
    kinds = ListKind.BLOCKED, ListKind.FRAUD, ListKind.TRUSTED
    kind = choice_box("List", {each.capitalize(): each.value for each in kinds})
    since = DateBox("Holds from", rows.usual_span[1])
    cards = QCheckBox(f"Also the {counted(len(rows[dossier.positions].cards), 'card')} of its payments")
    dialog.lay_out(column(row(kind, Text("from"), since, None), cards, spacing=8), "Put on the list")

    def store() -> None:
        chosen = ListKind(kind.currentData()), since.seconds(), cards.isChecked()
        desk.caseload.write(
            lambda workspace: editing.put_on_list(workspace, dossier, *chosen),
            lambda said: desk.reload(partial(desk.said.emit, said)),
        )

    dialog.accepted.connect(store)
    dialog.open()


def ask_for_report(parent: QWidget, desk: Desk, dossier: Dossier) -> None:
    from fraudlab.gui.report.summary_file import write_sections
    from fraudlab.investigations.report import read_investigation_report

    window, number = cast(Window, parent.window()), dossier.record.number
    work = partial(write_sections, partial(read_investigation_report, number), desk.path)
    save_report(window, "Save the report", PDF_OR_EXCEL, f"investigation-{number}.pdf", work)


def write(desk: Desk, change: Callable[[Workspace], object]) -> None:
    desk.caseload.write(change, lambda _: None)
