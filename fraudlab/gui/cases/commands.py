"""The Cases menu and its keys."""

from functools import partial
from typing import Any

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog

from fraudlab.cases.updating import CaseChanges
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Requires, Window
from fraudlab.gui.widgets.dialogs import show_message
from fraudlab.store.verdicts import Verdict

VERDICT_HELP = {
    Verdict.FRAUD: "Labels the alerted payments as fraud, and opens the next case.",
    Verdict.GENUINE: "Labels the alerted payments as genuine, and opens the next case.",
    Verdict.UNSURE: "Sets the case aside without a label, and opens the next one.",
}


def install(window: Window) -> None:
    caseload, judging, menu = window.desk.caseload, window.desk.judging, window.menus["Cases"]
    command = partial(window.command, "Cases")

    def step(count: int, gathering: bool = False) -> None:
        window.turn_to("Queue")
        judging.step(count, gathering)

    def dialog(name: str) -> QDialog:
        return resolve(f"cases.{name}")(window)

    def panel(title: str) -> Any:
        return window.turn_to(title)

    def give(verdict: Verdict) -> None:
        # A verdict is never given on a card that another layout hides.
        if window.desk.navigation.layout.shows_card:
            judging.give(verdict)
        else:
            window.desk.navigation.show_card()
            window.desk.said.emit(
                f"No verdict yet. This is the card: press {verdict[0].upper()} again to give it."
            )

    command("Next case", partial(step, 1), "N")
    command("Previous case", partial(step, -1), "P")
    about = (
        "The cases that are gathered in this way take one verdict. So do those selected with Shift or Ctrl."
    )
    command("Gather the next case", partial(step, 1, True), "Shift+N", about)
    command("Find a case", lambda: panel("Queue").start_searching(), "/")
    menu.addSeparator()
    for verdict, help_text in VERDICT_HELP.items():
        command(verdict.capitalize(), partial(give, verdict), verdict[0].upper(), help_text).setAutoRepeat(
            False
        )
    command(
        "Choose payments",
        lambda: panel("Payments").start_choosing(),
        "C",
        "Then the arrows and Shift select those to judge.",
    )
    command("Whole case", caseload.release, "Esc", "The next verdict is for the case again.")
    about = "The payments that raised no alert but may belong to the case take its verdict too."
    command("Add the weaker payments", lambda: caseload.add_weaker(not caseload.weaker_added), "A", about)
    about = "Then the arrows choose a merchant, device or other party, and Enter opens its page."
    command("Follow a link", lambda: panel("Related").start_following(), "O", about)
    command("Write a note…", lambda: dialog("card_dialogs:NoteDialog").open(), "W")
    about = "Of the chosen payments, or of the selected one, whether or not they raised an alert."
    command("Open a case by hand", judging.open_by_hand, "Shift+C", about)
    command("Snooze…", lambda: dialog("card_dialogs:SnoozeDialog").open(), "S")
    undo = command("Undo verdict", judging.undo, "Z", "Takes back the last verdict or snooze.")
    undo.setAutoRepeat(False)
    judging.judged.connect(partial(_hand_undo_key, window, to_verdicts=True))
    window.desk.tuning.changed.connect(partial(_hand_undo_key, window, to_verdicts=False))
    command("Reopen", judging.reopen, help_text="Takes back every verdict on the case in view.")
    menu.addSeparator()
    # These records name cards in their very text.
    records = partial(command, requires=Requires.WORKSPACE, when=lambda: not window.desk.names_hidden)
    command(
        "History of the case…",
        lambda: dialog("history_dialog:CaseHistoryDialog").open(),
        "Shift+H",
        when=lambda: not window.desk.names_hidden,
    )
    judging.contradicted.connect(lambda warning: window.tell(warning, "Undo the verdict", judging.undo))
    window.desk.cases_changed.connect(partial(_tell_of_changes, window))
    records("Lists…", lambda: dialog("lists_dialog:ListsDialog").open(), "L")
    records("Audit trail…", lambda: dialog("audit_dialog:AuditDialog").open())
    command(
        "Export the queue…",
        lambda: resolve("cases.export:export_queue")(window, window.desk),
        help_text="The cases shown, with their reasons, verdicts and notes.",
    )


def _tell_of_changes(window: Window, changes: CaseChanges, after_opening: bool) -> None:
    """It is added to the notice of an import or a training, and to one that offers something."""
    lines = changes.summary()
    text = " ".join(line for line in lines if not line.startswith(" "))
    offer = window.notice.action.text() not in ("", "Details")
    if (after_opening or offer) and not window.notice.isHidden():
        window.notice.text.setText(f"{window.notice.text.text()} {text}")
    elif window.desk.names_hidden or not changes.headline:
        window.tell(text)
    else:
        window.tell(text, "Details", partial(show_message, window, "Changes to the cases", "\n".join(lines)))


def _hand_undo_key(window: Window, to_verdicts: bool) -> None:
    """Ctrl+Z takes back whichever came last: a verdict or a change to the thresholds."""
    window.commands["Undo verdict"].setShortcuts(
        QKeySequence.listFromString("Z; Ctrl+Z" if to_verdicts else "Z")
    )
    window.commands["Undo the last change"].setShortcut("" if to_verdicts else "Ctrl+Z")
