"""The replay's commands, with their keys."""

from functools import partial

from fraudlab.gui.replay.transport import ask_date
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.navigation import Layout


def install(window: Window) -> None:
    desk, player, selection = window.desk, window.desk.player, window.desk.selection
    replay = partial(window.command, "Replay")

    def toggle() -> None:
        # A replay that is under way may be watched from any layout.
        if not player.cursor.replaying:
            desk.navigation.show_layout(Layout.REPLAY)
        player.toggle()

    def replay_week() -> None:
        desk.navigation.show_layout(Layout.REPLAY)
        player.replay_week()

    replay("Play or pause", toggle, "Space")
    replay("Replay this week", replay_week, "R")
    replay("End the replay", player.leave, "E", "Show everything again")
    window.menus["Replay"].addSeparator()
    replay("One payment on", partial(player.step, 1), ".")
    replay("One payment back", partial(player.step, -1), ",")
    replay("Next alert", player.next_alert, "]")
    replay("Alert before", partial(player.next_alert, backwards=True), "[")
    replay("Go to a date…", partial(ask_date, window, desk), "Ctrl+G")
    replay("Faster", partial(player.change_speed, 1), "=")
    replay("Slower", partial(player.change_speed, -1), "-")
    window.menus["Replay"].addSeparator()
    replay("Week after", partial(selection.turn_week, 1), "Alt+Right")
    replay("Week before", partial(selection.turn_week, -1), "Alt+Left")
