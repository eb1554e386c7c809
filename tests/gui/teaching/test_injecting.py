import numpy as np
import pytest

from fraudlab.domain.clock import DAY, end_of_day
from fraudlab.gui.cards.week import WeekPanel
from fraudlab.gui.cards.year import YearPanel
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.teaching.injecting import InjectionDialog
from fraudlab.gui.teaching.scoreboard_view import ScoreboardView
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import silent
from fraudlab.workflows.inputs import read_rows
from tests.gui.driving import click, column_of, dialog, press, row_of, settle, shown


@pytest.fixture(autouse=True)
def same_fraud(monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda _: 1)


def ask(qtbot, window, scenario):
    press(window, "I")
    box = dialog(qtbot, window, InjectionDialog)
    box.scenario.setCurrentIndex(box.scenario.findData(scenario))
    return box


def inject(qtbot, window, scenario="card_testing"):
    """Stops the replay where it began."""
    desk = window.desk
    click(ask(qtbot, window, scenario), "Inject and play")
    qtbot.waitUntil(lambda: desk.player.playing, timeout=60_000)
    desk.player.pause()
    desk.player.move_to(desk.timeline.before_time(desk.injection.at))
    settle(qtbot, window)
    return desk.rows[desk.rows.row < 0]


def test_an_injected_fraud_plays_marked_and_goes_with_one_key(qtbot, window):
    desk = window.desk
    desk.player.go_to(desk.scored.model.until + 100 * DAY)
    cursor, stored = desk.player.cursor, desk.rows
    fraud = inject(qtbot, window)
    board = shown(window, ScoreboardView)
    assert fraud.time[0] == cursor.time + 1
    assert board.so_far.text().endswith("nothing yet.") and not board.table.count

    press(window, ".")
    settle(qtbot, window)
    assert f"1 payment so far, worth £{fraud.amount[0]:,.2f}" in board.so_far.text()
    assert row_of(board.table, 0) == {"Detector": "Rules", "Noticed": "at once", "Lost": "0.00"}
    assert set(column_of(board.table, "Lost")) == {"0.00", f"£{fraud.amount[0]:,.2f}"}
    assert row_of(shown(window, Feed).table, 0)["Label"] == "injected"
    for panel in (YearPanel, WeekPanel):
        assert "injected" in shown(window, panel).key.accessibleName()

    press(window, "Shift+I")
    settle(qtbot, window)
    assert desk.rows is stored and desk.player.cursor.arrived == cursor.arrived
    assert not board.isVisible()


@pytest.mark.parametrize("speed", [20, 500])
def test_the_replay_stops_with_the_frauds_last_day_and_then_plays_on(qtbot, window, speed):
    desk, player = window.desk, window.desk.player
    player.go_to(desk.scored.model.until + 10 * DAY)
    fraud = inject(qtbot, window, "few_large")
    player.set_speed(speed)
    press(window, "Space")
    qtbot.waitUntil(lambda: not player.playing, timeout=60_000)
    settle(qtbot, window)
    end = end_of_day(int(fraud.time[-1]))
    assert player.cursor.time == end
    assert desk.view.rows.row[desk.selection.payment] == fraud.row[-1]
    press(window, "Space")
    qtbot.waitUntil(lambda: player.cursor.time > end + 7 * DAY, timeout=60_000)


def test_it_survives_rescoring_and_stays_out_of_cases_verdicts_exports_and_the_file(qtbot, window):
    desk, caseload = window.desk, window.desk.caseload
    size = len(desk.rows)
    fraud = inject(qtbot, window, "few_large")
    desk.player.leave()
    desk.tuning.change({"hmm.window": 5})
    settle(qtbot, window)
    assert desk.scored.settings["hmm.window"] == desk.stored.scored.settings["hmm.window"] == 5
    assert np.array_equal(desk.rows.amount[desk.rows.row < 0], fraud.amount)
    assert desk.decisions.decision[desk.rows.row < 0].any()

    assert len(caseload.queue.decisions.rows) == size
    feed = shown(window, Feed)
    assert feed.table.count == size + len(fraud)
    exported = [part["Amount"].to_numpy() for part in feed.table.in_full()(silent)]
    assert np.array_equal(np.sort(np.concatenate(exported)), np.sort(desk.inputs.rows.amount))

    desk.selection.choose_payment(int(np.argmin(desk.rows.row)))
    settle(qtbot, window)
    press(window, "F")
    settle(qtbot, window)
    assert "takes no verdict" in window.statusBar().currentMessage()
    assert not caseload.queue.book.labels
    with Workspace.open(desk.path) as workspace:
        assert len(read_rows(workspace)) == size


@pytest.mark.parametrize("end", [0, 1], ids=["in training", "at the end of the data"])
def test_a_cursor_at_either_end_still_gives_a_fraud_that_can_be_noticed(qtbot, window, end):
    desk = window.desk
    desk.player.go_to(desk.rows.span[end] + (1 - end) * 200 * DAY)
    earliest = desk.scored.horizon if end else desk.scored.model.until
    fraud = inject(qtbot, window, "few_large")
    assert earliest < fraud.time[0] < earliest + DAY
    desk.player.go_to(int(fraud.time[-1]))
    settle(qtbot, window)
    assert shown(window, ScoreboardView).first.text().startswith("First, on")


def test_a_fraud_is_not_laid_over_the_case_in_view(qtbot, window):
    desk = window.desk
    press(window, "N")
    alerts = desk.stored.alerts
    own = alerts.end[alerts.card == desk.selection.card]
    assert np.abs(own - desk.selection.week[0]).min() < 7 * DAY
    assert np.abs(own - inject(qtbot, window).time[0]).min() >= 7 * DAY


def test_a_scenario_that_cannot_happen_says_why_and_changes_nothing(qtbot, window):
    desk = window.desk
    desk.selection.choose_card(0)
    desk.player.move_to(desk.timeline.at_time(int(desk.view.rows.time[-20])))
    box = ask(qtbot, window, "dormant")
    click(box, "Inject and play")
    settle(qtbot, window)
    assert "The card is not dormant" in box.refusal.text()
    assert box.isVisible() and box.action.isEnabled() and desk.injection is None
