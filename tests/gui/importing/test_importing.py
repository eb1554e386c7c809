import multiprocessing

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QLabel, QMessageBox

from fraudlab.gui.importing.dialog import ImportDialog
from fraudlab.gui.importing.history import ImportHistory
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.training.dialog import TrainingDialog
from tests.gui.driving import LEFT, click, column_of, dialog, settle, shown


def drop(qtbot, window, folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(folder / f"{name}.csv") for name in texts])
    window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    importing = dialog(qtbot, window, ImportDialog)
    settle(qtbot, window)
    return importing


def test_an_ambiguous_date_is_asked_about_and_the_answer_and_mapping_are_remembered(
    qtbot, new_window, tmp_path
):
    text = "card,date,amount,till\nA,03/04/2024,10.00,North\nA,05/04/2024,12.00,South\n"
    window = new_window()
    importing = drop(qtbot, window, tmp_path, april=text, may=text.replace("/04/", "/05/"))
    assert "03/04/2024" in importing.trouble.text()
    assert not importing.action.isEnabled()
    for key, value in (("as date_order", "mdy"), ("merchant", "till")):
        box = importing.choices.boxes[key]
        box.setCurrentIndex(box.findData(value))
        box.activated.emit(box.currentIndex())
        settle(qtbot, window)
    assert column_of(importing.rows, "Date and time") == ["2024-03-04", "2024-05-04"]
    assert importing.summary.text().startswith("Table 1 of 2: 2 transactions")
    assert "merchant checks" in importing.enables.text().partition("Will abstain")[0]
    click(importing, "Import")
    click(dialog(qtbot, window, TrainingDialog), "Cancel")
    assert window.notice.text.text() == "Added 4 transactions."

    again = drop(qtbot, window, tmp_path, june=text.replace("/04/", "/06/"))
    assert column_of(again.rows, "Date and time") == ["2024-03-06", "2024-05-06"]
    assert column_of(again.rows, "Merchant") == ["North", "South"]


def test_two_readings_of_the_amounts_are_asked_about_and_the_answer_is_used(qtbot, new_window, tmp_path):
    window = new_window()
    importing = drop(
        qtbot, window, tmp_path, plain="2024-03-14,1.50,7.25\n2024-03-15,2.50,3.10\nTotal,,10.35\n"
    )
    assert "The amounts could be in" in importing.trouble.text()
    assert not importing.action.isEnabled()
    click(importing, 'Use "column 3"')
    settle(qtbot, window)
    assert column_of(importing.rows, "Amount") == ["7.25", "3.10"]
    assert "add up to the file's total" in importing.notes.text()
    assert importing.action.isEnabled()


def test_the_preview_gives_labels_and_checks_in_words(qtbot, new_window, tmp_path):
    text = "card,date,amount,fraud,authenticated,billing_address,shipping_address\n"
    text += "A,2024-01-05,1,1,0,1 Elm Road,9 Oak Lane\nA,2024-01-06,2,0,1,1 Elm Road,1 Elm Road\nA,2024-01-07,3,,,,\n"
    rows = drop(qtbot, new_window(), tmp_path, labelled=text).rows
    assert column_of(rows, "Fraud label") == ["fraud", "genuine", ""]
    assert column_of(rows, "Credentials check") == ["failed", "passed", ""]
    assert column_of(rows, "Addresses") == ["differ", "agree", ""]


def test_a_file_that_cannot_be_imported_says_why_and_cannot_go_on(qtbot, new_window, tmp_path):
    importing = drop(
        qtbot, new_window(), tmp_path, rounded="card,date,amount\n4.11111E+15,2024-01-05,20.00\n"
    )
    assert "card" in importing.trouble.text()
    assert not importing.action.isEnabled()


def test_added_rows_stay_text_are_masked_and_can_be_undone(qtbot, window, tmp_path):
    feed = shown(window, Feed).table
    before = feed.count
    text = "card,time,merchant,amount\n4111111111111111,2025-01-01 10:00,<b>Bold</b> & Sons,6.00\nB,soon,Cafe,1\n"
    text += "".join(f"4111111111111111,2025-01-01 0{hour}:00,Cafe,2.00\n" for hour in range(9))
    importing = drop(qtbot, window, tmp_path, extra=text)
    assert set(column_of(importing.rows, "Card")) == {"411111******1111"}
    assert column_of(importing.set_aside, "Line") == ["3"]
    click(importing, "Add to cards")
    settle(qtbot, window)
    click(importing, "Import")
    settle(qtbot, window)
    assert (feed.count, feed.cells(0)[2].text) == (before + 10, "<b>Bold</b> & Sons")
    assert "&lt;b&gt;" in feed.model().index(0, 2).data(Qt.ItemDataRole.ToolTipRole)
    assert window.notice.action.text() == "Details"
    window.desk.selection.choose_payment(len(window.desk.rows) - 1)
    window.turn_to("Why")
    settle(qtbot, window)
    holders = [label for label in window.findChildren(QLabel) if "<b>" in label.text()]
    assert {label.textFormat() for label in holders} == {Qt.TextFormat.PlainText}

    window.commands["Imports"].trigger()
    history = dialog(qtbot, window, ImportHistory)
    settle(qtbot, window)
    assert column_of(history.set_aside, "Line") == ["3"]
    click(history, "Undo this import…")
    click(dialog(qtbot, window, QMessageBox), "Undo the import")
    settle(qtbot, window)
    assert feed.count == before


def test_undoing_the_only_import_says_so_and_the_next_file_is_trained_afresh(qtbot, window, tmp_path):
    window.commands["Imports"].trigger()
    history = dialog(qtbot, window, ImportHistory)
    settle(qtbot, window)
    click(history, "Undo this import…")
    click(dialog(qtbot, window, QMessageBox), "Undo the import")
    settle(qtbot, window)
    assert window.notice.isVisible() and window.notice.text.text().startswith("Undid import 1")
    assert window.commands["Presentation mode"].isEnabled()
    click(drop(qtbot, window, tmp_path, other="card,date,amount\nA,2019-01-25,1\nA,2019-03-25,2\n"), "Import")
    assert dialog(qtbot, window, TrainingDialog).until.date().year() == 2019


def test_advice_in_the_window_names_no_command_line_option(qtbot, new_window, tmp_path):
    importing = drop(
        qtbot, new_window(), tmp_path, cardless="date,amount\n03.04.2024,10\n", dateless="card,amount\nA,10\n"
    )
    assert importing.trouble.text().endswith("Choose one. The columns are: card, amount.")
    importing.chooser.setCurrentIndex(0)
    importing.chooser.activated.emit(0)
    assert "another name, choose a column, or say" in importing.warnings.text()
    assert "--" not in importing.warnings.text()


def test_the_previews_process_imports_and_none_is_left_once_training_is_declined(qtbot, new_window, tmp_path):
    window, earlier = new_window(), set(multiprocessing.active_children())
    importing = drop(qtbot, window, tmp_path, cards="card,date,amount\nA,2024-01-05,20.00\n")
    (reader,) = set(multiprocessing.active_children()) - earlier
    click(importing, "Import")
    started = set(multiprocessing.active_children()) - earlier
    assert reader in started and len(started) == 2, "The other one loads what training needs"
    click(dialog(qtbot, window, TrainingDialog), "Cancel")
    qtbot.waitUntil(lambda: set(multiprocessing.active_children()) <= earlier)
