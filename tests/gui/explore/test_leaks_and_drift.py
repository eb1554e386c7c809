"""Common points of purchase and the drift hint, on simulated cards whose truth is known."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from fraudlab.domain.clock import DAY, new_year
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.explore.drift import DriftHint
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.simulation.writing import write_simulation
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.training import train_workspace
from tests.gui.driving import click, column_of, row_of, settle, shown

BREACHED = Plan(cards=60, years=2, seed=1, activity=0.6, frauds_per_year=0.1, drift=True)
DRIFTING = Plan(cards=4, years=2, seed=1, activity=0.6, frauds_per_year=0.1, drift=True)


def trained_on_the_first_year(folder, plan):
    write_simulation(folder / "cards.parquet", plan)
    import_files(folder / "cards.fraudlab", [folder / "cards.parquet"])
    train_workspace(folder / "cards.fraudlab", TrainingOptions(until=new_year(plan.test_year) * DAY - 1))
    return folder / "cards.fraudlab"


def test_the_compromised_merchant_comes_first_with_its_exposed_cards(qtbot, new_window, tmp_path):
    window, truth = new_window(trained_on_the_first_year(tmp_path, BREACHED)), simulate(BREACHED)
    page = window.turn_to("Parties")
    settle(qtbot, window)
    rows, first = window.desk.rows, row_of(page.directory.table, 0)
    assert (
        first["Name"] == f"Leak: {truth.breach.merchant}" and "were defrauded afterwards" in page.leak.text()
    )
    assert truth.breach.merchant in page.directory.finding.text()
    here = rows.merchant == rows.names["merchant"].index(truth.breach.merchant)
    assert (first["Payments"], first["Fraud"]) == (f"{here.sum():,}", f"{(rows.fraud[here] == 1).sum():,}")
    assert set(column_of(page.cards, "Card")) <= {rows.name("card", at) for at in np.flatnonzero(here)}
    assert row_of(page.cards, 0)["Known of it"] == "Exposed"
    card = row_of(page.cards, 0)["Card"]
    QTest.keyClick(page.cards, Qt.Key.Key_Return)
    settle(qtbot, window)
    assert shown(window, CardPage).name.text() == card

    # Saved lessons know the page by this title.
    window.turn_to("Merchants")
    window.desk.player.go_to(truth.breach.start)
    settle(qtbot, window)
    assert "common point of purchase:" not in page.directory.finding.text().replace("No common", "")
    assert not page.leak.isVisible()


def test_a_drifting_card_is_pointed_out_and_one_action_retrains(qtbot, new_window, tmp_path):
    window = new_window(trained_on_the_first_year(tmp_path, DRIFTING))
    hint = shown(window, DriftHint)
    click(hint, "Habits changed…")
    assert "Habits have changed since training" in window.notice.text.text()
    click(window.notice, "Retrain through Tue 17 Dec 2024")
    settle(qtbot, window)
    assert "17 Dec 2024" in window.summary.text()
    assert not hint.button.isVisible()
