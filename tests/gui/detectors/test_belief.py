import numpy as np
import pytest
from PySide6.QtTest import QTest

from fraudlab.gui.detectors.belief.panel import LargeBelief
from fraudlab.gui.state.changes import Change
from tests.gui.driving import LEFT, click, settle, shown


@pytest.fixture
def panel(qtbot, window):
    """On a suspect payment that Bayes revised."""
    values = window.desk.decisions.values
    revised = window.desk.scored.live & (abs(values["belief"] - values["belief_initial"]) > 0.1)
    window.desk.selection.choose_payment(int(np.flatnonzero(revised)[0]))
    settle(qtbot, window)
    return window.turn_to("Belief")


def turn_to_tree(qtbot, panel):
    QTest.mouseClick(panel.views, LEFT, pos=panel.views.tabRect(1).center())
    qtbot.waitUntil(lambda: bool(panel.tree.drawing.nodes), timeout=60_000)


def test_the_steps_lead_to_the_detectors_belief_and_follow_its_limits(qtbot, window, panel):
    reading = window.desk.view.decisions.reading(window.desk.selection.payment)
    lines = panel.steps.lines
    assert lines["Combined"][0].text().startswith("Suspect")
    assert lines["Combined"][2].text() == f"{reading['belief_initial']:.0%}"
    assert lines["Bayes"][2].text() == f"{reading['belief']:.0%}"
    assert f"{reading['belief']:.1%}" in panel.verdict.text()

    window.desk.tuning.change({"belief.genuine_under": 0.1, "belief.threshold": 0.2})
    settle(qtbot, window)
    assert lines["Combined"][0].text() == "Fraud: over 20%"
    assert (lines["Bayes"][0].text(), lines["Bayes"][2].text()) == ("Only for a suspect", "")


def test_the_tree_is_grown_from_labels_unless_they_are_hidden(qtbot, window, panel):
    turn_to_tree(qtbot, panel)
    assert panel.tree.accessibleDescription().endswith("% fraud")
    assert not panel.tree.grab().isNull()
    window.desk.hide_labels(True)
    window.desk.announce(Change.SECRECY)
    settle(qtbot, window)
    assert panel.tree.accessibleDescription().startswith("Luhn test → Address")


def test_the_large_view_shows_both_and_follows_the_selection(qtbot, window, panel):
    click(panel, "Enlarge")
    large = shown(window, LargeBelief)
    qtbot.waitUntil(lambda: large.caption.text().startswith("Grown on"), timeout=60_000)
    assert large.verdict.text() == panel.verdict.text()
    window.desk.selection.choose_payment(int(np.flatnonzero(window.desk.rows.amount < 0)[0]))
    settle(qtbot, window)
    assert large.nothing.text() == "Refunds and repayments are not judged"
    assert not large.tree.isVisible()
