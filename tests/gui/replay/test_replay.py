import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from fraudlab.domain.clock import DAY, to_time
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.cards.week import WeekPanel
from fraudlab.gui.cards.year import YearPanel
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.replay.transport import Transport
from fraudlab.gui.training.running import retrain
from fraudlab.gui.widgets.dates import DateBox
from tests.gui.driving import (
    LEFT,
    click,
    click_header,
    click_row,
    column_of,
    dialog,
    drag,
    let_go,
    press,
    row_of,
    settle,
    shown,
    type_into,
)


def go_to(qtbot, window, date):
    press(window, "Ctrl+G")
    asking = dialog(qtbot, window)
    type_into(shown(asking, DateBox), date)
    click(asking, "Go")
    settle(qtbot, window)


def test_nothing_after_the_cursor_shows_labels_included(qtbot, window):
    go_to(qtbot, window, "2024-05-20")
    rows, feed, end = window.desk.rows, shown(window, Feed).table, to_time("2024-05-21")
    assert feed.count == (rows.time < end).sum()
    assert row_of(feed, 0)["Time"].startswith("Mon 20 May 2024")
    unknown = int(((rows.time < end) & (rows.time >= end - 7 * DAY)).sum())
    assert {row_of(feed, row)["Label"] for row in range(unknown)} == {""}
    assert row_of(feed, unknown)["Label"] in ("genuine", "fraud")
    card = rows[(rows.card == window.desk.selection.card) & (rows.time < end) & (rows.amount > 0)]
    assert shown(window, YearPanel).plot.totals.sum() == pytest.approx(card.amount.sum())


def test_stepping_back_undoes_stepping_on(qtbot, window):
    go_to(qtbot, window, "2024-05-20")
    feed = shown(window, Feed).table
    count, newest = feed.count, row_of(feed, 0)["Amount"]
    for keys, expected in ((".", count + 1), (".", count + 2), (",", count + 1), (",", count)):
        press(window, keys)
        settle(qtbot, window)
        assert feed.count == expected
    assert row_of(feed, 0)["Amount"] == newest


def test_play_starts_at_the_training_date_and_pause_holds_it(qtbot, window):
    feed, trained = shown(window, Feed).table, window.desk.scored.model.training_rows
    press(window, "Shift+Space")
    qtbot.waitUntil(lambda: trained + 3 <= feed.count < trained + 1000)
    assert shown(window, Transport).play.text() == "Pause"
    press(window, "Space")
    settle(qtbot, window)
    held = feed.count
    qtbot.wait(150)
    assert (feed.count, shown(window, Transport).play.text()) == (held, "Play")


def test_next_alert_visits_the_alerts_in_order(qtbot, window):
    desk, feed = window.desk, shown(window, Feed).table
    alerted = np.flatnonzero((desk.decisions.decision > 0) & desk.scored.live)
    for position in alerted[np.argsort(desk.rows.time[alerted])][:3]:
        press(window, "]")
        settle(qtbot, window)
        assert row_of(feed, 0)["Amount"] == f"{desk.rows.amount[position]:,.2f}"
        assert row_of(feed, 0)["Why"] == shown(window, CardPage).reason.text() != ""


def test_the_view_follows_the_feed_until_something_is_selected(qtbot, window):
    go_to(qtbot, window, "2024-05-20")
    feed, page = shown(window, Feed).table, shown(window, CardPage)
    assert page.name.text() == row_of(feed, 0)["Card"]
    click_row(feed, 2)
    chosen, arrived = row_of(feed, 2)["Card"], set()
    for _ in range(10):
        press(window, ".")
        settle(qtbot, window)
        arrived.add(row_of(feed, 0)["Card"])
        assert page.name.text() == chosen
    assert arrived != {chosen}


def test_scrubbing_moves_the_cursor(qtbot, window):
    scrubber = shown(window, Transport).scrubber
    drag(scrubber, 0.5)
    let_go(scrubber)
    settle(qtbot, window)
    assert shown(window, Feed).table.count == pytest.approx(len(window.desk.rows) / 2, rel=0.02)


def test_a_click_on_the_year_plot_opens_that_week_and_hover_gives_the_day(qtbot, window):
    year, day, rows = shown(window, YearPanel), to_time("2023-03-15"), window.desk.rows
    QTest.mouseClick(year.plot.viewport(), LEFT, pos=year.plot.mapFromScene(year.plot.point_of(day)))
    settle(qtbot, window)
    assert shown(window, WeekPanel).title.text() == "12–18 Mar 2023"
    spent = rows.amount[
        (rows.card == window.desk.selection.card) & (rows.day == day // DAY) & (rows.amount > 0)
    ]
    assert f"Spent £{spent.sum():,.2f} in {len(spent)} payment" in year.describe_day(day)
    assert shown(window, WeekPanel).week.spent[3] == pytest.approx(spent.sum())


def test_replaying_a_week_that_training_saw_offers_to_retrain(qtbot, window):
    window.desk.selection.choose_week(to_time("2023-03-15"))
    press(window, "R")
    qtbot.waitUntil(lambda: window.notice.action.text() == "Retrain until this week")
    press(window, "Space")
    click(window.notice, "Retrain until this week")
    settle(qtbot, window)
    assert "trained through Sat 11 Mar 2023" in window.summary.text()


def test_a_week_across_the_training_date_is_said_to_be_partly_seen(qtbot, window):
    retrain(window.desk, to_time("2023-03-15"))
    settle(qtbot, window)
    window.desk.selection.choose_week(to_time("2023-03-15"))
    press(window, "R")
    qtbot.waitUntil(lambda: window.notice.action.text() == "Retrain until this week")
    assert window.notice.text.text().startswith("Training saw this week through Wed 15 Mar 2023.")
    assert shown(window, WeekPanel).kind.text().endswith("partly seen in training")


def test_the_selected_payment_stays_in_view_through_a_filter_and_a_replay(qtbot, window):
    desk, feed = window.desk, shown(window, Feed)
    desk.selection.choose_payment(int(min(desk.decisions.alerts.position, key=desk.rows.time.__getitem__)))
    speed = desk.player.speed

    def replay_and_leave():
        press(window, "R")
        qtbot.waitUntil(lambda: len(feed.positions) < 100)
        press(window, "E")

    for act in (feed.alerts_only.toggle, feed.alerts_only.toggle, replay_and_leave):
        act()
        settle(qtbot, window)
        current = feed.table.currentIndex()
        assert feed.positions[current.row()] == desk.view.offset + desk.selection.payment
        assert feed.table.viewport().rect().intersects(feed.table.visualRect(current))
    assert desk.player.speed == speed


def test_the_feed_sorts_and_filters(qtbot, window):
    feed, rows = shown(window, Feed), window.desk.rows
    click_header(feed.table, "Amount")
    settle(qtbot, window)
    assert row_of(feed.table, 0)["Amount"] == f"{rows.amount.max():,.2f}"
    merchant = rows.name("merchant", 0)
    type_into(feed.search, merchant.upper())
    settle(qtbot, window)
    assert feed.table.count == sum(merchant in rows.name("merchant", at) for at in range(len(rows)))
    type_into(feed.search, "")
    click(feed, "Alerts only")
    settle(qtbot, window)
    assert feed.table.count == len(window.desk.decisions.alerts)
    assert "allow" not in column_of(feed.table, "Decision")


def test_the_card_list_is_searched_by_part_of_a_name(qtbot, window):
    press(window, "Ctrl+F")
    cards = window.turn_to("Cards")
    name = row_of(cards.table, 5)["Card"]
    QTest.keyClicks(cards.search, name[-4:])
    QTest.keyClick(cards.search, Qt.Key.Key_Return)
    settle(qtbot, window)
    assert column_of(cards.table, "Card") == [name] == [shown(window, CardPage).name.text()]


@pytest.mark.parametrize(
    ("tab", "words"),
    [("Why", "Risk is over its threshold"), ("Rules", "Authentication passes")],
)
def test_each_detector_explains_the_selected_payment(qtbot, window, tab, words):
    panel = window.turn_to(tab)
    assert words in panel.findings.toPlainText()


def test_the_why_tab_says_that_its_bars_do_not_add_up(window):
    overlap = window.turn_to("Why").overlap
    assert overlap.isVisible() and "do not add up" in overlap.text()


def test_the_habits_tab_marks_no_alert_among_what_training_saw(qtbot, window):
    desk = window.desk
    desk.selection.choose_payment(int(((desk.decisions.decision > 0) & ~desk.scored.live).argmax()))
    habits = window.turn_to("Habits")
    settle(qtbot, window)
    assert desk.view.decisions.decision[desk.selection.payment] > 0
    assert len(habits.amounts.alerted.data) == 0


@pytest.mark.parametrize("typed", ["2021-12-31", "2017-12-20", "2024-1-5", "20200229"])
@pytest.mark.parametrize("select_all", [False, True])
def test_a_date_can_be_typed_whole(qtbot, typed, select_all):
    box = DateBox("Date", to_time("2022-08-03"), (to_time("2017-12-06"), to_time("2024-08-03")))
    qtbot.addWidget(box)
    box.show()
    box.setSelectedSection(DateBox.Section.YearSection)
    if select_all:
        box.selectAll()
    QTest.keyClicks(box, typed)
    assert box.seconds() == to_time({"2024-1-5": "2024-01-05", "20200229": "2020-02-29"}.get(typed, typed))


def test_the_lanes_grow_with_the_cursor_and_a_slider_moves_its_line_and_marks(qtbot, window):
    desk, plot = window.desk, shown(window, WeekPanel).plot
    for keys in ("R", "Space", ".", "."):
        press(window, keys)
    settle(qtbot, window)
    count = len(plot.week.payments.rows)
    press(window, ".")
    settle(qtbot, window)
    lanes = {lane.title: lane for lane in plot.week.payments.lanes}
    assert list(lanes) == ["Rule score", "Card score", "HMM probability", "Belief", "Risk"]
    assert [len(lane.values) for lane in lanes.values()] == [count + 1] * 5
    newest = row_of(shown(window, Feed).table, 0)
    for title in lanes:
        assert lanes[title].words(lanes[title].values[-1]) == newest[title]

    before = plot.grab().toImage()
    drag(shown(window, Thresholds).detectors[0].controls[0].number.slider, -0.02)
    settle(qtbot, window)
    risk = plot.week.payments.lanes[-1]
    assert risk.limits == desk.tuning.settings["risk.threshold"] == 0
    assert risk.flagged.tolist() == (risk.values > 0).tolist() != lanes["Risk"].flagged.tolist()
    assert plot.grab().toImage() != before


def test_a_click_on_a_payment_of_the_week_selects_it(qtbot, window):
    plot = shown(window, WeekPanel).plot
    payments = plot.week.payments
    other = 0 if plot.week.selected else len(payments.days) - 1
    QTest.mouseClick(plot.viewport(), LEFT, pos=QPoint(round(float(plot.x_of(payments.days[other]))), 20))
    settle(qtbot, window)
    assert window.desk.selection.payment == payments.positions[other]
