import pytest
from PySide6.QtWidgets import QPlainTextEdit

from fraudlab.gui.importing import watching
from tests.gui.driving import choose_file, click, dialog, settle, shown


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "LOOK_SECONDS", 0.05)
    monkeypatch.setattr(watching, "SETTLE_SECONDS", 0.05)
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def watch(qtbot, window, folder):
    window.commands["Watch a folder"].trigger()
    choose_file(qtbot, window, folder)
    return window.findChild(watching.FolderWatch).sign


def test_a_new_file_brings_its_cases_and_a_bad_one_is_named(qtbot, inbox, window):
    desk = window.desk
    rows, cases = len(desk.rows), len(desk.caseload.shown)
    card = desk.rows.name("card", 0)
    spree = "".join(f"{card},2025-02-13 03:{10 + n}:00,{9000 + n},Gold {n}\n" for n in range(8))
    (inbox / "day.csv").write_text("card,time,amount,merchant\n" + spree)
    (inbox / "letter.csv").write_bytes(b"%PDF-1.7\n")
    sign = watch(qtbot, window, inbox)
    qtbot.waitUntil(lambda: "Added 8 transactions" in window.notice.text.text(), timeout=120_000)
    settle(qtbot, window)
    assert len(desk.rows) == rows + 8
    assert f"{len(desk.caseload.shown) - cases} new case" in window.notice.text.text()
    assert "letter.csv" in window.notice.text.text()
    assert sign.text() == "Watching inbox  ·  1 file left out"
    click(window, "Watched folder")
    assert "day.csv: 8 transactions added" in shown(dialog(qtbot, window), QPlainTextEdit).toPlainText()


def test_the_watch_goes_on_at_the_next_start_until_it_is_stopped(qtbot, inbox, new_window, workspace_path):
    first = new_window(workspace_path)
    assert not first.commands["Stop watching"].isEnabled()
    watch(qtbot, first, inbox)
    first.close()
    second = new_window(workspace_path)
    assert second.findChild(watching.FolderWatch).sign.isVisible()
    second.commands["Stop watching"].trigger()
    second.close()
    assert not new_window(workspace_path).findChild(watching.FolderWatch).sign.isVisible()


def test_files_wait_while_payments_are_chosen_and_cancel_ends_the_watch(qtbot, inbox, window):
    desk = window.desk
    sign = watch(qtbot, window, inbox)
    desk.caseload.choose_payments([desk.selection.place()[2]])
    (inbox / "day.csv").write_text("card,date,amount\nA,2025-02-13,5\n")
    qtbot.wait(400)
    assert (desk.jobs.busy, bool(desk.caseload.chosen)) == (False, True)
    desk.caseload.release()
    qtbot.waitUntil(lambda: desk.jobs.busy)
    click(window.activity, "Cancel")
    qtbot.waitUntil(lambda: not sign.isVisible())
    assert "no longer watched" in window.notice.text.text()
    settle(qtbot, window)
