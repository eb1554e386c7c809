"""The guided lessons, played on the demo in the real window."""

import re
import shutil

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, period_around
from fraudlab.domain.errors import SettingError
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.state.place import recent_workspaces
from fraudlab.gui.teaching.distances_panel import DistancesPanel
from fraudlab.gui.teaching.panel import TeachPanel
from fraudlab.simulation.cards import breach_of
from fraudlab.simulation.demo import PLAN, TRAINING, demo_path
from fraudlab.store.workspace import Workspace
from fraudlab.teaching.facts import Suspect
from fraudlab.teaching.figures import Figures
from fraudlab.teaching.lesson_files import guided_lessons
from fraudlab.teaching.phrases import filled, holds
from fraudlab.workflows.saved import read_choice
from fraudlab.workflows.training import train_workspace
from tests.gui.driving import click, press, settle, shown

LESSONS = guided_lessons()
pytestmark = pytest.mark.usefixtures("demo")


def start(qtbot, window, number):
    panel = window.turn_to("Teach")
    settle(qtbot, window)
    panel.lessons.list.setCurrentRow(number - 1)
    click(panel, "Start")
    settle(qtbot, window)
    return panel


def turn(qtbot, window, button, times=1):
    for _ in range(times):
        click(shown(window, TeachPanel), button)
        settle(qtbot, window)


def figures_on_show(desk, staged, suspect):
    """From what the window holds, not from what the search worked out."""
    payment = desk.selection.card, int(desk.view.rows.row[desk.selection.payment])
    return Figures(
        desk.view_of, payment, staged.moments, desk.stored, staged.baseline, desk.stored_timeline, suspect
    )


def test_what_each_lesson_says_happens_in_the_window(qtbot, new_window, demo):
    window = new_window(demo)
    desk, suspect = window.desk, Suspect(window.desk.rows)
    assert len(LESSONS) == 9
    for number in range(1, 10):
        panel = start(qtbot, window, number)
        staged = panel.classroom.staged
        assert len(staged.scenes) >= 4
        for place, scene in enumerate(staged.scenes):
            step, figures, text = scene.step, figures_on_show(desk, staged, suspect), panel.text.toPlainText()
            claims = (*step.claims, *step.only_if)
            assert claims and [claim for claim in claims if not holds(claim, figures)] == [], text
            assert text == filled(step.text, figures)
            assert text.count("£") >= step.text.count(":money}")
            assert not re.search(r"[{}θ]|\bnan\b", text)
            assert step.show in (desk.navigation.tab, "")
            assert panel.scoreboard.isVisible() == step.scoreboard
            if "alert is raised" in text or "not alerted" in claims:
                reason = shown(window, CardPage).reason.text()
                assert reason.startswith("No alert") == ("alert is raised" not in text), text
            if place + 1 < len(staged.scenes):
                turn(qtbot, window, "Next")
        assert not panel.next.isEnabled()
        turn(qtbot, window, "Leave")


def test_the_two_distances_stand_side_by_side_and_back_takes_the_thief_away(qtbot, new_window, demo):
    window = new_window(demo)
    desk, panel = window.desk, start(qtbot, window, 2)
    turn(qtbot, window, "Next", 3)
    assert desk.injection
    turn(qtbot, window, "Back")
    assert not desk.injection

    rows, (first, _) = desk.view.rows, period_around(desk.selection.week[0])
    spent = np.array(
        [rows.amount[(rows.day == first // DAY + day) & rows.spending].sum() for day in range(7)]
    )
    comparison = shown(window, DistancesPanel)
    plain, permuted = (
        re.search(r"(\d+)%", each.heading.text())[1] for each in (comparison.plain, comparison.permuted)
    )
    assert f"only {permuted}% off, not {plain}%" in panel.text.toPlainText()
    assert comparison.plain._spent.opts["height"] == pytest.approx(spent)
    assert int(plain) > 3 * int(permuted)


def test_the_price_of_a_false_alarm_is_what_the_sliders_show(qtbot, new_window, demo):
    window = new_window(demo)
    panel = start(qtbot, window, 7)
    turn(qtbot, window, "Next", 3)
    lost = re.search(r"(\d+) more frauds get past", panel.text.toPlainText())[1]
    assert f"frauds caught (−{lost}):" in shown(window, Thresholds).outcomes[0].text()


def test_the_trail_leads_to_the_merchant_that_the_simulator_compromised(qtbot, new_window, demo):
    window = new_window(demo)
    assert breach_of(PLAN).merchant in start(qtbot, window, 8).text.toPlainText()


def test_leaving_gives_back_the_workspace_the_settings_and_the_place(qtbot, window, demo):
    desk = window.desk
    desk.tuning.change({"risk.threshold": 0.123})
    desk.player.go_to(desk.scored.model.until + 40 * DAY)
    desk.selection.choose_card(3)
    window.turn_to("Belief")
    settle(qtbot, window)

    def state():
        return (
            desk.path,
            desk.tuning.choice,
            desk.player.cursor,
            desk.selection.place(),
            desk.navigation.here,
        )

    before = state()
    panel = start(qtbot, window, 1)
    press(window, "PgDown")
    settle(qtbot, window)
    assert (desk.path, panel.count.text()) == (demo, "Step 2 of 5")
    with pytest.raises(SettingError, match="lesson's settings are not saved"):
        desk.save_settings()
    turn(qtbot, window, "Leave")
    assert state() == before
    assert desk.tuning.unsaved
    assert not window.commands["Next step"].isEnabled()
    with Workspace.open(demo) as workspace:
        assert read_choice(workspace).changes == {}


def test_closing_the_window_in_a_lesson_keeps_none_of_it(qtbot, new_window, window, workspace_path, demo):
    start(qtbot, window, 1)
    window.close()
    assert recent_workspaces() == [workspace_path]
    desk = new_window(demo).desk
    assert (desk.tuning.choice.changes, desk.player.cursor.replaying) == ({}, False)


def test_reloading_keeps_the_step_and_another_workspace_ends_the_lesson(
    qtbot, new_window, workspace_path, demo
):
    window = new_window(demo)
    desk, panel = window.desk, start(qtbot, window, 5)
    for _ in range(3):
        turn(qtbot, window, "Next")
    text = panel.text.toPlainText()
    desk.reload()
    settle(qtbot, window)
    assert (panel.text.toPlainText(), bool(desk.injection)) == (text, True)
    desk.open(workspace_path)
    settle(qtbot, window)
    assert panel.lessons.isVisible() and not desk.borrowed and not desk.injection


def test_a_demo_with_nothing_left_to_replay_is_offered_retraining(
    qtbot, new_window, workspace_path, tmp_path, monkeypatch
):
    """A smaller workspace stands in for the demo, to keep the training short."""
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    demo_path().parent.mkdir()
    shutil.copy(workspace_path, demo_path())
    train_workspace(demo_path(), TrainingOptions(until=PLAN.end, use_labels=False, jobs=1))
    window = new_window(demo_path())
    panel = start(qtbot, window, 5)
    assert "The demo was retrained" in window.notice.text.text() and not window.desk.borrowed
    click(window.notice, "Retrain the demo through Sun 31 Dec 2023")
    settle(qtbot, window)
    assert (panel.count.text(), window.desk.scored.model.until) == ("Step 1 of 6", TRAINING.until)
