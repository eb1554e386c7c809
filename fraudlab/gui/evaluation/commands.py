"""The Thresholds menu."""

from functools import partial

from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Window


def install(window: Window) -> None:
    desk, command = window.desk, partial(window.command, "Thresholds")

    def show(dialog: str) -> None:
        resolve(f"evaluation.{dialog}")(window, desk).open()

    command("Save in the workspace", desk.save_settings, "Ctrl+S")
    command("Undo the last change", desk.tuning.undo, "Ctrl+Z")
    command("Redo it", desk.tuning.redo, "Ctrl+Shift+Z")
    command("Reset to the saved settings", desk.tuning.reset)
    window.menus["Thresholds"].addSeparator()
    command("Versions…", partial(show, "versions_dialog:VersionsDialog"))
    command("Compare", partial(window.turn_to, "Compare"), "", "Two settings side by side")
    command(
        "Costs and currency", partial(window.turn_to, "Money"), "", "What the alerts earn, and at which costs"
    )
    command("Compare with another system's score…", partial(show, "other_score_dialog:OtherScoreDialog"))
    about = "Searches on earlier dates, and shows the effect on later ones"
    command("Search for better thresholds…", partial(show, "tuning_dialog:TuningDialog"), "", about)
