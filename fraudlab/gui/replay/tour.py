"""A short tour of the Replay layout: one pane at a time is framed, and a notice says what it is for."""

from functools import partial

from PySide6.QtCore import Qt

from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.navigation import Layout

STOPS = (
    (
        "Year",
        "One card's spending: a row for each year, and a bar for each day. Triangles are alerts. Click a week.",
    ),
    (
        "Week",
        "That week's payments, with a lane for each score. Point at a mark to have it explained. Scroll to zoom.",
    ),
    ("Why", "Why the selected payment has its risk. The other tabs show each detector at work."),
    ("Feed", "Every payment as it arrives. Space plays the alerts in view, and pauses to explain them."),
    ("Thresholds", "Drag a slider, and every plot and count follows. Nothing is kept until you save."),
)


def show_tour(window: Window, stop: int = 0) -> None:
    pane, text = STOPS[stop]
    window.desk.player.pause()
    window.desk.navigation.show_layout(Layout.REPLAY)
    window.turn_to(pane)
    if stop + 1 < len(STOPS):
        window.tell(f"{stop + 1} of {len(STOPS)}. {text}", "Next", partial(show_tour, window, stop + 1))
    else:
        window.tell(f"{stop + 1} of {len(STOPS)}. {text}", "Play", window.commands["Play or pause"].trigger)
    window.spotlight(pane)
    window.notice.gone.connect(partial(window.spotlight, ""), Qt.ConnectionType.SingleShotConnection)
