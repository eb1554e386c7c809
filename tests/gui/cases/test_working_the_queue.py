import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fraudlab.cases import verdicts
from fraudlab.cases.queue import Status
from fraudlab.cases.updating import read_queue
from fraudlab.domain import clock
from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import WorkspaceError
from fraudlab.engine.presets import Choice
from fraudlab.exports.casework import cases_table
from fraudlab.gui.cases.card_dialogs import NoteDialog, SnoozeDialog
from fraudlab.gui.cases.case_panel import CaseHeading, CasePanel
from fraudlab.gui.cases.history import HistoryPanel
from fraudlab.gui.cases.queue_panel import QueuePanel
from fraudlab.gui.cases.verdict_bar import VerdictBar
from fraudlab.gui.state.navigation import Layout
from fraudlab.store.verdicts import read_rulings
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.saved import save_choice
from tests.cases.desks import retrain
from tests.gui.driving import (
    click,
    click_header,
    click_row,
    column_of,
    dialog,
    press,
    row_of,
    settle,
    shown,
    type_into,
)


def keys(qtbot, window, *sequence):
    for each in sequence:
        press(window, each)
        settle(qtbot, window)


def find(qtbot, window, text):
    """Opens the first case that fits, and clears the search."""
    keys(qtbot, window, "/")
    QTest.keyClicks(QApplication.focusWidget(), text)
    keys(qtbot, window, "Return")
    shown(window, QueuePanel).search.clear()
    settle(qtbot, window)


def at_risk(window):
    return sorted(column_of(shown(window, QueuePanel).table, "At risk"))


def on_disk(window):
    with Workspace.open(window.desk.path) as workspace:
        return [ruling.summary.partition(":")[0] for ruling in read_rulings(workspace)]


def write_note(qtbot, window, text):
    press(window, "W")
    note = dialog(qtbot, window, NoteDialog)
    QTest.keyClicks(note.text, text + "\r")
    settle(qtbot, window)


def test_ten_cases_worked_by_keyboard_outlast_reopening_and_retraining(qtbot, new_window, workspace_path):
    with Workspace.open(workspace_path) as workspace:
        save_choice(workspace, Choice("strict"))
    window = new_window(workspace_path, Layout.REVIEW)
    caseload, before = window.desk.caseload, shown(window, QueuePanel).table.count
    keys(qtbot, window, "N")
    assert caseload.place == 0
    given = {}
    for turn, word in enumerate(["fraud", "genuine", "unsure"] * 3 + ["fraud"]):
        case = caseload.current
        assert (
            shown(window, CaseHeading)
            .status.text()
            .startswith(f"Case {window.desk.caseload.current.number}  ·  Open")
        )
        assert window.desk.selection.card == case.card and case.start <= window.desk.selection.week[1]
        write_note(qtbot, window, f"a fugue, number {turn}")
        given[case.card_name, clock.iso(case.start)] = word, f"a fugue, number {turn}"
        keys(qtbot, window, word[0].upper())
        assert len(on_disk(window)) == turn + 1
    assert (len(given), shown(window, QueuePanel).table.count) == (10, before - 10)
    window.close()

    retrain(workspace_path, "2024-03-31")
    window = new_window(workspace_path, Layout.REVIEW)
    panel = shown(window, QueuePanel)
    assert [panel.status.itemText(at) for at in (2, 3, 4)] == ["Unsure (3)", "Fraud (4)", "Genuine (3)"]
    with Workspace.open(workspace_path) as workspace:
        table = cases_table(workspace, read_queue(workspace))
    closed = table.drop_nulls("case").select("card", "start", "status", "notes").rows()
    assert {(card, str(start)): (status, notes) for card, start, status, notes in closed} == given
    waiting = table.filter(status="open").select("money_at_risk", "priority").rows()
    priority_of = {f"£{money:,.0f}": priority for money, priority in waiting}
    # The export rounds priorities, so it may not settle the order of two cases.
    listed = [priority_of[money] for money in column_of(panel.table, "At risk")]
    assert listed == sorted((priority for _, priority in waiting), reverse=True)


def test_a_case_opens_with_its_sum_its_reasons_and_the_cards_whole_history(qtbot, known_window):
    find(qtbot, known_window, "casino")
    assert (
        shown(known_window, CaseHeading)
        .status.text()
        .endswith("6–8 Mar 2023  ·  2 alerts  ·  800.00 at risk")
    )
    story = shown(known_window, CasePanel).story.toPlainText().splitlines()
    assert story[0].startswith("2 payments at 2 merchants, 800 in ") and "usually spends 20 to 24" in story[0]
    assert story[-1] == "• The rules would decline a payment" and len(story) > 2
    table = shown(known_window, HistoryPanel).table
    marks = list(zip(column_of(table, ""), column_of(table, "Merchant"), strict=True))
    assert len(marks) == 151 + 3
    assert [merchant for mark, merchant in marks if mark == "●"] == ["Casino", "Jeweller"]
    assert marks[table.rowAt(0) + 2] == ("●", "Casino")


def test_the_first_press_of_n_opens_the_riskiest_case_where_none_was_open(qtbot, known_window):
    story, queue = shown(known_window, CasePanel).story, shown(known_window, QueuePanel).table
    assert story.toPlainText().startswith("The queue holds 3 cases. Press N") and not queue.selected_rows()
    keys(qtbot, known_window, "N")
    assert queue.selected_rows() == [0] and "usually spends" in story.toPlainText().splitlines()[0]
    assert sorted(column_of(queue, "About")) == [
        "#1 · 6 Mar 23 · 2 payments, 2 merchants",
        "#2 · 7 Mar 23 · Airline",
        "#3 · 20 Mar 23 · Kiosk",
    ]


def test_gathered_cases_take_one_verdict_and_one_undo(qtbot, known_window):
    keys(qtbot, known_window, "N", "Shift+N")
    queue = shown(known_window, QueuePanel).table
    last = row_of(queue, 2)["At risk"]
    assert queue.selected_rows() == [0, 1]
    assert shown(known_window, VerdictBar).subject.text().startswith("2 cases")
    keys(qtbot, known_window, "G")
    assert (on_disk(known_window), at_risk(known_window)) == (["Genuine", "Genuine"], [last])
    assert queue.selected_rows() == [0]
    keys(qtbot, known_window, "Z")
    assert at_risk(known_window) == ["40", "800", "900"]


def test_cases_selected_in_the_queue_are_let_go_by_moving_on(qtbot, known_window):
    click_row(shown(known_window, QueuePanel).table, 0)
    keys(qtbot, known_window, "Shift+Down", "Shift+Down")
    assert shown(known_window, VerdictBar).subject.text().startswith("3 cases")
    keys(qtbot, known_window, "N", "U")
    assert on_disk(known_window) == ["Unsure"]


def test_typing_in_a_box_gives_no_verdict(qtbot, known_window):
    keys(qtbot, known_window, "N", "/", "F", "G", "U")
    assert shown(known_window, QueuePanel).search.text().lower() == "fgu"
    assert on_disk(known_window) == []


def test_no_verdict_is_given_on_a_card_that_is_out_of_sight(qtbot, known_window):
    known_window.turn_to("Overview")
    keys(qtbot, known_window, "F")
    assert on_disk(known_window) == [] and shown(known_window, VerdictBar)


def test_a_second_key_before_the_next_case_shows_is_not_taken(qtbot, known_window):
    keys(qtbot, known_window, "N")
    for _ in range(2):
        known_window.commands["Fraud"].trigger()
    settle(qtbot, known_window)
    assert on_disk(known_window) == ["Fraud"]


def test_a_verdict_labels_the_rows_without_scoring_and_undo_returns_to_the_case(qtbot, known_window):
    desk = known_window.desk
    find(qtbot, known_window, "airline")
    evidence = desk.scored.evidence
    click(known_window, "Fraud (F)")
    settle(qtbot, known_window)
    assert at_risk(known_window) == ["40", "800"]
    assert desk.rows.amount[desk.labels(desk.rows) == 1].tolist() == [900]
    assert desk.scored.evidence is evidence
    keys(qtbot, known_window, "Ctrl+Z")
    assert desk.caseload.current.money.amount == 900
    assert at_risk(known_window) == ["40", "800", "900"] and (desk.labels(desk.rows) < 0).all()


def test_a_verdict_from_before_the_last_payment_is_scored_in(qtbot, known_window, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: to_time("2023-03-30 18:00"))
    find(qtbot, known_window, "airline")
    keys(qtbot, known_window, "F")
    assert at_risk(known_window) == ["21", "40", "800"]
    assert known_window.desk.caseload.current.status is Status.OPEN


def test_a_verdict_that_cannot_be_saved_is_not_shown(qtbot, known_window, monkeypatch):
    def refuse(*_):
        raise WorkspaceError("The disk is full.")

    find(qtbot, known_window, "airline")
    with monkeypatch.context() as patch, qtbot.captureExceptions() as raised:
        patch.setattr(verdicts, "record", refuse)
        keys(qtbot, known_window, "F")
    assert [str(error) for _, error, _ in raised] == ["The disk is full."]
    assert at_risk(known_window) == ["40", "800", "900"]
    keys(qtbot, known_window, "G")
    assert on_disk(known_window) == ["Genuine"]


@pytest.mark.parametrize(("last", "labelled"), [("F", ["Casino", "Grocer"]), ("Esc", [])])
def test_chosen_payments_take_a_verdict_of_their_own(qtbot, known_window, last, labelled):
    find(qtbot, known_window, "casino")
    table = shown(known_window, HistoryPanel).table
    click_row(table, column_of(table, "Merchant").index("Casino"))
    keys(qtbot, known_window, "Shift+Down")
    bar = shown(known_window, VerdictBar)
    assert bar.subject.text().startswith("2 payments")
    keys(qtbot, known_window, last)
    rows = (row_of(table, row) for row in range(table.count))
    assert [row["Merchant"] for row in rows if row["Label"] == "✗ fraud"] == labelled
    assert bar.subject.text() == "This case:"


def test_the_case_stays_in_view_while_its_cards_history_is_browsed(qtbot, known_window):
    find(qtbot, known_window, "casino")
    desk, heading = known_window.desk, shown(known_window, CaseHeading).status
    before, week = heading.text(), desk.selection.week
    keys(qtbot, known_window, "C", "End")
    assert desk.selection.week[0] < to_time("2022-11-02") and heading.text() == before
    keys(qtbot, known_window, "Esc")
    assert (desk.selection.week, heading.text()) == (week, before)


def test_a_snooze_takes_the_cards_cases_out_of_the_queue(qtbot, known_window):
    find(qtbot, known_window, "casino")
    press(known_window, "S")
    click(dialog(qtbot, known_window, SnoozeDialog), "Snooze")
    settle(qtbot, known_window)
    assert at_risk(known_window) == ["900"] and known_window.desk.caseload.current.money.amount == 900
    keys(qtbot, known_window, "Z")
    assert at_risk(known_window) == ["40", "800", "900"]


def test_the_queue_follows_the_thresholds_the_cursor_and_its_filters(qtbot, known_window):
    desk, panel = known_window.desk, shown(known_window, QueuePanel)
    find(qtbot, known_window, "kiosk")
    keys(qtbot, known_window, "G")
    desk.tuning.change({"rule_authentication.alerts": False})
    settle(qtbot, known_window)
    assert at_risk(known_window) == [] and panel.status.itemText(4) == "Genuine (1)"
    keys(qtbot, known_window, "Ctrl+Z")
    assert at_risk(known_window) == ["800", "900"]
    click(panel, "Filter")
    type_into(panel.first, "2023-03-08")
    settle(qtbot, known_window)
    assert at_risk(known_window) == ["800"]
    click(panel, "Filter")
    desk.player.go_to(to_time("2023-03-06"))
    settle(qtbot, known_window)
    assert at_risk(known_window) == ["500"]


def test_another_workspace_opens_with_its_open_cases(qtbot, known_window, workspace_path):
    desk, panel = known_window.desk, shown(known_window, QueuePanel)
    panel.status.setCurrentIndex(panel.status.findData("Fraud"))
    click(panel, "Filter")
    panel.search.setText("kiosk")
    desk.reload()
    settle(qtbot, known_window)
    assert (panel.status.currentData(), panel.search.text(), panel.more.isChecked()) == (
        "Fraud",
        "kiosk",
        True,
    )
    desk.open(workspace_path)
    settle(qtbot, known_window)
    panel = known_window.turn_to("Queue")
    assert (panel.status.currentData(), panel.search.text(), panel.more.isChecked()) == ("Open", "", False)
    assert panel.table.count == desk.caseload.queue.count(Status.OPEN) > 0


def test_new_alerts_on_a_closed_case_are_pointed_out(qtbot, known_window):
    panel = shown(known_window, QueuePanel)
    find(qtbot, known_window, "casino")
    keys(qtbot, known_window, "G")
    assert not panel.alerted_since.isVisible()
    known_window.desk.tuning.change({"risk.alerts": True, "risk.threshold": 0})
    settle(qtbot, known_window)
    click(panel, "New alerts on 1 closed case")
    settle(qtbot, known_window)
    assert column_of(panel.table, "Case") == ["✓! ••1111"]


def test_the_keys_go_through_the_queue_as_its_table_is_sorted(qtbot, known_window):
    window, table = known_window, shown(known_window, QueuePanel).table
    for _ in range(2):
        click_header(table, "At risk")
    keys(qtbot, window, "N")
    assert window.desk.caseload.current.money.amount == 40 and table.currentIndex().row() == 0
    keys(qtbot, window, "G")
    assert window.desk.caseload.current.money.amount == 800
    click_header(table, "Case")
    settle(qtbot, window)
    assert [name[-4:] for name in column_of(table, "Case")] == ["1111", "4444"]


def test_a_letter_typed_in_a_drop_down_list_gives_no_verdict(qtbot, known_window):
    window, status = known_window, shown(known_window, QueuePanel).status
    keys(qtbot, window, "Ctrl+F", "Return", "N")
    assert window.desk.caseload.current and not status.hasFocus()
    status.setFocus()
    QTest.keyClick(status, "g")
    settle(qtbot, window)
    assert status.currentText().startswith("Genuine") and on_disk(window) == []
