"""The window from a file to a moved slider, and its numbers against the command line's."""

import csv
import io
import multiprocessing
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root
from fraudlab.explore.explaining import one_in
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.importing.dialog import ImportDialog
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.shell.start_page import StartPage
from fraudlab.gui.shell.status import Activity
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.training.dialog import TrainingDialog
from tests.gui.driving import (
    choose_file,
    click,
    click_row,
    column_of,
    dialog,
    drag,
    let_go,
    press,
    row_of,
    settle,
    shown,
    type_into,
)


def table_from(*arguments):
    result = CliRunner().invoke(root, [str(argument) for argument in arguments])
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(io.StringIO(result.stdout)))


@pytest.mark.usefixtures("spawned_jobs")
def test_import_train_pick_a_card_replay_and_drag_a_slider(qtbot, new_window, simulated_file, tmp_path):
    lines = list(csv.DictReader(simulated_file.open(encoding="utf-8")))
    last_year = int(max(line["time"] for line in lines)[:4])
    window = new_window()
    click(window, "Import transactions…")
    choose_file(qtbot, window, simulated_file)
    importing = dialog(qtbot, window, ImportDialog)
    settle(qtbot, window)
    assert importing.summary.text().startswith(f"{len(lines):,} transactions on 8 cards")
    click(importing, "Import")
    training = dialog(qtbot, window, TrainingDialog)
    type_into(training.until, f"{last_year - 1}-12-31")
    click(training, "Train")
    settle(qtbot, window)
    assert f"31 Dec {last_year - 1}" in window.summary.text()

    scores = table_from("score", window.desk.path)
    highest = {}
    for line in scores:
        highest[line["card"]] = max(highest.get(line["card"], 0), float(line["risk"]))
    assert window.desk.navigation.layout is Layout.REVIEW
    click(window, "Replay")
    cards = window.turn_to("Cards")
    assert column_of(cards.table, "Card") == sorted(highest, key=highest.get, reverse=True)
    click_row(cards.table, 1)
    settle(qtbot, window)
    name = row_of(cards.table, 1)["Card"]
    assert shown(window, CardPage).name.text() == name
    assert shown(window, CardPage).totals.text().startswith(f"highest risk {100 * highest[name]:.0f}")

    click(window, "Replay this week")
    click(window, "Play or pause")
    click(window, "One payment on")
    settle(qtbot, window)
    feed = shown(window, Feed).table
    newest = row_of(feed, 0)
    week = window.desk.selection.week
    in_week = [line for line in scores if line["card"] == name and line["time"] >= _iso(week[0])]
    expected = in_week[feed.count - 1]
    assert set(column_of(feed, "Card")) == {name}
    assert (newest["Amount"], newest["Rule score"], newest["HMM probability"], newest["Decision"]) == (
        f"{float(expected['amount']):,.2f}",
        f"{int(expected['rule_score']):+}",
        one_in(float(expected["hmm_probability"])),
        expected["decision"],
    )

    click(window, "End replay")
    settle(qtbot, window)
    before = sum(int(count or 0) for count in column_of(cards.table, "Alerts"))
    risk = shown(window, Thresholds).detectors[0].controls[0].number
    drag(risk.slider, 0.2)
    settle(qtbot, window)
    during = sum(int(count or 0) for count in column_of(cards.table, "Alerts"))
    assert during > before
    assert "(+" in shown(window, Thresholds).alerts.text()
    let_go(risk.slider)
    press(window, "Ctrl+S")
    settle(qtbot, window)
    table_from("score", window.desk.path, "--alerts", tmp_path / "alerts.csv")
    assert len(list(csv.DictReader((tmp_path / "alerts.csv").open(encoding="utf-8")))) == during


def _iso(seconds):
    return (datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat(" ")


def start_training(qtbot, window):
    press(window, "Ctrl+T")
    training = dialog(qtbot, window, TrainingDialog)
    type_into(training.until, "2022-06-30")
    click(training, "Train")
    qtbot.waitUntil(lambda: window.activity.bar.value() > 0, timeout=120_000)


@pytest.mark.usefixtures("spawned_jobs")
def test_closing_during_training_leaves_no_process_and_the_earlier_profiles(
    qtbot, new_window, workspace_path
):
    window = new_window(workspace_path)
    before = window.summary.text()
    start_training(qtbot, window)
    assert window.close()
    qtbot.waitUntil(lambda: not multiprocessing.active_children())
    assert new_window(workspace_path).summary.text() == before


def test_cancel_stops_training(qtbot, window):
    before = window.summary.text()
    start_training(qtbot, window)
    click(shown(window, Activity), "Cancel")
    settle(qtbot, window)
    assert window.summary.text() == before


def test_an_import_takes_over_from_the_making_of_the_demo(qtbot, new_window, tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    (tmp_path / "mine.csv").write_text("date,amount\n2024-03-14,5.50\n")
    window = new_window()
    window.dropped.emit([str(tmp_path / "mine.csv")])
    importing = dialog(qtbot, window, ImportDialog)
    settle(qtbot, window)
    window.commands["Open the demo"].trigger()
    click(importing, "Import")
    dialog(qtbot, window, TrainingDialog).reject()
    settle(qtbot, window)
    assert window.windowTitle().startswith("mine")


def test_an_untrained_workspace_says_what_to_do_next(qtbot, new_window, simulated_file, tmp_path):
    table_from("import", tmp_path / "new.fraudlab", simulated_file)
    window = new_window(tmp_path / "new.fraudlab")
    page = shown(window, StartPage)
    assert "on 8 cards" in page.text.text()
    assert page.buttons["Train"].isVisible()
    assert not window.commands["Play or pause"].isEnabled()


def test_a_refused_workspace_leaves_the_open_one(qtbot, window, tmp_path):
    (tmp_path / "other.fraudlab").write_text("not a workspace")
    with qtbot.captureExceptions() as raised:
        window.dropped.emit([str(tmp_path / "other.fraudlab")])
        settle(qtbot, window)
    assert "not a Fraud Lab workspace" in str(raised[0][1])
    assert window.windowTitle().startswith("cards")
    assert shown(window, Feed).table.count
