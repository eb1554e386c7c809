import re

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fraudlab.domain.clock import DAY
from fraudlab.engine.decisions import decide
from fraudlab.engine.presets import Choice, for_capacity
from fraudlab.engine.registry import PAPER
from fraudlab.engine.scoring import score
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.cards.week_plot import WeekPlot
from fraudlab.gui.evaluation.setting_controls import NumberControl, SwitchControl
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.replay.feed import Feed
from fraudlab.gui.state.changes import Change
from fraudlab.gui.widgets.splitter import Splitter
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.saved import save_choice
from tests.gui.driving import click, click_row, drag, let_go, press, row_of, settle, shown, type_into


def controls(window):
    panel = shown(window, Thresholds)
    for detector in panel.detectors:
        detector.more.setChecked(True)
    found = [*panel.findChildren(NumberControl), *panel.findChildren(SwitchControl)]
    return {control.setting.key: control for control in found}


def test_what_a_slider_leaves_on_screen_equals_a_whole_redraw(qtbot, window):
    """The week's plot repaints only the lanes that have changed, and the feed keeps the cells that cannot."""
    desk = window.desk
    for key, value in (
        ("risk.threshold", 0.01),
        ("rule_cost.threshold", 0.5),
        ("hmm_drop.threshold", 0.05),
        ("risk.threshold", 1),
    ):
        plot = shown(window, WeekPlot)
        before = plot.grab().toImage()
        desk.tuning.change({key: value})
        settle(qtbot, window)
        qtbot.waitUntil(window.activity.isHidden)
        QApplication.processEvents()
        left = window.screen().grabWindow(window.winId()).toImage()
        desk.announce(Change.SECRECY)
        window.update()
        settle(qtbot, window)
        QApplication.processEvents()
        assert plot.grab().toImage() != before
        assert left == window.screen().grabWindow(window.winId()).toImage(), key


def test_every_number_and_switch_has_a_control(window):
    elsewhere = {"risk.daily", "risk.share", "costs.margin", "costs.fee", "costs.review"}
    assert set(controls(window)) | elsewhere == {
        key for key, value in PAPER.items() if not isinstance(value, str)
    }


def test_the_effect_is_what_a_plain_count_gives(qtbot, window):
    type_into(controls(window)["risk.threshold"].box, "30")
    settle(qtbot, window)
    desk, rows, panel = window.desk, window.desk.rows, shown(window, Thresholds)
    alerted = (desk.decisions.decision > 0) & desk.scored.live
    fraud = (rows.fraud == 1) & desk.scored.live
    assert (desk.decisions.flags["risk"] == (desk.scored.evidence["risk"] > 0.3)).all()
    assert panel.alerts.text().startswith(f"{alerted.sum() / 366:.2g} alerts a day (+")
    stopped, refused, caught = (
        rows.amount[alerted & fraud].sum(),
        rows.amount[alerted & ~fraud].sum(),
        (alerted & fraud).sum(),
    )
    assert [re.sub(r" \(.*\)", "", line.text()) for line in panel.outcomes if line.isVisible()] == [
        f"{caught} of {fraud.sum()} frauds caught: £{stopped:,.0f}",
        f"{(alerted & ~fraud).sum()} false alarms: £{refused:,.0f} of sales",
        f"Net £{0.7 * stopped + 15 * caught - 0.3 * refused:,.0f} if blocked",
    ]
    assert panel.period.text().endswith("31 Dec 2024, all that is under review")
    desk.player.go_to(desk.scored.model.until + 7 * DAY)
    settle(qtbot, window)
    assert panel.period.text() == "1–7 Jan 2024, up to the cursor"


def test_one_drag_is_undone_as_one_and_reset_returns_to_the_saved(qtbot, window):
    risk, panel = controls(window)["risk.threshold"], shown(window, Thresholds)
    saved, effect = risk.box.value(), panel.alerts.text()
    for share in (0.4, 0.3, 0.2):
        drag(risk.slider, share)
    let_go(risk.slider)
    settle(qtbot, window)
    assert (risk.box.value(), panel.state.text()) == (pytest.approx(20, abs=1), "not saved")
    click(panel, "Undo")
    settle(qtbot, window)
    assert (risk.box.value(), panel.alerts.text()) == (saved, effect)
    press(window, "Ctrl+Shift+Z")
    settle(qtbot, window)
    assert risk.box.value() == pytest.approx(20, abs=1)
    click(panel, "Reset")
    settle(qtbot, window)
    assert (risk.box.value(), panel.alerts.text()) == (saved, effect)


def test_the_paper_preset_shows_the_papers_thresholds(qtbot, window):
    QTest.keyClick(shown(window, Thresholds).preset, Qt.Key.Key_End)
    settle(qtbot, window)
    found = controls(window)
    names = ("trend_stable", "trend_permuted", "trend_period", "hmm_drop")
    assert [found[f"{name}.threshold"].box.text() for name in names] == ["1.40×", "0.70×", "0.20×", "50.0%"]
    assert all(found[f"{name}.alerts"].isChecked() for name in names)


def test_a_budget_sets_the_thresholds_for_that_many_alerts(qtbot, window):
    panel = shown(window, Thresholds)
    type_into(panel.budget, "2")
    settle(qtbot, window)
    assert panel.budget.value() == pytest.approx(2, abs=0.02)
    desk = window.desk
    assert desk.tuning.settings == for_capacity(desk.tuning.saved, 2, desk.scored.model)
    assert float(panel.alerts.text().split()[0]) == pytest.approx(2, rel=0.5)


@pytest.mark.parametrize(("key", "typed"), [("hmm_drop.threshold", "20"), ("trend.tolerance", "5")])
def test_a_setting_that_feeds_back_settles_to_a_fresh_run(qtbot, window, key, typed):
    desk, before = window.desk, window.desk.scored
    type_into(controls(window)[key].box, typed)
    settle(qtbot, window)
    fresh = decide(score(desk.inputs.rows, desk.inputs.model, desk.tuning.settings))
    np.testing.assert_equal(desk.decisions.values, fresh.values)
    name = "hmm_probability" if key.startswith("hmm") else "trend_class"
    assert not np.array_equal(before.evidence[name], fresh.values[name], equal_nan=True)


def test_a_slider_is_live_while_the_replay_runs(qtbot, window):
    feed, panel = shown(window, Feed).table, shown(window, Thresholds)
    window.desk.player.set_speed(100)
    press(window, "Space")
    drag(controls(window)["risk.threshold"].slider, 0)
    qtbot.waitUntil(lambda: "(+" in panel.alerts.text() and row_of(feed, 0)["Decision"] == "review")
    assert window.desk.player.playing


def test_reopening_restores_settings_layout_and_place(qtbot, new_window, workspace_path):
    def over_feed(window):
        return next(each for each in window.findChildren(Splitter) if each.count() == 3)

    def seen(window):
        risk = controls(window)["risk.threshold"].box.value()
        return (
            shown(window, CardPage).name.text(),
            shown(window, Feed).table.count,
            risk,
            over_feed(window).sizes(),
        )

    window = new_window(workspace_path)
    window.resize(800, 800)
    for _ in range(3):
        press(window, "]")
    click_row(window.turn_to("Cards").table, 4)
    window.notice.hide()
    settle(qtbot, window)
    over_feed(window).moveSplitter(380, 2)
    type_into(controls(window)["risk.threshold"].box, "33")
    settle(qtbot, window)
    before = seen(window)
    window.close()
    again = new_window(workspace_path)
    again.notice.hide()
    again.resize(window.size())
    qtbot.wait(10)
    assert seen(again) == before


def test_settings_saved_elsewhere_outrank_an_unsaved_draft(qtbot, new_window, workspace_path):
    window = new_window(workspace_path)
    type_into(controls(window)["risk.threshold"].box, "33")
    window.close()
    with Workspace.open(workspace_path) as workspace:
        save_choice(workspace, Choice("balanced", {"risk.threshold": 0.8}))
    assert controls(new_window(workspace_path))["risk.threshold"].box.value() == 80


def test_an_empty_queue_offers_the_riskiest_payments(qtbot, window):
    desk = window.desk
    desk.tuning.change({key: False for key in PAPER if key.endswith(".alerts")})
    settle(qtbot, window)
    queue = window.turn_to("Queue")
    assert queue.table.count == 0
    click(queue, "Show the 20 riskiest payments")
    settle(qtbot, window)
    risk = np.nan_to_num(desk.scored.evidence["risk"]) * desk.scored.live
    assert set(desk.decisions.alerts.position) == set(np.argsort(-risk)[:20])
    assert queue.table.count and not queue.riskiest.isVisible()


def test_the_counts_say_so_while_few_payments_have_a_label(qtbot, window):
    desk, basis = window.desk, shown(window, Thresholds).outcomes[3]
    assert not basis.isVisible()
    start = desk.scored.model.until
    desk.player.go_to(start + 9 * DAY)
    settle(qtbot, window)
    labelled, arrived = (
        ((desk.rows.time > start) & (desk.rows.time <= start + n * DAY)).sum() for n in (2, 9)
    )
    assert basis.text() == f"Only {labelled} of {arrived} payments have a label"


def test_no_setting_can_read_as_a_percentage_over_a_hundred():
    assert [key for key, setting in PAPER.declared.items() if setting.unit == "%" and setting.high > 1] == []
