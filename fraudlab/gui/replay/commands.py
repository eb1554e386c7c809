"""The replay's commands, with their keys."""

from functools import partial
from typing import Any

from fraudlab.gui.replay.story import PLAY_ON, play_or_pause
from fraudlab.gui.replay.transport import ask_date
from fraudlab.gui.shell import catalogue
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.navigation import Layout


def install(window: Window) -> None:
    desk, player, selection = window.desk, window.desk.player, window.desk.selection
    replay = partial(window.command, "Replay")

    def play_everything() -> None:
        desk.navigation.show_layout(Layout.REPLAY)
        player.leave()
        selection.follow(True)
        player.play()

    def end_story(change: Change) -> None:
        """What was said at a pause holds only until the replay moves on."""
        if window.notice.action.text() == PLAY_ON and (player.playing or not player.cursor.replaying):
            window.notice.hide()

    def week() -> Any:
        return window.turn_to("Week")

    def pan(direction: int) -> None:
        plot = week().plot
        plot.show_span(plot.span.moved(direction * plot.span.length / 4))

    def replay_week() -> None:
        desk.navigation.show_layout(Layout.REPLAY)
        player.replay_week()

    replay(
        "Play or pause",
        partial(play_or_pause, desk),
        "Space",
        "On a week with alerts, it plays those and explains them",
    )
    replay("Play all cards", play_everything, "Shift+Space", "From the training date")
    replay("Replay this week", replay_week, "R")
    replay("End the replay", player.leave, "E", "Show everything again")
    about = "Each check's nearest threshold for the selected payment or its case, and what that would cost"
    replay(
        "What would have caught this?",
        lambda: resolve(catalogue.WHAT_WOULD_CATCH)(window, desk),
        "Shift+W",
        about,
    )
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
    replay(
        "Close-up or whole week", lambda: week().toggle_zoom(), "D", "The minutes around the selected payment"
    )
    replay("Zoom in", lambda: week().plot.zoom(2), "Ctrl+= or Ctrl++")
    replay("Zoom out", lambda: week().plot.zoom(0.5), "Ctrl+-")
    replay("Pan to later", partial(pan, 1), "Ctrl+Right")
    replay("Pan to earlier", partial(pan, -1), "Ctrl+Left")
    desk.changed.connect(end_story)
