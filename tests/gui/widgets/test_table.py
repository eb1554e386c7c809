import pytest
from PySide6.QtGui import QFontMetricsF
from PySide6.QtWidgets import QApplication

from fraudlab.domain.clock import DAY, time_words, to_time
from fraudlab.gui.replay.feed import FIELDS
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.table import Table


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
