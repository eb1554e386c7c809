"""Play on a suspicious week: it runs the alerts in view, and pauses to say what each detector did."""

from functools import partial

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array
from fraudlab.explore.explaining import reactions
from fraudlab.explore.lanes import BURST_GAP, run_around
from fraudlab.gui.state.desk import Desk
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.player import Extent
from fraudlab.gui.widgets.words import money_in_full

PLAY_ON = "Play on"
RUN_UP = 2
"""So many payments before the first alert are played too, if they are of the same week."""


def play_or_pause(desk: Desk) -> None:
    """A replay that is under way may be watched from any layout."""
    player = desk.player
    if player.cursor.replaying:
        player.toggle()
        return
    desk.navigation.show_layout(Layout.REPLAY)
    if player.extent is not Extent.EVERYTHING or not len(alerted := _alerts_in_view(desk)):
        player.toggle()
        return
    view = desk.view
    rows, offset = view.rows, view.offset
    first = max(int(alerted[0]) - RUN_UP, int(np.searchsorted(rows.time, desk.selection.week[0])))
    # Payments long before would lie outside the close-up.
    first = max(first, run_around(rows.time, int(alerted[0]), BURST_GAP).start)
    stops = np.unique([alerted[0], alerted[rows.amount[alerted].argmax()], alerted[-1]])[:2]
    player.replay_card_from(offset + first, int(stops[-1]) - first)
    if rows.timed[first]:
        desk.selection.zoom_to((int(rows.time[first]), int(rows.time[stops[-1]])))
    _stop_at(desk, (offset + stops).tolist(), "First alert")


def _alerts_in_view(desk: Desk) -> Array:
    """The card's run of alerted payments in the week on show that is nearest to the selected one."""
    view, selection = desk.view, desk.selection
    times = view.rows.time
    alerted = np.flatnonzero(
        view.decisions.alerted & (times >= selection.week[0]) & (times <= selection.week[1])
    )
    if selection.payment is None or not len(alerted):
        return alerted[:0]
    return alerted[run_around(times[alerted], int(np.abs(alerted - selection.payment).argmin()), DAY)]


def _stop_at(desk: Desk, positions: list[int], lead: str) -> None:
    if positions:
        desk.player.stop_after(positions[0], partial(_tell, desk, positions, lead))


def _tell(desk: Desk, positions: list[int], lead: str) -> None:
    at, *later = positions
    desk.player.move_to(desk.timeline.at_rank(desk.timeline.rank[at]))
    said = reactions(desk.decisions, at, desk.abstaining)
    desk.told.emit(f"{lead}, {money_in_full(desk.rows, at)}: {said}", PLAY_ON, desk.player.play)
    _stop_at(desk, later, "Then")
