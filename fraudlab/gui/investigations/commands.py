"""The command that adds what is in view to an investigation."""

from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from fraudlab.domain.parties import CARD, Party
from fraudlab.gui.shell.catalogue import RINGS
from fraudlab.gui.shell.window import Window
from fraudlab.gui.state.navigation import PARTY_TAB

if TYPE_CHECKING:
    from fraudlab.gui.explore.rings import RingsPage


def install(window: Window) -> None:
    about = "Adds the selected ring, party, payments or cases to an investigation, or starts one."
    window.command("Cases", "Investigate…", partial(_add, window), "V", about)


def _add(window: Window) -> None:
    from fraudlab.cases.case import Case
    from fraudlab.gui.investigations.adding import ask_to_add
    from fraudlab.investigations.editing import Items

    desk, caseload = window.desk, window.desk.caseload
    if (queue := caseload.queue) is None:
        return
    party, name = desk.navigation.party, caseload.title
    if desk.navigation.tab == RINGS.title and (page := cast("RingsPage", window.turn_to(RINGS.title))).rings:
        items, name = Items.of_ring(queue, page.ring), f"The ring of {desk.party_title(page.ring.parties[0])}"
    elif party and desk.navigation.tab == PARTY_TAB:
        items, name = Items(queue, parties=[party]), desk.party_title(party)
    elif caseload.chosen:
        items = Items(queue, positions=np.flatnonzero(np.isin(queue.decisions.rows.row, caseload.chosen)))
    elif case := caseload.current:
        cases = [Case(queue, index) for index in caseload.gathered] or [case]
        items = Items(queue, cases, [each.party for each in cases if each.party and not each.subject.is_card])
    else:
        items = Items(queue, parties=[Party(CARD, desk.selection.card)])
    ask_to_add(window, desk, items, name)
