"""What a newcomer meets in Replay: the story that Play tells, the room, the zoom and the explanations."""

import shutil

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from fraudlab.domain.clock import DAY, PERIODS, new_year
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.cards.week import WeekPanel
from fraudlab.gui.cards.year import YearPanel
from fraudlab.gui.evaluation.setting_controls import NumberControl
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.shell.panes import Spotlight
from fraudlab.gui.state.changes import Change
from fraudlab.gui.teaching.catching import CatchDialog
from fraudlab.workflows.training import train_workspace
from tests.gui.driving import (
    LEFT,
    click,
    click_row,
    column_of,
    dialog,
    press,
    row_of,
    settle,
    shown,
    type_into,
)


def test_play_runs_the_alerts_in_view_and_pauses_to_say_what_each_detector_did(qtbot, window):
    desk = window.desk
    card, week = desk.selection.card, desk.selection.week
    press(window, "Space")
    desk.player.set_speed(100)
    qtbot.waitUntil(lambda: window.notice.action.text() == "Play on")
    settle(qtbot, window)
    at, said = desk.selection.payment, window.notice.text.text()
    assert (desk.selection.card, desk.selection.week, desk.player.playing) == (card, week, False)
    assert desk.view.decisions.alerted[at] and at == desk.view.arrived - 1
    assert said.startswith(f"First alert, £{desk.view.rows.amount[at]:,.2f}: ")
    assert all(name in said for name in ("Trend", "Rules", "HMM", "Belief", "the risk is"))
    assert shown(window, WeekPanel).plot.is_zoomed


def test_the_tour_frames_one_pane_at_a_time_and_leaves_none_framed(qtbot, window):
    window.commands["Tour of the replay"].trigger()
    assert shown(window, Spotlight).parentWidget().isAncestorOf(shown(window, YearPanel))
    click(window.notice, "Next")
    assert shown(window, Spotlight).parentWidget().isAncestorOf(shown(window, WeekPanel))
    click(window.notice, "Close")
    assert not any(each.isVisible() for each in window.findChildren(Spotlight))


def test_a_small_screen_has_eight_rows_of_the_feed_and_four_sliders_and_any_pane_can_fill_it(qtbot, window):
    window.notice.hide()
    window.resize(1366, 700)
    qtbot.wait(20)
    table = shown(window, Feed).table
    decision = [field.title for field in table.fields].index("Decision")
    assert window.height() == 700 and table.viewport().height() // table.rowHeight(0) >= 8
    assert table.columnViewportPosition(decision + 1) < table.viewport().width()
    whole = [
        each
        for each in window.findChildren(NumberControl)
        if each.visibleRegion().contains(each.slider.geometry())
    ]
    assert [each.setting.key.split(".")[0] for each in whole][:4] == [
        "risk",
        "trend_stable",
        "card_score",
        "hmm_drop",
    ]

    QTest.mouseMove(table)
    table.setFocus()
    for keys, feed_shows, week_shows in (
        ("M", True, False),
        ("M", True, True),
        ("Shift+M", False, True),
        ("Ctrl+M", True, True),
    ):
        press(window, keys)
        qtbot.wait(10)
        assert (table.isVisible(), window.findChild(WeekPanel).isVisible()) == (feed_shows, week_shows)


def test_the_week_zooms_to_minutes_around_the_pointer_and_pans(qtbot, window):
    plot = shown(window, WeekPanel).plot
    day = plot.week.payments.days[plot.week.selected]
    point = QPointF(float(plot.x_of(day)), 30)
    for _ in range(40):
        turn = QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(
            plot.viewport(), QWheelEvent(point, point, *turn, Qt.ScrollPhase.NoScrollPhase, False)
        )
    assert plot.span.length * DAY == pytest.approx(300) and plot.x_of(day) == pytest.approx(point.x())
    QTest.mousePress(plot.viewport(), LEFT, pos=QPoint(200, 30))
    QTest.mouseMove(plot.viewport(), QPoint(240, 30))
    QTest.mouseRelease(plot.viewport(), LEFT, pos=QPoint(240, 30))
    assert plot.x_of(day) == pytest.approx(point.x() + 40)
    press(window, "D")
    assert plot.span == (0, 7)


def test_a_sliders_move_that_overtakes_the_cursors_draws_the_new_payments(qtbot, window):
    desk, week = window.desk, shown(window, WeekPanel)
    desk.player.replay_week()
    desk.player.step(1)
    settle(qtbot, window)
    desk.player.step(1)
    week.refresh(Change.DECISIONS)
    payments = week.plot.week.payments
    assert {len(payments.days), *(len(lane.values) for lane in payments.lanes)} == {2}


def test_a_score_explains_itself_with_this_payments_numbers(window):
    table = shown(window, Feed).table
    row, place = table.currentIndex().row(), [field.title for field in table.fields].index("HMM probability")
    words, value = (
        table.model().index(row, place).data(Qt.ItemDataRole.ToolTipRole),
        row_of(table, row)["HMM probability"],
    )
    assert value.startswith("1 in ") and all(
        part in words for part in (value, "a low value is no flag", "chance here")
    )


def test_one_click_tries_the_threshold_that_would_have_caught_a_payment(qtbot, window):
    desk = window.desk
    allowed = np.flatnonzero(desk.scored.live & desk.rows.spending & (desk.decisions.decision == 0))
    at, before = int(allowed[desk.decisions.values["risk"][allowed].argmax()]), desk.tuning.settings
    desk.selection.choose_payment(at)
    settle(qtbot, window)
    press(window, "Shift+W")
    asking = dialog(qtbot, window, CatchDialog)
    asking.subject.setCurrentIndex(asking.subject.findText("The payment", Qt.MatchFlag.MatchStartsWith))
    settle(qtbot, window)
    row, alerts = column_of(asking.table, "Check").index("Risk"), len(desk.decisions.alerts)
    click_row(asking.table, row)
    click(asking, "Try it")
    settle(qtbot, window)
    assert desk.decisions.alerted[at]
    assert row_of(asking.table, row)["More alerts"] == f"{len(desk.decisions.alerts) - alerts:+}"
    click(asking, "Put back")
    assert desk.tuning.settings == before


def test_a_card_is_found_by_its_full_number_and_the_search_stays_with_its_workspace(
    qtbot, window, trained_original, tmp_path
):
    cards = window.turn_to("Cards")
    name = row_of(cards.table, 3)["Card"]
    type_into(cards.search, name.replace("******", " 12 3456 "))
    assert column_of(cards.table, "Card") == [name]
    window.desk.open(shutil.copy(trained_original, tmp_path / "other.fraudlab"))
    settle(qtbot, window)
    cards = window.turn_to("Cards")
    assert cards.search.text() == "" and cards.table.count == 8


def test_with_everything_under_review_the_year_plot_and_the_header_agree_on_the_class(
    qtbot, new_window, workspace_path
):
    train_workspace(workspace_path, TrainingOptions(review_all=True))
    window = new_window(workspace_path)
    plot, week, found = shown(window, YearPanel).plot, shown(window, WeekPanel), set()
    for place, year in enumerate(plot.years):
        for period in range(3, PERIODS, 16):
            window.desk.selection.choose_week((new_year(year) + 7 * period) * DAY)
            week.refresh(Change.SELECTION)
            assert plot.classes[place, period] == week.week.kind
            found.add(week.week.kind)
    assert len(found) > 1 and "training ends" not in [mark.text for mark in plot.marks_shown]


def test_a_lanes_explanation_stays_while_the_mouse_rests(window):
    week = shown(window, WeekPanel)
    point = QPoint(round(float(week.plot.x_of(week.plot.week.payments.days[0]))), week.plot.height() - 25)
    week.plot.scene().sigMouseMoved.emit(QPointF(point))
    QApplication.sendEvent(
        week.plot.viewport(), QHelpEvent(QEvent.Type.ToolTip, point, week.plot.mapToGlobal(point))
    )
    # A tooltip that is told to go lingers for 300 ms.
    QTest.qWait(400)
    assert QToolTip.isVisible() and "How much a payment deserves a look" in QToolTip.text()
    QToolTip.hideText()
