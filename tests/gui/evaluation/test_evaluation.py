import pytest
from sklearn.metrics import average_precision_score

from fraudlab.domain.clock import DAY, end_of_day
from fraudlab.gui.evaluation.setting_controls import NumberControl
from fraudlab.gui.evaluation.tuning_dialog import TuningDialog
from fraudlab.gui.state.changes import Change
from fraudlab.gui.state.navigation import Layout
from tests.gui.driving import click, click_row, column_of, dialog, drag, let_go, row_of, settle, type_into


def measured(qtbot, window, page):
    settle(qtbot, window)
    qtbot.waitUntil(lambda: not page.busy, timeout=60_000)
    return page


@pytest.fixture
def window(new_window, workspace_path):
    return new_window(workspace_path, Layout.TUNE)


@pytest.fixture
def page(qtbot, window):
    return measured(qtbot, window, window.turn_to("Evaluation"))


def slider(window, key):
    return next(each.slider for each in window.findChildren(NumberControl) if each.setting.key == key)


def live_payments(desk):
    return desk.scored.live & (desk.rows.amount > 0)


def test_the_table_has_every_method_and_agrees_with_a_plain_count(window, page):
    desk, live = window.desk, live_payments(window.desk)
    fraud, whole = desk.rows.fraud[live] == 1, row_of(page.measures, 0)
    methods = column_of(page.measures, "Method")
    assert {"All alerts", "HMM", "Belief", "Weekly baseline", "Rolling baseline"} < set(methods)
    assert whole["Frauds\ncaught"] == f"{(desk.decisions.decision[live] > 0)[fraud].mean():.1%}"
    assert (
        whole["Average\nprecision"]
        == f"{average_precision_score(fraud, desk.decisions.values['risk'][live]):.3f}"
    )
    click_row(page.measures, methods.index("HMM"))
    assert column_of(page.curves.key, "At its threshold") == ["HMM drop"]


def test_the_papers_terms_are_in_the_tooltips_and_not_on_the_page(page):
    fields = (*page.measures.fields, *page.curves.key.fields)
    on_show = " ".join([page.summary.text(), *(field.title for field in fields)]).lower()
    for term in ("tp%", "recall", "timeliness"):
        assert term not in on_show
        assert any(term in field.help.lower() for field in fields)


def test_the_point_moves_with_its_slider_before_it_is_let_go(qtbot, window, page):
    desk, live, handle = window.desk, live_payments(window.desk), slider(window, "risk.threshold")
    click_row(page.measures, column_of(page.measures, "Method").index("HMM"))
    recalls = []
    for share in (0.9, 0.1):
        drag(handle, share)
        measured(qtbot, window, page)
        flagged = desk.decisions.values["risk"][live] > desk.tuning.settings["risk.threshold"]
        fraud, ((recall,), (precision,)) = desk.rows.fraud[live] == 1, page.curves.points[0].getData()
        assert (recall, precision) == pytest.approx((flagged[fraud].mean(), fraud[flagged].mean()))
        assert row_of(page.curves.key, 0)["Caught"] == f"{recall:.1%}"
        recalls.append(recall)
    let_go(handle)
    assert recalls[0] < recalls[1]


def test_a_replay_measures_only_the_days_and_labels_before_the_cursor(qtbot, window, page):
    desk, rows = window.desk, window.desk.rows
    frauds = sorted(rows.time[live_payments(desk) & (rows.fraud == 1)])
    now = end_of_day(int(frauds[len(frauds) // 2]))
    desk.player.go_to(now)
    measured(qtbot, window, page)
    payments, known = (
        (live_payments(desk) & (rows.time <= now)).sum(),
        sum(t <= now - 7 * DAY for t in frauds),
    )
    assert f"{payments:,} payments, {known} frauds" in page.summary.text()
    desk.player.go_to(desk.scored.model.until - DAY)
    assert "Play on" in measured(qtbot, window, page).message.text()
    assert not page.measures.isVisible()


def test_without_labels_there_are_volumes_and_what_labels_would_add(qtbot, window, page):
    type_into(page.end, "2024-01-01")
    measured(qtbot, window, page)
    assert page.volumes.isVisible()
    assert "would add" in page.without_labels.text()
    type_into(page.end, "2024-12-31")
    window.desk.hide_labels(True)
    window.desk.announce(Change.SECRECY)
    measured(qtbot, window, page)
    assert row_of(page.volumes, 0)["Alerts"] == f"{len(window.desk.decisions.alerts):,}"
    assert not page.curves.isVisible()
    assert "fraud" not in page.summary.text()


def search(qtbot, tuner):
    click(tuner, "Search")
    qtbot.waitUntil(tuner.working.isHidden, timeout=60_000)


def test_a_proposal_is_applied_only_on_request_and_can_be_undone(qtbot, window, page):
    tuning = window.desk.tuning
    tuning.change({"risk.threshold": 1})
    settle(qtbot, window)
    click(page, "Search for better thresholds…")
    tuner = dialog(qtbot, window, TuningDialog)
    tuner.aim.setCurrentText("The least loss")
    search(qtbot, tuner)
    loss = row_of(tuner.table, column_of(tuner.table, "").index("Loss score"))
    assert float(loss["Later dates\nafter"]) < float(loss["Later dates\nbefore"])
    assert tuner.changes.text().startswith("Proposed: Risk from 100 to")
    assert tuning.settings["risk.threshold"] == 1
    later = tuner.end.date().addDays(1).toString("yyyy-MM-dd")
    click(tuner, "Apply")
    type_into(page.start, later)
    assert row_of(measured(qtbot, window, page).measures, 0)["Loss\nscore"] == loss["Later dates\nafter"]
    click(window, "Undo")
    assert tuning.settings["risk.threshold"] == 1


def test_a_search_can_be_cancelled_and_a_bad_range_is_explained(qtbot, window):
    window.commands["Search for better thresholds"].trigger()
    tuner = dialog(qtbot, window, TuningDialog)
    click(tuner, "Search")
    click(tuner, "Cancel the search")
    assert (tuner.table.count, tuner.action.isEnabled()) == (0, False)
    type_into(tuner.start, "2024-12-01")
    search(qtbot, tuner)
    assert "Swap the dates" in tuner.warning.text()
    assert not window.desk.tuning.unsaved
