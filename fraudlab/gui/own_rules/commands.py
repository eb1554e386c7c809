"""The ways into the rule form and the panels of rules."""

from typing import TYPE_CHECKING, cast

from fraudlab.detectors.own.rulebook import Entry
from fraudlab.gui.own_rules.saved_rules import SavedRules
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Window

if TYPE_CHECKING:
    from fraudlab.gui.own_rules.dialog import RulesDialog
    from fraudlab.gui.own_rules.suggested import SuggestedPanel

PANELS = ("Own rules", "Suggested rules", "Ready rules")


def install(window: Window) -> None:
    saved_rules = SavedRules(window)

    def form() -> "RulesDialog":
        from fraudlab.gui.own_rules.dialog import RulesDialog

        shown = (each for each in window.findChildren(RulesDialog) if each.isVisible())
        dialog = next(shown, None) or RulesDialog(window, saved_rules)
        dialog.show()
        dialog.activateWindow()
        return dialog

    def begin_with(rule: Entry | None) -> None:
        form().begin_with(rule)

    def suggest_for_case() -> None:
        from fraudlab.gui.own_rules.suggested import payments_in_hand

        positions = payments_in_hand(window.desk)
        cast("SuggestedPanel", window.turn_to("Suggested rules")).suggest_for(positions)

    about = 'Such as "more than 3 payments under 5.00 in an hour".'
    window.command("Thresholds", "Own rules…", form, "Ctrl+R", about)
    window.command(
        "Thresholds",
        "Export the rules…",
        lambda: resolve("own_rules.export_dialog:ExportDialog")(window, window.desk).open(),
    )
    about = "Looks for short rules that catch the selected payments, or else the open case's."
    window.command("Cases", "Suggest a rule for these payments", suggest_for_case, help_text=about)
    window.desk.rule_wanted.connect(begin_with)
    for title in PANELS:
        window.supply(title, lambda: saved_rules)
