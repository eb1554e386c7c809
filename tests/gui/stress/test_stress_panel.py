"""The Stress test tab."""

import pytest

from fraudlab.stress import run
from tests.gui.driving import click, column_of, settle


@pytest.fixture
def panel(qtbot, window, monkeypatch):
    monkeypatch.setattr(run, "usual_trials", lambda _: 1)
    panel = window.turn_to("Stress test")
    settle(qtbot, window)
    return panel


def test_two_settings_are_charted_with_their_cost_until_a_slider_outdates_them(qtbot, window, panel):
    panel.against.setCurrentText("The strict preset")
    click(panel, "Run")
    settle(qtbot, window)
    own, strict = (line.text() for line in panel.summaries)
    caught = column_of(panel.table, "Caught")[::2]
    assert f"{caught.count('1') / len(caught):.0%} of {len(caught)} frauds caught" in own
    assert f"{window.desk.scorer.effects.alerts.a_day:.2f} alerts a day" in own
    assert (
        strict.startswith("The strict preset") and not panel.chart.message and not panel.chart.grab().isNull()
    )
    assert "simulated" in panel.notes.text() and "lacks a device" in panel.chart.accessibleDescription()

    assert not panel.changed.isVisible()
    window.desk.tuning.change({"risk.threshold": 0.9})
    settle(qtbot, window)
    assert panel.changed.isVisible()


def test_cancel_leaves_it_ready_to_run_again(qtbot, window, panel):
    click(panel, "Run")
    click(panel, "Cancel")
    settle(qtbot, window)
    assert panel.stress is None and panel.run.isEnabled() and "Press Run" in panel.chart.message
