"""A shop's analyst says what to block and what that earns, looks at the disputes, and hands it over."""

import shutil
from pathlib import Path
from unicodedata import normalize

import pytest
from pypdf import PdfReader

from fraudlab.domain.costs import MARGIN
from fraudlab.domain.exchange import CURRENCY
from fraudlab.gui.evaluation.other_score_dialog import OtherScoreDialog
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.explore.limits_dialog import LimitsDialog
from fraudlab.gui.state.navigation import Layout
from tests.gui.driving import (
    choose_file,
    click,
    click_row,
    column_of,
    dialog,
    row_of,
    settle,
    shown,
    type_into,
)
from tests.shop import make_shop


@pytest.fixture(scope="module")
def original(tmp_path_factory, private_home):
    return make_shop(tmp_path_factory.mktemp("shop"))


@pytest.fixture
def window(new_window, original, tmp_path):
    return new_window(Path(shutil.copy(original, tmp_path / original.name)), Layout.TUNE)


def run(window, text):
    (action,) = [each for menu in window.menus.values() for each in menu.actions() if each.text() == text]
    action.trigger()


def test_the_best_point_of_the_plot_is_the_net_that_the_sliders_then_show(qtbot, window):
    page = window.turn_to("Money")
    type_into(page.costs.numbers[MARGIN], "8")
    window.desk.tuning.change({"risk.threshold": 1})
    settle(qtbot, window)
    panel, best = shown(window, Thresholds), page.best.text().rpartition("net of ")[2].removesuffix(".")
    assert (page.costs.business.currentText(), page.heading.text()[-10:]) == ("My own", "nets 0 USD")
    before, _, left = (
        panel.disputes.text().removeprefix("Chargebacks ").removesuffix(" if blocked").partition(", or ")
    )
    assert before == left != ""
    click(page, "Use the best")
    settle(qtbot, window)
    assert page.heading.text().endswith(f"nets {best}") and panel.outcomes[2].text().startswith(
        f"Net {best} if"
    )
    assert (
        panel.disputes.text().startswith(f"Chargebacks {before}, or ")
        and f"or {before}" not in panel.disputes.text()
    )

    type_into(page.costs.texts[CURRENCY], "e1")
    page.costs.texts[CURRENCY].editingFinished.emit()
    assert "three letters" in page.costs.problem.text()


def test_disputes_are_shown_by_merchant_against_the_users_own_limits(qtbot, window, tmp_path, monkeypatch):
    monkeypatch.setattr("fraudlab.disputes.limits.data_folder", lambda: tmp_path)
    page = window.turn_to("Disputes")
    page.by.setCurrentText("Merchant")
    settle(qtbot, window)
    assert column_of(page.groups, "Group") == ["=Gadgets <b>", "Books"]
    click_row(page.groups, 1)
    disputed = sum(map(int, column_of(page.months, "Disputed")))
    assert page.heading.text().startswith(f"Books: {disputed} chargebacks")
    assert " to " in row_of(page.months, 0)["Final rate"] and not page.maturity.message

    click(page, "Limits…")
    limits = dialog(qtbot, window, LimitsDialog)
    limits.text.setPlainText("[[limit]]")
    click(limits, "Save")
    assert "give a scheme" in limits.problem.text()
    limits.text.setPlainText('[[limit]]\nname = "Mine"\nscheme = "ecm"\nratio = 0.001')
    click(limits, "Save")
    settle(qtbot, window)
    assert "over Mine" in column_of(page.months, "Limits")


def test_another_score_is_compared_and_the_summary_is_written(qtbot, window, tmp_path):
    run(window, "Compare with another system's score…")
    other = dialog(qtbot, window, OtherScoreDialog)
    click(other, "Compare")
    settle(qtbot, window)
    assert int(row_of(other.table, 1)["Frauds"]) > int(row_of(other.table, 0)["Frauds"])
    other.close()

    run(window, "Summary for a manager…")
    choose_file(qtbot, window, tmp_path / "summary.pdf")
    settle(qtbot, window)
    text = " ".join(
        " ".join(page.extract_text() for page in PdfReader(tmp_path / "summary.pdf").pages).split()
    )
    text = normalize("NFKC", text)
    sections = window.turn_to("Overview").sections
    assert len(sections) == 6 and all(view.lead.text() in text for view in sections.values())
    assert "Merchant: =Gadgets <b>" in text
