"""The scorecard, suggested rules and ready rules in the Tune layout, and the form's newer clauses."""

import shutil
from pathlib import Path

import pytest
from PySide6.QtWidgets import QMessageBox

from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import rules_in
from fraudlab.gui.own_rules.dialog import RulesDialog
from fraudlab.gui.state.navigation import Layout
from fraudlab.own_rules.ready import ready_rules
from fraudlab.own_rules.vocabulary import Vocabulary
from tests.detectors.own.samples import SOME_RULES, setting
from tests.gui.driving import click, click_row, column_of, dialog, drag, let_go, row_of, settle, type_into
from tests.gui.own_rules.test_rules_form import choose, saved_names
from tests.own_rules.planted import KEYED, MANY_CARDS, planted_workspace


@pytest.fixture(scope="module")
def original(tmp_path_factory, private_home):
    return planted_workspace(tmp_path_factory.mktemp("panels"))


@pytest.fixture
def window(new_window, original, tmp_path):
    return new_window(Path(shutil.copy(original, tmp_path / original.name)), Layout.TUNE)


def turn_to(qtbot, window, title):
    panel = window.turn_to(title)
    settle(qtbot, window)
    return panel


def test_a_suggested_rule_opens_in_the_form_where_its_number_can_be_dragged_and_saved(qtbot, window):
    panel = turn_to(qtbot, window, "Suggested rules")
    click(panel, "Suggest")
    settle(qtbot, window)
    assert "which the search did not see" in panel.note.text()
    assert column_of(panel.table, "Precision") == ["100%", "100%"]
    click_row(panel.table, column_of(panel.table, "Rule").index("Cards per user"))
    hits = panel.hits.table.count
    click(panel, "Open in the form…")
    rules = dialog(qtbot, window, RulesDialog)
    settle(qtbot, window)
    assert rules.trial.table.count == hits
    drag(rules.form.recents[0].dragger, 0.11)
    let_go(rules.form.recents[0].dragger)
    settle(qtbot, window)
    assert rules.says.text() == "Review a payment when the user has more than 3 different cards in 7 days."
    assert 0 < rules.trial.table.count < hits
    click(rules, "Save the rule")
    settle(qtbot, window)
    assert saved_names(window) == ["Cards per user"]


def test_a_suggested_rules_hits_show_their_alerts_once_it_is_switched_on(qtbot, window):
    window.desk.tuning.change({"risk.threshold": 1})
    panel = turn_to(qtbot, window, "Suggested rules")
    click(panel, "Suggest")
    settle(qtbot, window)
    assert set(column_of(panel.hits.table, "Alert")) == {""}
    click(panel, "Switch it on")
    settle(qtbot, window)
    assert "review" in column_of(panel.hits.table, "Alert")


def test_hiding_the_labels_takes_suggestions_away(qtbot, window):
    panel = turn_to(qtbot, window, "Suggested rules")
    for hidden in (False, True):
        window.desk.hide_labels(hidden)
        settle(qtbot, window)
        assert panel.table.count == 0
        click(panel, "Suggest")
        settle(qtbot, window)
        assert panel.table.count == 2 * (not hidden)
    assert "hidden" in panel.table.empty_text


def test_rules_are_suggested_for_the_selected_payments(qtbot, window):
    rows = window.desk.rows
    keyed = [
        at for at in range(len(rows)) if rows.amount[at] > 300 and rows.name("kept:entry_mode", at) == "keyed"
    ]
    window.desk.caseload.choose_payments(rows.row[keyed].tolist())
    window.commands["Suggest a rule for these payments"].trigger()
    panel = turn_to(qtbot, window, "Suggested rules")
    assert "amount is over 300.00" in panel.says.text() and "entry_mode is keyed" in panel.says.text()


def test_a_ready_rule_shows_its_hits_and_is_off_until_chosen(qtbot, window):
    panel = turn_to(qtbot, window, "Ready rules")
    assert column_of(panel.table, "State") == ["off"] * 8 and saved_names(window) == []
    type_into(panel.limit, "300")
    settle(qtbot, window)
    click_row(panel.table, 1)
    assert "between 150.00 and 300.00" in panel.says.text()
    click(panel, "Switch it on")
    settle(qtbot, window)
    assert saved_names(window) == ["Split purchase"] and row_of(panel.table, 1)["State"] == "review"


def test_a_rule_on_a_flag_and_its_scorecard_follow_the_slider(qtbot, window):
    desk, risky = window.desk, Rule("Risky", when=(Condition("flag:risk", "is raised"),))
    desk.tuning.change(setting(risky, KEYED) | {"risk.threshold": 1})
    panel = turn_to(qtbot, window, "Own rules")
    assert column_of(panel.table, "Rule") == ["Risky  (dead)", "Keyed"]
    desk.tuning.change({"risk.threshold": 0.1})
    settle(qtbot, window)
    flagged = desk.decisions.flags["risk"] & desk.scored.live
    assert row_of(panel.table, 0)["Hits"] == f"{flagged.sum():,}" != "0"
    assert desk.decisions.flags["own_review"][flagged].all()


def test_the_form_builds_a_count_on_a_party_and_a_choice(qtbot, window):
    window.desk.rule_wanted.emit(Rule("Mine", recent=(Recent("count", 2, 7, "days"),)))
    rules = dialog(qtbot, window, RulesDialog)
    choose(rules.form.recents[0].party, "the user")
    choose(rules.form.recents[0].measure, "different cards")
    for _ in range(2):
        rules.form.add_choice.menu().actions()[0].trigger()
    rules.form.choices[1].field.setCurrentText("entry_mode")
    type_into(rules.form.choices[1].value, "chip")
    assert rules.says.text() == (
        "Review a payment when the user has more than 2 different cards among such payments in 7 days and either "
        "the amount is under 5.00, or entry_mode is chip."
    )
    click(rules, "Close")
    click(dialog(qtbot, window, QMessageBox), "Discard it")


def test_every_kind_of_rule_comes_out_of_the_form_as_it_went_in(qtbot, window):
    odd = Rule(
        "Odd", when=(Condition("merchant", "is", ("A; B",)), Condition("kept:gone", "is over", (-2.5,)))
    )
    for rule in (
        MANY_CARDS,
        KEYED,
        *(each.rule for each in ready_rules().values()),
        *rules_in(SOME_RULES),
        odd,
    ):
        window.desk.rule_wanted.emit(None)
        rules = dialog(qtbot, window, RulesDialog)
        rules.form.show_rule(rule, Vocabulary(window.desk.rows))
        assert rules.form.read() == rule


def test_a_rule_on_a_column_that_the_workspace_lacks_cannot_be_saved(qtbot, window):
    window.desk.rule_wanted.emit(Rule("Odd", when=(Condition("kept:gone", "is", ("x",)),)))
    rules = dialog(qtbot, window, RulesDialog)
    assert "no column of this workspace" in rules.says.text() and not rules.save.isEnabled()
    click(rules, "Close")
    click(dialog(qtbot, window, QMessageBox), "Discard it")
