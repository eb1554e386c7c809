import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QFontMetricsF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fraudlab.domain.clock import DAY, time_words, to_time
from fraudlab.gui.replay.feed import FIELDS
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.cells import TableField
from fraudlab.gui.widgets.table import Table
from tests.gui.driving import LEFT, click_header


@pytest.fixture(params=[100, 125], ids=["the system's font", "a wider font"])
def font(qapp, request):
    usual, stretched = QApplication.font(), QApplication.font()
    stretched.setStretch(request.param)
    QApplication.setFont(stretched)
    yield theme.font()
    QApplication.setFont(usual)


def test_every_time_and_card_number_has_room_in_the_feed(qtbot, font):
    table = Table("Feed", [FIELDS["time"], FIELDS["card"]])
    qtbot.addWidget(table)
    width, margins = QFontMetricsF(font).horizontalAdvance, 10
    times = [time_words(to_time("2024-01-01") + day * (DAY + 61)) for day in range(366)]
    assert max(map(width, times)) + margins <= table.columnWidth(0)
    assert width("498765******4328") + margins <= table.columnWidth(1)


@pytest.mark.parametrize("names", [["time"], ["time", "card", "amount"]], ids=["fewer", "more"])
def test_a_change_of_columns_is_no_choice_of_the_users(qtbot, names):
    table = Table("Feed", [FIELDS["time"], FIELDS["card"]])
    qtbot.addWidget(table)
    table.show_rows(3, lambda row: ["", "", ""], current=1)
    with qtbot.assertNotEmitted(table.picked), qtbot.assertNotEmitted(table.chosen):
        table.show_fields([FIELDS[name] for name in names])
    with qtbot.waitSignal(table.picked):
        table.selectRow(2)


def sortable(qtbot, rows):
    table = Table("Things", (TableField("Name", 90), TableField("Money", 90, True), TableField("When", 160)))
    qtbot.addWidget(table)
    table.show()
    table.show_rows(len(rows), rows.__getitem__)
    return table


def on_screen(table):
    return [table.row_reader()(place)[0].text for place in range(table.count)]


def test_any_table_sorts_and_its_owner_still_hears_its_own_row_numbers(qtbot):
    rows = [
        ("b10", "£90", "Mon 1 Apr 2024"),
        ("B9", "£1,200", "Thu 28 Dec 2023"),
        ("a", "–", "8–14 Jan 2024"),
    ]
    table, chosen = sortable(qtbot, rows), []
    table.chosen.connect(chosen.append)
    for title, expected in (
        ("Name", "a B9 b10"),
        ("When", "B9 a b10"),
        ("Money", "B9 b10 a"),
        ("Money", "b10 B9 a"),
        ("Money", "b10 B9 a"),
        ("Name", "a B9 b10"),
    ):
        click_header(table, title)
        assert on_screen(table) == expected.split()
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(20, 5))
    QTest.keyClick(table, Qt.Key.Key_Down)
    QTest.keyClick(table, Qt.Key.Key_End)
    assert chosen[-3:] == [2, 1, 0]
    table.show_rows(2, rows.__getitem__)
    assert on_screen(table) == ["B9", "b10"]


def test_a_long_table_sorts_too_and_a_stray_key_formats_no_further_row(qtbot):
    table, read = sortable(qtbot, []), set()
    table.show_rows(3000, lambda row: read.add(row) or (f"n{row}", f"{row * 7 % 3000:,}", ""))
    QTest.keyClick(table, Qt.Key.Key_J)
    assert len(read) < 50
    click_header(table, "Money")
    qtbot.waitUntil(lambda: table.rowAt(1) != 0)
    assert on_screen(table) == [f"n{row}" for row in sorted(range(3000), key=lambda row: -(row * 7 % 3000))]
