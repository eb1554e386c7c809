"""Roles at import and afterwards, files of reports, and merging and splitting merchants."""

from PySide6.QtWidgets import QMessageBox

from fraudlab.gui.importing.merchant_names import MerchantNames
from fraudlab.gui.importing.roles import ColumnsDialog
from fraudlab.gui.training.dialog import TrainingDialog
from tests.gui.driving import click, click_row, column_of, dialog, settle, type_into
from tests.gui.importing.test_importing import drop

PAYMENTS = """id,card,date,amount,merchant,device_id,till,memo,cvv
p0001,A,2024-01-05,10,Acme Tools 101,dev-1,north,hello there,123
p0002,A,2024-01-06,20,Acme Tools 202,dev-1,south,,123
p0003,B,2024-01-07,30,Pier Cafe,dev-2,north,,456
"""


def choose(qtbot, window, box, value):
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())
    settle(qtbot, window)


def imported(qtbot, window, importing):
    click(importing, "Import")
    click(dialog(qtbot, window, TrainingDialog), "Cancel")
    settle(qtbot, window)


def run(window, text):
    next(action for action in window.menus["Data"].actions() if action.text() == text).trigger()


def roles(window):
    return {each.name: each.role for each in window.desk.untrained.kept}


def test_a_role_is_shown_chosen_remembered_and_changed_later(qtbot, new_window, tmp_path):
    window = new_window()
    importing = drop(qtbot, window, tmp_path, january=PAYMENTS)
    assert column_of(importing.rows, "device_id (link)") == ["dev-1", "dev-1", "dev-2"]
    assert importing.choices.boxes["role of cvv"].currentText() == "dropped"
    choose(qtbot, window, importing.choices.boxes["role of till"], "number")
    assert "cannot be a number" in importing.trouble.text()
    assert not importing.action.isEnabled()
    choose(qtbot, window, importing.choices.boxes["role of till"], "link")
    imported(qtbot, window, importing)
    assert roles(window) == {"device_id": "link", "till": "link", "memo": "detail"}

    run(window, "Columns…")
    columns = dialog(qtbot, window, ColumnsDialog)
    qtbot.waitUntil(lambda: bool(columns.boxes))
    choose(qtbot, window, columns.boxes["device_id"], "trait")
    choose(qtbot, window, columns.boxes["memo"], "drop")
    click(columns, "Apply")
    click(dialog(qtbot, window, QMessageBox), "Erase")
    qtbot.waitUntil(lambda: roles(window) == {"device_id": "trait", "till": "link"})

    elsewhere = drop(qtbot, new_window(), tmp_path, february=PAYMENTS.replace("-01-", "-02-"))
    assert elsewhere.choices.boxes["role of till"].currentText() == "link"


def test_a_file_of_reports_is_previewed_as_one(qtbot, new_window, tmp_path):
    text = "transaction_id,report_date,reason_code\np0002,2024-02-20,10.4\n"
    importing = drop(qtbot, new_window(), tmp_path, reports=text)
    assert "No transaction will be added" in importing.summary.text()
    assert column_of(importing.rows, "Reported on") == ["2024-02-20"]


def test_merchants_are_merged_and_split(qtbot, new_window, tmp_path):
    window = new_window()
    imported(qtbot, window, drop(qtbot, window, tmp_path, january=PAYMENTS))
    run(window, "Merchants' names…")
    names = dialog(qtbot, window, MerchantNames)

    def shows(*expected):
        qtbot.waitUntil(lambda: sorted(column_of(names.names, "Merchant")) == list(expected))

    shows("Acme Tools", "Pier Cafe")
    click_row(names.names, 0)
    click_row(names.spellings, 1)
    click(names, "Split")
    shows("Acme Tools", "Acme Tools 202", "Pier Cafe")
    type_into(names.search, "acme")
    names.names.selectAll()
    type_into(names.new_name, "Acme")
    click(names, "Merge")
    shows("Acme")
    click(names, "Close")
    qtbot.waitUntil(lambda: window.desk.untrained.names["merchant"] == ["Acme", "Pier Cafe"])
