"""The ways into the rule form."""

from fraudlab.detectors.own.rule import Rule
from fraudlab.gui.own_rules.keeping import Keeping
from fraudlab.gui.shell.window import Window


def install(window: Window) -> None:
    keeping = Keeping(window)

    def show(rule: Rule | None = None) -> None:
        from fraudlab.gui.own_rules.dialog import RulesDialog

        shown = (each for each in window.findChildren(RulesDialog) if each.isVisible())
        dialog = next(shown, None) or RulesDialog(window, keeping)
        dialog.show()
        dialog.activateWindow()
        if rule:
            dialog.begin_with(rule)

    about = 'Such as "more than 3 payments under 5.00 in an hour".'
    window.command("Thresholds", "Own rules…", show, "Ctrl+R", about)
    window.desk.rule_wanted.connect(show)
