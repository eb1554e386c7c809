"""A practice shift, worked in the window with the usual keys."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QMessageBox

from fraudlab.cases.casebook import read_casebook
from fraudlab.gui.cases.queue_panel import QueuePanel
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.place import recent_workspaces
from fraudlab.gui.teaching.class_results import ClassDialog, SaveResultDialog
from fraudlab.gui.teaching.practice import Practice
from fraudlab.gui.teaching.shift_results import ResultsDialog
from fraudlab.gui.teaching.shift_views import ShiftBar, ShiftDialog
from fraudlab.store.workspace import Workspace
from fraudlab.teaching.results import read_results, write_result
from tests.gui.driving import choose_file, click, column_of, dialog, press, settle, shown, type_into

CASES = 6


def start(qtbot, window):
    window.commands["Practice shift"].trigger()
    form = dialog(qtbot, window, ShiftDialog)
    type_into(form.cases, str(CASES))
    type_into(form.seed, "7")
    click(form, "Start the shift")
    assert form.isVisible() and form.isModal(), "A key pressed now would give a real verdict."
    settle(qtbot, window)
    return window.findChild(Practice)


def judge(qtbot, window, keys):
    for key in keys:
        press(window, key)
        settle(qtbot, window)


def test_blocking_everyone_saves_all_the_money_and_leaves_no_record(
    qtbot, window, workspace_path, monkeypatch
):
    monkeypatch.setattr("fraudlab.gui.training.notices.RUN_OF_VERDICTS", 2)
    desk, before = window.desk, workspace_path.read_bytes()
    real, settings = desk.rows, desk.tuning.settings
    practice = start(qtbot, window)
    scratch, answers, rows = desk.path, practice.room.shift.answers, desk.rows
    assert desk.navigation.layout is Layout.REVIEW and shown(window, QueuePanel).table.count == CASES
    assert not any(window.commands[name].isEnabled() for name in ("Train", "Lists", "Reload", "Save a copy"))

    judge(qtbot, window, "NGZ" + "F" * CASES)
    assert "Every case has a verdict" in shown(window, ShiftBar).state.text()
    assert "Learning from them" not in window.notice.text.text()
    press(window, "Ctrl+Return")
    results = dialog(qtbot, window, ResultsDialog)
    frauds, honest = ([each for each in answers if bool(each.fraud) == kind] for kind in (True, False))
    stopped = [each.payments[rows.time[each.payments] >= rows.time[each.alerted].min()] for each in frauds]
    assert results.figures["Money saved"][0] == f"£{np.abs(rows.amount[np.concatenate(stopped)]).sum():,.0f}"
    cards = {card for each in honest for card in rows.card[each.alerted]}
    assert results.figures["Customers wrongly blocked"][0] == str(len(cards))
    assert column_of(results.table, "Result") == ["✗ Wrongly blocked"] * len(honest) + ["✓ Caught"] * len(
        frauds
    )

    click(results, "Replay this case")
    mistake = practice.debrief.marked[0].case
    assert desk.player.playing and desk.navigation.layout is Layout.REPLAY
    assert desk.selection.card == mistake.card and desk.player.cursor.time < mistake.start
    desk.player.pause()
    settle(qtbot, window)
    assert not shown(window, Thresholds).isEnabled()

    click(shown(window, ShiftBar), "Leave")
    settle(qtbot, window)
    assert (desk.path, len(desk.rows), desk.tuning.settings) == (workspace_path, len(real), settings)
    assert window.commands["Train"].isEnabled() and recent_workspaces() == [workspace_path]
    with Workspace.open(workspace_path) as workspace:
        assert not read_casebook(workspace).rulings
    assert workspace_path.read_bytes() == before and not scratch.parent.exists()


def test_a_shift_that_ends_early_saves_nothing_and_times_what_was_judged(qtbot, window, monkeypatch):
    now = [0]
    monkeypatch.setattr("fraudlab.gui.teaching.practice.monotonic", lambda: now[0])
    practice = start(qtbot, window)
    for now[0], key in ((100, "N"), (130, "G"), (220, "G")):
        judge(qtbot, window, key)
    click(shown(window, ShiftBar), "Finish")
    click(dialog(qtbot, window, QMessageBox), "Finish")
    results = dialog(qtbot, window, ResultsDialog)
    assert [results.figures[name][0] for name in ("Money saved", "Time a case")] == ["0", "1 min 00 s"]
    assert column_of(results.table, "Result").count("? Undecided") == CASES - 2
    settle(qtbot, window)
    labels, answers = window.desk.labels(window.desk.rows), practice.room.shift.answers
    assert [set(labels[each.payments]) for each in answers] == [{int(bool(each.fraud))} for each in answers]


def test_a_trainer_reads_the_saved_results_as_one_table(qtbot, window, tmp_path):
    folder = tmp_path / "class"
    folder.mkdir()
    shift = start(qtbot, window).room.shift
    frauds = sum(each.fraud is not None for each in shift.answers)
    judge(qtbot, window, "N" + "G" * CASES)
    press(window, "Ctrl+Return")
    results = dialog(qtbot, window, ResultsDialog)
    click(results, "Save my result…")
    asking = dialog(qtbot, window, SaveResultDialog)
    type_into(asking.name, "Trainee <1>")
    click(asking, "Save…")
    choose_file(qtbot, window, folder / "one.json")
    results.reject()
    ((first,), _) = read_results(folder)
    all_right = tuple(replace(each, said="fraud" if each.fraud else "genuine") for each in first.cases)
    write_result(replace(first, name="Trainee 2", cases=all_right), folder / "two.json")
    (folder / "notes.json").write_text('{"name": 3}')

    shown_class = ClassDialog(window, *read_results(folder))
    assert column_of(shown_class.trainees, "Trainee") == ["Trainee 2", "Trainee <1>"]
    assert column_of(shown_class.trainees, "Class code") == [shift.class_code] * 2
    assert column_of(shown_class.trainees, "Frauds missed") == ["0", str(frauds)]
    assert column_of(shown_class.missed, "Not right") == ["1 of 2"] * frauds
    assert "notes.json" in shown_class.left_out.text()
