"""The four layouts over one state, and following links between them."""

import shutil

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QFontMetrics
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from fraudlab.domain.clock import to_time
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.cards.week import WeekPanel
from fraudlab.gui.cards.year import YearPanel
from fraudlab.gui.cases.case_panel import CaseHeading
from fraudlab.gui.cases.history import HistoryPanel
from fraudlab.gui.cases.related import RelatedPanel
from fraudlab.gui.evaluation.setting_controls import NumberControl
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.shell.layout_bar import LayoutBar
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.widgets import theme
from fraudlab.workflows.importing.imports import import_files
from tests.cases.desks import linked_workspace, retrain
from tests.gui.driving import LEFT, click, column_of, press, row_of, settle, shown

LONG_NAME = "West Midlands Wholesale Catering Equipment Ltd"
ODD = [
    ("ann", "2023-03-05 08:00:00", 1, LONG_NAME, "stolen-phone", 1),
    ("ann", "2023-03-06 09:00:00", 500, LONG_NAME, "stolen-phone", 0),
    ("bob", "2023-03-04 10:00:00", 70, "Kiosk", "stolen-phone", 1),
    ("new", "2023-03-25 11:00:00", 90, "Kiosk", "stolen-phone", 1),
]


@pytest.fixture(scope="module")
def linked_original(tmp_path_factory, private_home):
    """One case, on Ann's card. Its device also paid once with Bob's card, and later with a new one."""
    grocers = dict.fromkeys(("ann", "bob", "cat", "dan"), "Grocer")
    return linked_workspace(tmp_path_factory.mktemp("linked"), grocers, 40, ODD)


@pytest.fixture
def linked(new_window, linked_original, tmp_path):
    return new_window(shutil.copy(linked_original, tmp_path / linked_original.name), Layout.REVIEW)


def keys(qtbot, window, *sequence):
    for each in sequence:
        press(window, each)
        settle(qtbot, window)


def move_to(qtbot, window, title, text):
    """With the arrow keys, to the row of the focused table that has this text."""
    table = QApplication.focusWidget()
    keys(qtbot, window, "Home", *["Down"] * column_of(table, title).index(text))


def test_from_a_case_to_its_device_to_another_card_back_and_to_a_verdict_by_keyboard(qtbot, linked):
    desk = linked.desk
    keys(qtbot, linked, "N", "O")
    move_to(qtbot, linked, "Shared", "Device stolen-phone")
    related = shown(linked, RelatedPanel)
    device = row_of(related.parties, related.parties.currentIndex().row())
    assert (device["Cards"], device["Payments"], column_of(related.payments, "Card")) == (
        "3",
        "4",
        ["new", "bob"],
    )

    keys(qtbot, linked, "Return")
    assert (desk.navigation.layout, desk.party_title(desk.navigation.party)) == (
        Layout.EXPLORE,
        "Device stolen-phone",
    )
    move_to(qtbot, linked, "Card", "bob")
    keys(qtbot, linked, "Return")
    if menu := QApplication.activePopupWidget():
        assert isinstance(menu, QMenu) and menu.activeAction().text() == "Card: bob"
        QTest.keyClicks(menu, "\r")
        settle(qtbot, linked)
    assert shown(linked, CaseHeading).name.text() == "bob"

    keys(qtbot, linked, "Backspace")
    assert desk.navigation.layout is Layout.EXPLORE
    keys(qtbot, linked, "Backspace", "Shift+Backspace", "Backspace")
    assert shown(linked, CaseHeading).name.text() == "ann" and not shown(linked, LayoutBar).back.isEnabled()
    keys(qtbot, linked, "F")
    assert desk.rows.amount[desk.labels(desk.rows) == 1].tolist() == [500]


def test_a_click_on_a_partys_name_opens_it_and_a_click_beside_it_selects_the_row(qtbot, linked):
    keys(qtbot, linked, "N")
    table, navigation = shown(linked, HistoryPanel).table, linked.desk.navigation
    merchant = table.visualRect(table.model().index(table.rowAt(0), 2))
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(merchant.right() - 8, merchant.center().y()))
    assert navigation.party is None and linked.desk.caseload.chosen
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(merchant.left() + 12, merchant.center().y()))
    assert linked.desk.party_title(navigation.party) == "Grocer"


def test_one_key_adds_the_weaker_payments_to_the_verdict(qtbot, linked):
    keys(qtbot, linked, "N")
    table, desk = shown(linked, HistoryPanel).table, linked.desk
    marks = dict(zip(column_of(table, "Amount"), column_of(table, ""), strict=True))
    weaker = [
        float(row_of(table, row)["Amount"]) for row in range(table.count) if row_of(table, row)[""] == "○"
    ]
    assert (marks["500.00"], marks["1.00"]) == ("●", "○")
    keys(qtbot, linked, "A", "F")
    assert sorted(desk.rows.amount[desk.labels(desk.rows) == 1]) == sorted([*weaker, 500])


def test_on_a_small_screen_review_shows_twelve_payments_with_whole_merchant_names(qtbot, linked):
    # What a title bar and a task bar leave of 1366×768.
    linked.resize(1366, 700)
    keys(qtbot, linked, "N")
    table = shown(linked, HistoryPanel).table
    assert linked.height() == 700 and table.viewport().height() // table.rowHeight(0) >= 12
    assert table.columnWidth(2) > QFontMetrics(theme.font()).horizontalAdvance(LONG_NAME) + 10
    assert table.columnViewportPosition(3) < table.viewport().width()


def test_the_layouts_share_the_card_and_the_cursor_and_nothing_after_it_shows(qtbot, linked):
    linked.desk.player.go_to(to_time("2023-03-06"))
    settle(qtbot, linked)
    keys(qtbot, linked, "N")
    assert "nothing after Mon 6 Mar 2023" in shown(linked, LayoutBar).as_of.text()
    assert row_of(shown(linked, HistoryPanel).table, 0)["When"] == "Mon 6 Mar 2023 12:00"
    parties = shown(linked, RelatedPanel).parties
    assert (
        dict(zip(column_of(parties, "Shared"), column_of(parties, "Cards"), strict=True))[
            "Device stolen-phone"
        ]
        == "2"
    )
    keys(qtbot, linked, "Y")
    assert shown(linked, CardPage).name.text() == "ann"
    assert row_of(shown(linked, Feed).table, 0)["Time"] == "Mon 6 Mar 2023 12:00"
    for key, layout in (("X", Layout.EXPLORE), ("T", Layout.TUNE), ("Q", Layout.REVIEW)):
        keys(qtbot, linked, key)
        assert shown(linked, LayoutBar).layouts[layout].isChecked()
    click(linked, "End replay")
    settle(qtbot, linked)
    assert shown(linked, HistoryPanel).table.count == 42


def test_a_card_with_no_history_shows_a_party_that_it_shares_and_replay_can_follow_that(qtbot, linked):
    desk = linked.desk
    desk.selection.choose_card(list(desk.rows.names["card"]).index("new"))
    keys(qtbot, linked, "Y")
    year = shown(linked, YearPanel)
    expected = {"Device stolen-phone": [1, 70, 90, 500], "Kiosk": [70, 90]}[year.whose.text()]
    assert year.party_plot.isVisible() and not year.plot.isVisible()
    assert sorted(desk.rows.amount[year.party_plot.positions]) == expected
    desk.player.replay_party(desk.selection.stand_in)
    keys(qtbot, linked, "Space", *["."] * len(expected))
    assert sorted(map(float, column_of(shown(linked, Feed).table, "Amount"))) == expected


def test_what_abstains_on_the_whole_workspace_folds_away_and_says_why(qtbot, new_window, tmp_path):
    lines = (f"card {n},2023-02-{1 + n % 28:02} 10:{n:02},{n + 5},phone {n % 20}" for n in range(60))
    (tmp_path / "short.csv").write_text("\n".join(["card,time,amount,device_id", *lines]))
    import_files(tmp_path / "short.fraudlab", [tmp_path / "short.csv"])
    retrain(tmp_path / "short.fraudlab", "2023-02-20")
    window = new_window(tmp_path / "short.fraudlab")
    sliders = [each.setting.key for each in window.findChildren(NumberControl) if each.isVisible()]
    assert "risk.threshold" in sliders
    assert not {"hmm_drop.threshold", "trend_stable.threshold", "rule_location.threshold"} & set(sliders)
    thresholds = shown(window, Thresholds)
    thresholds.unfold.click()
    assert (
        thresholds.folded.isVisible()
        and "Credit needs a column with the available credit" in thresholds.folded.text()
    )
    feed = shown(window, Feed).table
    columns = [field.title for place, field in enumerate(feed.fields) if not feed.isColumnHidden(place)]
    assert "device_id" in columns and not {"HMM probability", "HMM drop", "Probability"} & set(columns)
    assert [lane.title for lane in shown(window, WeekPanel).plot.week.payments.lanes] == [
        "Rule score",
        "Card score",
        "Risk",
    ]
    assert "HMM" not in window.turn_to("Why").findings.toPlainText()


def test_related_goes_by_the_payment_on_show_when_the_chosen_one_is_gone(qtbot, linked):
    keys(qtbot, linked, "N", "O")
    rows, related = linked.desk.stored.rows, shown(linked, RelatedPanel)
    card = rows.names["card"].index("dan")
    linked.desk.selection.choose(card, int(rows.time[rows.rows_of(card)][0]), -1)
    settle(qtbot, linked)
    assert column_of(related.parties, "Shared") == ["Grocer", "Device dan-phone"]
