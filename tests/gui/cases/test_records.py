import polars as pl
from PySide6.QtWidgets import QMessageBox

from fraudlab.cases import updating
from fraudlab.domain.clock import to_time
from fraudlab.engine.presets import Choice
from fraudlab.gui.background.runner import Runner
from fraudlab.gui.cases.audit_dialog import AuditDialog
from fraudlab.gui.cases.lists_dialog import ListsDialog
from fraudlab.gui.cases.queue_panel import QueuePanel
from fraudlab.gui.evaluation.versions_dialog import VersionsDialog
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.saved import save_choice
from tests.cases.desks import ANN, BOB, SHOWN
from tests.gui.driving import (
    choose_file,
    click,
    click_row,
    column_of,
    dialog,
    press,
    row_of,
    settle,
    shown,
    type_into,
)


def opened(qtbot, window, command, kind):
    window.commands[command].trigger()
    settle(qtbot, window)
    return dialog(qtbot, window, kind)


def act(qtbot, window, parent, text):
    click(parent, text)
    settle(qtbot, window)


def test_a_card_listed_in_the_window_raises_a_case_until_it_is_removed(qtbot, known_window):
    lists = opened(qtbot, known_window, "Lists", ListsDialog)
    lists.kind.setCurrentText("Stolen")
    type_into(lists.name, BOB)
    type_into(lists.since, "2023-03-30")
    act(qtbot, known_window, lists, "Add")
    assert (row_of(lists.table, 0)["Name"], lists.name.text()) == (SHOWN[BOB], "")
    click_row(lists.table, 0)
    type_into(lists.since, "2023-03-31")
    act(qtbot, known_window, lists, "Change")
    act(qtbot, known_window, lists, "Close")
    queue = shown(known_window, QueuePanel).table
    assert "#2 · 7 Mar 23 · 2 payments, 2 merchants" in column_of(queue, "About")
    lists = opened(qtbot, known_window, "Lists", ListsDialog)
    click_row(lists.table, 0)
    act(qtbot, known_window, lists, "Remove")
    act(qtbot, known_window, lists, "Close")
    assert "#2 · 7 Mar 23 · Airline" in column_of(queue, "About")


def test_an_entrys_last_day_is_set_kept_and_taken_away(qtbot, known_window):
    lists = opened(qtbot, known_window, "Lists", ListsDialog)
    type_into(lists.name, BOB)
    type_into(lists.since, "2023-03-30")
    lists.ends.click()
    type_into(lists.until, "2023-04-03")
    act(qtbot, known_window, lists, "Add")
    click_row(lists.table, 0)
    type_into(lists.note, "on holiday")
    act(qtbot, known_window, lists, "Change")
    assert column_of(lists.table, "Until") == ["Mon 3 Apr 2023"]
    click_row(lists.table, 0)
    lists.ends.click()
    act(qtbot, known_window, lists, "Change")
    assert column_of(lists.table, "Until") == [""]


def test_importing_a_list_asks_about_an_ambiguous_date(qtbot, known_window, tmp_path):
    (tmp_path / "hot.csv").write_text(f"card,since\n{ANN},03/04/2023\n")
    lists = opened(qtbot, known_window, "Lists", ListsDialog)
    click(lists, "Import…")
    choose_file(qtbot, known_window, tmp_path / "hot.csv")
    question = dialog(qtbot, known_window, QMessageBox)
    next(each for each in question.buttons() if "Apr" in each.text()).click()
    settle(qtbot, known_window)
    assert column_of(lists.table, "Holds from") == ["Mon 3 Apr 2023"]


def test_a_version_is_saved_compared_and_used_again(qtbot, known_window):
    desk = known_window.desk
    desk.tuning.change({"rule_authentication.alerts": False})
    versions = opened(qtbot, known_window, "Versions", VersionsDialog)
    type_into(versions.name, "<b>Deaf</b>")
    act(qtbot, known_window, versions, "Save as a version")
    assert column_of(versions.table, "Name") == ["<b>Deaf</b>"]
    act(qtbot, known_window, versions, "Close")
    desk.tuning.reset()

    press(known_window, "T")
    compare = known_window.turn_to("Compare")
    settle(qtbot, known_window)
    assert compare.before.currentText() == "<b>Deaf</b>"
    assert row_of(compare.totals, 0) == {"In total": "Alerts", "Before": "0", "After": "4", "Change": "+4"}
    assert (row_of(compare.detectors, 0)["Detector"], compare.lost.count) == ("Rules", 0)
    type_into(compare.first, "2023-03-10")
    settle(qtbot, known_window)
    assert column_of(compare.gained, "Amount") == ["40.00"]
    assert compare.why.toPlainText() == row_of(compare.gained, 0)["Why"] != ""
    assert not compare.gained.horizontalScrollBar().isVisible()
    click_row(compare.gained, 0)
    press(known_window, "Return")
    settle(qtbot, known_window)
    assert desk.caseload.current.money.amount == 40

    act(qtbot, known_window, opened(qtbot, known_window, "Versions", VersionsDialog), "Use")
    assert shown(known_window, QueuePanel).table.count == 0 and not desk.tuning.unsaved
    with Workspace.open(desk.path) as workspace:
        assert read_inputs(workspace).settings == desk.tuning.settings


def test_the_audit_trail_and_the_queue_are_shown_and_exported(qtbot, known_window, tmp_path):
    for command in ("Next case", "Unsure"):
        known_window.commands[command].trigger()
        settle(qtbot, known_window)
    audit = opened(qtbot, known_window, "Audit trail", AuditDialog)
    assert column_of(audit.table, "Action") == ["Verdict", "Settings", "Training", "Import"]
    type_into(audit.search, "unsure")
    assert audit.table.count == 1
    click(audit, "Export…")
    choose_file(qtbot, known_window, tmp_path / "audit.csv")
    settle(qtbot, known_window)
    assert pl.read_csv(tmp_path / "audit.csv").height == 4
    act(qtbot, known_window, audit, "Close")
    known_window.commands["Export the queue"].trigger()
    choose_file(qtbot, known_window, tmp_path / "open.csv")
    settle(qtbot, known_window)
    assert pl.read_csv(tmp_path / "open.csv")["status"].to_list() == ["open", "open"]


def test_the_queues_table_exports_what_its_command_does(qtbot, known_window, tmp_path):
    queue, runners = shown(known_window, QueuePanel).table, len(known_window.findChildren(Runner))
    for name, export in (("table", queue.actions()[0]), ("menu", known_window.commands["Export the queue"])):
        export.trigger()
        choose_file(qtbot, known_window, tmp_path / f"{name}.csv")
        settle(qtbot, known_window)
    exported = pl.read_csv(tmp_path / "table.csv")
    assert exported.equals(pl.read_csv(tmp_path / "menu.csv"))
    assert set(exported["card"]) == {SHOWN[ANN], SHOWN[BOB]} and "reason" in exported.columns
    qtbot.waitUntil(lambda: len(known_window.findChildren(Runner)) == runners)


def test_an_exported_queue_names_no_card_while_names_are_hidden(qtbot, known_window, tmp_path):
    known_window.desk.hide_names(True)
    known_window.commands["Export the queue"].trigger()
    choose_file(qtbot, known_window, tmp_path / "cases.csv")
    settle(qtbot, known_window)
    assert set(pl.read_csv(tmp_path / "cases.csv")["card"]) == {"Card 1", "Card 2"}


def test_the_overview_counts_what_the_queue_holds(qtbot, known_window):
    overview = known_window.turn_to("Overview")
    settle(qtbot, known_window)
    queue = overview.sections["The queue"]
    assert queue.lead.text() == "1–31 Mar 2023 had 4 alerts in 3 cases, of which 0 are closed."
    assert column_of(queue.table, "Cases") == ["3", "0", "0", "0", "0"]
    assert column_of(queue.table, "Money at risk")[0] == "1,740"
    overview.first.set_seconds(to_time("2023-03-10"))
    settle(qtbot, known_window)
    assert overview.heading.text() == "Fraud summary, 10–31 Mar 2023"
    assert column_of(overview.sections["The queue"].table, "Money at risk")[0] == "40"


def test_opening_shows_the_very_decisions_that_brought_the_cases_up_to_date(
    new_window, workspace_path, monkeypatch
):
    with Workspace.open(workspace_path) as workspace:
        save_choice(workspace, Choice("strict"))
    decide, made = updating.decide, []
    monkeypatch.setattr(updating, "decide", lambda scored: made.append(decide(scored)) or made[-1])
    desk = new_window(workspace_path).desk
    assert [desk.decisions] == made and desk.tuning.preset == "strict"
    assert not desk.caseload.queue.opening.any()
