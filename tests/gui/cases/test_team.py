"""The window of an analyst whose colleagues work on the same queue."""

import pytest
from PySide6.QtWidgets import QMessageBox

from fraudlab.gui.cases.assign_dialog import AssignDialog
from fraudlab.gui.cases.card_dialogs import NoteDialog
from fraudlab.gui.state import team as team_state
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.place import recent_workspaces
from fraudlab.gui.workspaces.commands import open_files
from fraudlab.gui.workspaces.server_dialog import ServerDialog
from fraudlab.store.claims import read_claims
from fraudlab.store.workspace import Workspace
from fraudlab.system import addresses
from tests.gui.driving import click, column_of, dialog, press, settle, type_into
from tests.teams import PASSWORD
from tests.workspaces import fraudlab


@pytest.fixture
def ann(new_window, team, qtbot, monkeypatch):
    monkeypatch.setattr(team_state, "POLL_MILLISECONDS", 250)
    window = new_window(team.ann, Layout.REVIEW)
    wait(qtbot, lambda: window.desk.team.roster.user == "ann")
    return window


def wait(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)


def key(qtbot, window, keys):
    press(window, keys)
    settle(qtbot, window)
    return window.desk.caseload.current.number


def stored(address, query):
    with Workspace.open(address) as workspace:
        return workspace.db.execute(query).fetchall()


def test_n_takes_a_free_case_and_colleagues_changes_come_by_themselves(ann, team, qtbot, tmp_path):
    bobs, caseload = int(fraudlab("case", "next", team.bob).stdout.split()[0]), ann.desk.caseload
    first, second = key(qtbot, ann, "N"), key(qtbot, ann, "N")
    with Workspace.open(team.reader) as reader:
        assert read_claims(reader) == {bobs: "bob", second: "ann"} and {bobs, first, second} == {1, 2, 3}
    queue = ann.turn_to("Queue")
    assert any("with bob" in about for about in column_of(queue.table, "About"))
    fraudlab("case", "verdict", team.bob, bobs, "fraud")
    wait(qtbot, lambda: queue.table.count == 2)
    (tmp_path / "more.csv").write_text(
        "card,time,amount,authenticated\n4111111111111111,2023-04-20 10:00:00,1,0\n"
    )
    fraudlab("import", team.lead, tmp_path / "more.csv")
    wait(qtbot, lambda: queue.table.count == 3)
    assert caseload.current.number == second
    taken = key(qtbot, ann, "G")
    assert stored(team.bob, "SELECT case_number, user FROM claims") == [(taken, "ann")] and taken != second
    ann.close()
    assert stored(team.bob, "SELECT * FROM claims") == []


def test_work_renews_the_lease(ann, team, qtbot, monkeypatch):
    key(qtbot, ann, "N")
    with Workspace.open(team.owner) as owner:
        owner.db.execute("UPDATE claims SET until = until - 600")
    monkeypatch.setattr(team_state, "RENEW_SECONDS", 0)
    wait(qtbot, lambda: stored(team.bob, "SELECT until - since FROM claims")[0][0] >= 900)


def test_a_conflict_says_who_decided_what_and_shows_that_case(ann, team, qtbot):
    number = key(qtbot, ann, "N")
    fraudlab("case", "verdict", team.bob, number, "genuine")
    assert key(qtbot, ann, "F") == number and ann.desk.caseload.current.status.word == "genuine"
    assert f"bob closed case {number} as genuine" in ann.notice.text.text()


def test_handing_over_filtering_and_the_team_page(ann, team, qtbot):
    number = key(qtbot, ann, "N")
    press(ann, "Shift+A")
    form = dialog(qtbot, ann, AssignDialog)
    form.owner.setCurrentText("bob")
    form.dated.setChecked(True)
    type_into(form.note, "Yours")
    click(form, "Assign")
    settle(qtbot, ann)
    queue = ann.turn_to("Queue")
    click(queue, "Filter")
    queue.owner.setCurrentText("bob")
    settle(qtbot, ann)
    (about,) = column_of(queue.table, "About")
    assert about.startswith(f"#{number} · for bob · due ")
    page = ann.turn_to("Team")
    settle(qtbot, ann)
    assert (column_of(page.figures.table, "Person")[1], column_of(page.figures.table, "Open")[1]) == (
        "bob",
        "1",
    )
    assert not page.controls.isVisible()


def test_what_was_typed_waits_for_the_server(ann, team, postgres, qtbot):
    number = key(qtbot, ann, "N")
    press(ann, "W")
    note = dialog(qtbot, ann, NoteDialog)
    note.text.setPlainText("Called the holder")
    postgres.crash()
    try:
        note.accept()
        wait(qtbot, lambda: ann.notice.isVisible() and "not answering" in ann.notice.text.text())
        assert note.text.toPlainText() == "Called the holder" and not ann.close()
        dialog(qtbot, ann, QMessageBox).reject()
    finally:
        postgres.start()
    wait(qtbot, lambda: not (ann.notice.isVisible() or ann.desk.busy))
    assert stored(team.bob, "SELECT case_number, text FROM notes") == [(number, "Called the holder")]


def test_a_verdict_that_waited_for_the_server_claims_the_next_case(ann, team, postgres, qtbot):
    number = key(qtbot, ann, "N")
    postgres.crash()
    try:
        press(ann, "G")
        wait(qtbot, lambda: ann.desk.team.trouble)
    finally:
        postgres.start()
    wait(qtbot, lambda: ann.desk.caseload.current.number != number and not ann.desk.busy)
    with Workspace.open(team.reader) as reader:
        assert read_claims(reader) == {ann.desk.caseload.current.number: "ann"}


def test_the_password_is_asked_for_and_not_remembered(new_window, team, qtbot, tmp_path):
    del addresses._passwords[str(team.bob)]
    window = new_window()
    open_files(window, [team.bob])
    form = dialog(qtbot, window, ServerDialog)
    type_into(form.password, PASSWORD)
    click(form, "Open")
    wait(qtbot, lambda: window.desk.ready)
    window.close()
    assert recent_workspaces() == [team.bob] and PASSWORD not in (tmp_path / "window.ini").read_text()
