import numpy as np
from PySide6.QtWidgets import QMessageBox, QRadioButton

import fraudlab
from fraudlab.cases.queue import Status
from fraudlab.detectors.hmm.model import level_edges
from fraudlab.domain.clock import DAY, new_year
from fraudlab.gui.cards.year_plot import YearPlot
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.training import notices
from fraudlab.gui.training.dialog import TrainingDialog
from fraudlab.gui.widgets.plot import short_number
from tests.cases.months import Issuer
from tests.gui.driving import click, dialog, press, settle, shown, type_into


def test_a_short_file_is_offered_a_review_of_every_transaction_first(qtbot, new_window, tmp_path):
    issuer = Issuer(tmp_path, cards=20, large_a_day=1)
    issuer.add_days(0, 30)
    window = new_window(issuer.path)
    press(window, "Ctrl+T")
    training = dialog(qtbot, window, TrainingDialog)
    top = min((each for each in training.findChildren(QRadioButton) if each.isVisible()), key=QRadioButton.y)
    assert top.text() == "Review every transaction" and top.isChecked()
    click(training, "Train")
    settle(qtbot, window)
    assert window.desk.scored.live.all()


def test_learning_from_a_run_of_verdicts_keeps_the_open_cases_and_so_does_a_date(
    qtbot, new_window, workspace_path, monkeypatch
):
    monkeypatch.setattr(notices, "RUN_OF_VERDICTS", 2)
    window = new_window(workspace_path, Layout.REVIEW)
    for key in "NFF":
        press(window, key)
        settle(qtbot, window)
    waiting = window.desk.caseload.queue.count(Status.OPEN)
    click(window.notice, "Learn from them")
    settle(qtbot, window)
    assert window.desk.scored.model.learned_until == window.desk.scored.horizon
    assert window.desk.caseload.queue.count(Status.OPEN) == waiting > 0

    press(window, "Ctrl+T")
    training = dialog(qtbot, window, TrainingDialog)
    assert training.keep.isChecked()
    type_into(training.until, "2025-01-01")
    click(training, "Train")
    settle(qtbot, window)
    click(window.notice, "Details")
    said = dialog(qtbot, window, QMessageBox).text()
    assert "Used 2 verdicts" in said
    assert window.desk.caseload.queue.count(Status.OPEN) == waiting


def test_panels_show_the_profile_that_judged_the_payment_and_no_axis_reaches_a_stray_date(
    new_window, qtbot, tmp_path
):
    issuer = Issuer(tmp_path, cards=3, large_a_day=0)
    issuer.add_days(0, 60)
    strays = [("X", "Card X", "2099-03-01 10:00:00", 90), ("Y", "Card 1", "1970-03-01 10:00:00", 20)]
    issuer.add("strays.csv", "id card time amount", strays)
    fraudlab.train(issuer.path, review_all=True)
    window = new_window(issuer.path)
    panel, rows = window.turn_to("HMM"), window.desk.rows
    for position, earlier in ((12, 10), (25, 20)):
        window.desk.selection.choose_payment(position)
        settle(qtbot, window)
        edges = level_edges(rows.amount[:earlier], np.array([0, earlier]))[0]
        low, medium = map(short_number, edges)
        assert panel.ranges.text() == f"Low up to {low}, Medium up to {medium}, then High"
    for year in (1970, 2099):
        window.desk.selection.choose_payment(int(np.abs(rows.time - new_year(year) * DAY).argmin()))
        settle(qtbot, window)
        assert list(shown(window, YearPlot).years) == [2023]
