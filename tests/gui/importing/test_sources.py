"""Status values and layouts in the import dialog, and the dialogs that join a table, pull and change the zone."""

import sqlite3
from contextlib import closing

from PySide6.QtWidgets import QMessageBox

from fraudlab.gui.importing.joining import JoinDialog
from fraudlab.gui.importing.pulling import PullDialog
from fraudlab.gui.importing.zone import ZoneDialog
from fraudlab.gui.training.dialog import TrainingDialog
from tests.gui.driving import click, column_of, dialog, settle
from tests.gui.importing.test_columns import choose, imported, roles, run
from tests.gui.importing.test_importing import drop

PAYMENTS = """id,Created date (UTC),Amount,Currency,Status,Customer ID
ch_3Aa01Kq7,2024-10-14 09:00:00,40.00,usd,Paid,cus_1
ch_3Aa02Kq7,2024-10-14 11:20:00,25.00,usd,Bounced,cus_2
"""


def test_a_values_meaning_is_changed_and_then_a_table_is_joined_and_the_zone_changed(
    qtbot, new_window, tmp_path
):
    window = new_window()
    importing = drop(qtbot, window, tmp_path, october=PAYMENTS)
    assert "Stripe dashboard, payments" in importing.notes.text()
    assert importing.values.boxes["Status:Bounced"].currentText() == "says nothing"
    choose(qtbot, window, importing.values.boxes["Status:Bounced"], "declined")
    assert column_of(importing.rows, "Declined") == ["", "declined"]
    imported(qtbot, window, importing)

    (tmp_path / "customers.csv").write_text("Customer ID,segment\ncus_1,gold\n")
    joining = JoinDialog(window, tmp_path / "customers.csv")
    joining.open()
    qtbot.waitUntil(joining.action.isEnabled, timeout=60_000)
    assert "match 1 of 2" in joining.summary.text()
    click(joining, "Join")
    qtbot.waitUntil(lambda: "segment" in roles(window), timeout=60_000)
    settle(qtbot, window)

    before = window.desk.untrained.span[0]
    run(window, "Time zone…")
    zone = dialog(qtbot, window, ZoneDialog)
    zone.zone.setCurrentText("Asia/Tokyo")
    click(zone, "Apply")
    qtbot.waitUntil(lambda: window.desk.untrained.span[0] == before + 9 * 3600, timeout=60_000)


def test_a_pull_shows_its_mistake_asks_its_question_and_imports(qtbot, new_window, tmp_path):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as shop, shop:
        shop.execute("CREATE TABLE sales AS SELECT 'A' card, '2024-03-01' date, 4590 amount, 'USD' currency")
    window = new_window()
    next(each for each in window.menus["File"].actions() if "database" in each.text()).trigger()
    pulling = dialog(qtbot, window, PullDialog)
    pulling.url.setText(f"sqlite:///{tmp_path / 'shop.db'}")
    pulling.query.setPlainText("SELECT * FROM nothing_here")
    click(pulling, "Import")
    qtbot.waitUntil(lambda: "no such table" in pulling.status.text(), timeout=60_000)
    pulling.query.setPlainText("SELECT * FROM sales")
    click(pulling, "Import")
    click(dialog(qtbot, window, QMessageBox), "minor units (45.90)")
    click(dialog(qtbot, window, TrainingDialog), "Cancel")
    assert window.desk.untrained.amount.tolist() == [45.9]
