"""Play on a suspicious week: it runs the alerts in view, and pauses to say what each detector did."""

from functools import partial

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.replay import Chosen
from fraudlab.explore.explaining import reactions
from fraudlab.explore.lanes import BURST_GAP, run_around
from fraudlab.gui.cards.page import case_in_view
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
    case = case_in_view(desk)
    if player.extent is not Extent.EVERYTHING or not len(alerted := _alerts_in_view(desk)):
        player.toggle()
    elif case and case.cards > 1:
        _play_attack(desk, case)
    else:
        _play_card(desk, alerted)


def _play_card(desk: Desk, alerted: Array) -> None:
    rows, offset, stops = desk.view.rows, desk.view.offset, _stops(desk.view.rows, alerted)
    first = max(stops[0] - RUN_UP, int(np.searchsorted(rows.time, desk.selection.week[0])))
    # Payments long before would lie outside the close-up.
    first = max(first, run_around(rows.time, stops[0], BURST_GAP).start)
    desk.player.replay_card_from(offset + first, stops[-1] - first)
    if rows.timed[first] and first < stops[-1]:
        desk.selection.zoom_to((int(rows.time[first]), int(rows.time[stops[-1]])))
    _stop_at(desk, [offset + each for each in stops], "First alert")


def _play_attack(desk: Desk, case: Case) -> None:
    numbers = case.queue.decisions.rows.row[case.covered]
    alerted = desk.timeline.latest_first(np.flatnonzero(np.isin(desk.rows.row, numbers)))[::-1]
    desk.player.replay_party(Chosen(desk.case_title(case), numbers))
    _stop_at(desk, _stops(desk.rows, alerted), "First alert")


def _stops(rows: Transactions, alerted: Array) -> list[int]:
    """The first and the largest, or the last if the first is the largest."""
    return list(dict.fromkeys(alerted[[0, int(rows.amount[alerted].argmax()), -1]].tolist()))[:2]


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
