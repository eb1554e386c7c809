"""Opening parties, changing breakdowns and drawing link graphs in the real window, from the act to the paint.

Processor time is given beside the time that passed, since other work on the machine changes it far less.
"""

import time
from functools import partial

import numpy as np
from PySide6.QtWidgets import QApplication

from fraudlab.domain.parties import Party, party_keys, party_kind
from fraudlab.gui import app
from fraudlab.gui.shell.window import Window
from tests.benchmarks.speed_data import seconds
from tests.benchmarks.speed_use import rest, time_to_paint, wait_until

PARTIES, ROUNDS, CASES = 100, 4, 30


def _timed(desk, widget, act, ready):
    started = time.process_time()
    passed = time_to_paint(widget, act, ready)
    used = time.process_time() - started
    rest(desk)
    return passed, used


def _opening(window, random):
    desk, page = window.desk, window.turn_to("Parties")
    rest(desk)
    kind = party_kind(desk.rows, party_keys(desk.rows)[1])
    for code in random.permutation(np.unique(kind.codes[kind.codes >= 0]))[:PARTIES].tolist():
        party = Party(kind.key, code)
        window.turn_to("Case")
        rest(desk)
        act = partial(desk.navigation.open_party, party)
        yield _timed(
            desk, page.cards.viewport(), act, lambda p=party: page.history and page.history.party == p
        )


def _regrouping(window, random):
    desk, page = window.desk, window.turn_to("Breakdown")
    rest(desk)
    for row in [*range(1, page.by.count), 0] * ROUNDS:
        before, act = page.groups.breakdown, partial(page.by.selectRow, row)
        yield _timed(desk, page.groups.viewport(), act, lambda b=before: page.groups.breakdown is not b)


def _filtering(window, random):
    desk, page = window.desk, window.turn_to("Breakdown")
    for row in [*range(page.groups.count)] * ROUNDS:
        before, act = page.payments.positions, partial(page.groups.selectRow, row)
        yield _timed(desk, page.payments.viewport(), act, lambda b=before: page.payments.positions is not b)


def _linking(window, random):
    desk, page = window.desk, window.turn_to("Links")
    rest(desk)
    for card in random.permutation(np.setdiff1d(desk.rows.cards, desk.selection.card))[:CASES].tolist():
        before, act = page.plot.graph, partial(desk.selection.choose_card, card)
        yield _timed(desk, page.plot.viewport(), act, lambda b=before: page.plot.graph not in (None, b))


def exploring(portfolio):
    assert len(portfolio.scored.rows)
    app.prepare(QApplication.instance() or QApplication([]))
    window, random = Window(), np.random.default_rng(0)
    window.show()
    window.desk.open(portfolio.path)
    wait_until(lambda: window.desk.ready and not window.desk.busy)
    for what, measure in (
        ("Open a party from Review", _opening),
        ("Change a breakdown", _regrouping),
        ("Filter by a group, to its payments", _filtering),
        ("Draw a card's link graph", _linking),
    ):
        times = np.array(list(measure(window, random)))
        passed, used = ("; ".join(map(seconds, np.quantile(each, [0.5, 0.95]))) for each in times.T)
        yield f"{what}: median; 95th percentile", passed, f"processor time, {used}", ""
    window.close()
