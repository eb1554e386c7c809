import codecs
import csv
import re
import threading
from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox, QProgressDialog

from fraudlab.gui.cards.week import WeekPanel
from fraudlab.gui.cards.year_plot import YearPlot
from fraudlab.gui.exports import tables
from fraudlab.gui.exports.cells import typed_table
from fraudlab.gui.exports.images import image_of, title_of
from fraudlab.gui.exports.tables import excel_style
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.basics import column
from fraudlab.gui.widgets.cells import Cell, TableField
from fraudlab.gui.widgets.dialogs import Dialog
from fraudlab.gui.widgets.marks import Key, Mark
from fraudlab.gui.widgets.plot import Plot
from fraudlab.gui.widgets.table import Table
from fraudlab.system.progress import silent
from fraudlab.system.spreadsheets import CsvStyle
from tests.gui.driving import choose_file, click, click_header, dialog, press, row_of, settle, shown
from tests.workspaces import fraudlab


def pick(qtbot, text):
    qtbot.waitUntil(lambda: isinstance(QApplication.activePopupWidget(), QMenu))
    menu = QApplication.activePopupWidget()
    (action,) = [each for each in menu.actions() if each.text() == text]
    menu.setActiveAction(action)
    QTest.keyClick(menu, Qt.Key.Key_Return)


def from_context_menu(qtbot, widget, text):
    spot = QPoint(20, 20)
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, spot, widget.mapToGlobal(spot))
    QApplication.sendEvent(widget.viewport(), event)
    pick(qtbot, text)


def table_in_a_dialog(window, fields, count, row_at):
    holder, table = Dialog(window, "Some rows"), Table("Some rows", fields)
    holder.lay_out(column(table))
    table.show_rows(count, row_at)
    holder.open()
    return table


def test_any_table_exports_numbers_as_numbers_dates_as_dates_and_text_as_text(qtbot, new_window, tmp_path):
    window, path = new_window(), tmp_path / "rows.xlsx"
    numeric = (TableField(title, 60, True) for title in ("Amount", "Net\nchange", "Share", "From"))
    fields = (TableField("Merchant"), TableField("Code"), TableField("When"), *numeric, TableField(""))
    rows = [
        ("=1+2", "007", "Thu 14 Mar 2024 10:42", "1,234.50 GBP", "−3", "12.5%", "4 Mar 24", ""),
        ("寿司", "12", "Fri 1 Mar 2024", "2.00 EUR", "+1,000", "–", "5 Mar 24", ""),
    ]
    from_context_menu(qtbot, table_in_a_dialog(window, fields, 2, rows.__getitem__), "Export…")
    choose_file(qtbot, window, path)
    settle(qtbot, window)
    assert pl.read_excel(path).to_dict(as_series=False) == {
        "Merchant": ["=1+2", "寿司"],
        "Code": ["007", "12"],
        "When": [datetime(2024, 3, 14, 10, 42), datetime(2024, 3, 1)],
        "Amount": [1234.5, 2],
        "Currency": ["GBP", "EUR"],
        "Net change": [-3, 1000],
        "Share (%)": [12.5, None],
        "From": [str(date(2024, 3, 4)), str(date(2024, 3, 5))],
    }


@pytest.mark.parametrize(("text", "headings"), [("12 s", ["Time"]), ("12 GBP", ["Time", "Currency"])])
def test_only_a_currency_is_exported_as_one(text, headings):
    (table,) = typed_table([TableField("Time", numeric=True)], 1, lambda _: [Cell(text)], silent)
    assert table.columns == headings


def test_an_export_keeps_the_currency_of_a_heading_or_of_a_symbol():
    fields = TableField("Amount", numeric=True, unit="GBP"), TableField("Net", numeric=True)
    rows = [Cell("8.02"), Cell("−£1,200")], [Cell("3.00"), Cell("5 USD")]
    (table,) = typed_table(fields, 2, rows.__getitem__, silent)
    assert table.to_dict(as_series=False) == {
        "Amount (GBP)": [8.02, 3],
        "Net": [-1200, 5],
        "Currency": ["GBP", "USD"],
    }


def test_a_saved_plot_names_its_card_and_its_dates(window):
    title = title_of(shown(window, WeekPanel).plot)
    assert window.desk.card_name(window.desk.selection.card) in title and re.search(
        r"[A-Z][a-z]{2} 20\d\d", title
    )


def test_a_long_export_leaves_the_window_free_and_cancelling_leaves_no_file(qtbot, new_window, tmp_path):
    window, gate, folder = new_window(), threading.Event(), tmp_path / "out"
    folder.mkdir()
    table = table_in_a_dialog(window, [TableField("N")], 9000, lambda at: [str(at < 1000 or gate.wait(30))])
    from_context_menu(qtbot, table, "Export…")
    choose_file(qtbot, window, folder / "rows.csv")
    table.window().close()
    click(dialog(qtbot, window, QProgressDialog), "Cancel")
    gate.set()
    settle(qtbot, window)
    assert list(folder.iterdir()) == []
    assert window.statusBar().currentMessage() == "Cancelled. rows.csv was not written."


def test_the_feed_exports_what_it_shows_in_its_order_and_nothing_from_after_the_cursor(
    qtbot, window, tmp_path
):
    desk, feed, path = window.desk, shown(window, Feed), tmp_path / "feed.csv"
    desk.player.move_to(desk.timeline.at_rank(len(desk.rows) - 200))
    click_header(feed.table, "Risk")
    settle(qtbot, window)
    press(window, "Ctrl+Shift+E")
    pick(qtbot, "Feed")
    choose_file(qtbot, window, path.with_suffix(""))
    settle(qtbot, window)

    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    assert len(rows) == feed.table.count == len(desk.rows) - 199
    assert max(rows, key=lambda row: row["Time"])["Label"] == ""
    assert any(row["Why"] for row in rows[:60])
    for place, row in enumerate(rows[:60]):
        seen = row_of(feed.table, place)
        assert all(row[title] == seen[title] for title in ("Card", "Merchant", "Decision", "Label"))
        assert f"{float(row['Amount']):,.2f}" == seen["Amount"]
        assert row["Why"] == seen["Why"] or seen["Why"].startswith("Training saw")
    assert window.statusBar().currentMessage() == f"Wrote {path}."


@pytest.mark.parametrize(
    ("name", "refusal"), [("x.xlsx", "Save it as CSV"), ("no/x.csv", "cannot be written")]
)
def test_an_export_that_cannot_be_written_says_why(qtbot, new_window, tmp_path, monkeypatch, name, refusal):
    window = new_window()
    monkeypatch.setattr(tables, "EXCEL_ROWS", 2)
    monkeypatch.setattr(tables, "choose_destination", lambda *given: given[-1](tmp_path / name))
    from_context_menu(qtbot, table_in_a_dialog(window, [TableField("N")], 3, lambda at: [str(at)]), "Export…")
    assert refusal in dialog(qtbot, window, QMessageBox).text()


def pixels_of(image, colour):
    pixels = np.frombuffer(image.convertToFormat(QImage.Format.Format_RGB32).constBits().tobytes(), np.uint32)
    return int((pixels & 0xFFFFFF == int(colour[1:], 16)).sum())


def test_a_plot_is_saved_and_copied_at_twice_its_size(qtbot, window, tmp_path):
    plot, path = shown(window, YearPlot), tmp_path / "year.png"
    from_context_menu(qtbot, plot, "Save as an image…")
    choose_file(qtbot, window, path.with_suffix(""))
    settle(qtbot, window)
    saved = QImage(str(path))
    assert saved.width() >= 2 * plot.width()
    assert sum(pixels_of(saved, colour) for colour in theme.colours().classes) > 2000
    window.commands["Copy a plot"].trigger()
    pick(qtbot, plot.accessibleName())
    assert QGuiApplication.clipboard().image().size() == saved.size()


def test_an_image_has_the_key_and_a_message_covers_the_marks(new_window):
    holder, plot = Dialog(new_window(), "A plot"), Plot("Bars")
    holder.lay_out(column(Key([Mark("green", "#00ff00")]), plot))
    plot.bars("#ff0000").setOpts(x=[0.5], height=[1])
    holder.show()
    assert pixels_of(image_of(plot), "#00ff00") > 100 and pixels_of(image_of(plot), "#ff0000") > 100
    plot.say("Nothing yet.")
    assert pixels_of(image_of(plot), "#ff0000") == 0


def test_the_file_menu_exports_the_scores_that_the_command_writes(qtbot, window, tmp_path):
    (action,) = [each for each in window.menus["File"].actions() if each.text() == "Export the scores…"]
    action.trigger()
    choose_file(qtbot, window, tmp_path / "window.csv")
    settle(qtbot, window)
    fraudlab("score", window.desk.path, "-o", tmp_path / "command.csv")
    assert (tmp_path / "window.csv").read_bytes() == codecs.BOM_UTF8 + (tmp_path / "command.csv").read_bytes()


@pytest.mark.parametrize(("name", "comma"), [("en_GB", False), ("de_DE", True), ("de_CH", False)])
def test_csv_follows_the_systems_decimal_mark(name, comma, monkeypatch):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale(name))
    assert excel_style() == CsvStyle(marked=True, decimal_comma=comma)
