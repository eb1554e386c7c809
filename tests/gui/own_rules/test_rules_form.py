import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QMessageBox

from fraudlab.detectors.own.rule import Condition, Rule
from fraudlab.detectors.own.rulebook import RULES, rules_in
from fraudlab.domain.clock import to_time
from fraudlab.engine.presets import Choice
from fraudlab.engine.training import TrainingOptions
from fraudlab.gui.cards.page import CardPage
from fraudlab.gui.cases.card_dialogs import SnoozeDialog
from fraudlab.gui.evaluation.check_controls import CheckControl
from fraudlab.gui.evaluation.thresholds import Thresholds
from fraudlab.gui.own_rules.dialog import RulesDialog
from fraudlab.gui.own_rules.export_dialog import ExportDialog
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.saved import read_choice
from fraudlab.workflows.training import train_workspace
from tests.cases.desks import ANN, QUIET, make_workspace, outline
from tests.detectors.own.samples import setting
from tests.gui.driving import click, click_row, column_of, dialog, press, settle, shown, type_into


@pytest.fixture(scope="module")
def original(tmp_path_factory, private_home):
    return make_workspace(tmp_path_factory.mktemp("own"))


@pytest.fixture
def window(new_window, original, tmp_path):
    """In the 31 days since training, three payments are over 100: 500, 900 and 300, the latest at a casino."""
    return new_window(Path(shutil.copy(original, tmp_path / original.name)))


def open_form(qtbot, window):
    press(window, "Ctrl+R")
    return dialog(qtbot, window, RulesDialog)


def choose(box, text):
    QTest.keyClick(box, Qt.Key.Key_Home)
    for _ in range(box.findText(text)):
        QTest.keyClick(box, Qt.Key.Key_Down)
    assert box.currentText() == text


def draft_large(qtbot, window):
    rules = open_form(qtbot, window)
    type_into(rules.form.name, "Large <b>")
    click(rules.form.recents[0], "Remove this condition")
    choose(rules.form.conditions[0].test, "is over")
    type_into(rules.form.conditions[0].value, "100")
    settle(qtbot, window)
    return rules


def save_large(qtbot, window):
    rules = draft_large(qtbot, window)
    click(rules, "Save the rule")
    settle(qtbot, window)
    return rules


def saved_names(window):
    with Workspace.open(window.desk.path) as workspace:
        return [rule.name for rule in rules_in(read_choice(workspace).settings(None))]


def test_the_form_shows_what_a_rule_would_have_hit_before_it_is_on(qtbot, window):
    rules = draft_large(qtbot, window)
    assert rules.says.text() == "Review a payment when the amount is over 100.00."
    assert (
        rules.trial.volume.text()
        == "it would have hit 3 payments on 2 cards, 0.097 a day, worth 1,700, 1–31 Mar 2023"
    )
    assert column_of(rules.trial.table, "Amount") == ["300.00", "900.00", "500.00"]
    assert not window.desk.decisions.flags["own_review"].any()
    click_row(rules.trial.table, 1)
    settle(qtbot, window)
    assert shown(window, CardPage).name.text().endswith("4444")

    click(rules, "Add a condition")
    choose(rules.form.conditions[1].field, "the merchant")
    assert rules.says.text() == "Give a text to compare the merchant with."
    type_into(rules.form.conditions[1].value, "casino; pub")
    settle(qtbot, window)
    assert column_of(rules.trial.table, "Merchant") == ["Casino"]
    choose(rules.form.conditions[1].field, "the addresses")
    settle(qtbot, window)
    assert rules.trial.abstains.text() == "It abstains on 66 of 66 payments: no billing and shipping address."


def test_a_rule_that_is_switched_on_raises_alerts_in_its_name(qtbot, window):
    rules = save_large(qtbot, window)
    assert column_of(rules.rules, "State") == ["review"]
    click_row(rules.trial.table, 1)
    settle(qtbot, window)
    assert 'Your rule "Large <b>": amount 900.00 (over 100.00)' in shown(window, CardPage).reason.text()
    window.desk.tuning.change({"own_review.alerts": False})
    settle(qtbot, window)
    assert column_of(rules.rules, "State") == ["muted"]


def test_a_rule_that_is_saved_switched_off_says_so(qtbot, window):
    rules = draft_large(qtbot, window)
    click(rules, "Switched on")
    click(rules, "Save the rule")
    settle(qtbot, window)
    assert rules.says.text().endswith("It is switched off, so it raises no alert.")
    assert not window.desk.decisions.flags["own_review"].any()


def test_the_example_catches_simulated_card_testing(qtbot, new_window, workspace_path):
    window = new_window(workspace_path)
    rules = open_form(qtbot, window)
    settle(qtbot, window)
    assert "fraud" in column_of(rules.trial.table, "Label")


def test_with_dates_only_the_example_looks_back_a_day(qtbot, new_window, tmp_path):
    path = tmp_path / "dates.fraudlab"
    (tmp_path / "dates.csv").write_text("date,amount\n2024-01-15,20.00\n" + "2024-02-16,1.00\n" * 4)
    import_files(path, [tmp_path / "dates.csv"])
    train_workspace(path, TrainingOptions(to_time("2024-01-31")))
    window = new_window(path)
    rules = open_form(qtbot, window)
    settle(qtbot, window)
    assert column_of(rules.trial.table, "Amount") == ["1.00"]


def test_a_decimal_comma_is_refused_and_a_card_number_is_masked(qtbot, window):
    rules = draft_large(qtbot, window)
    type_into(rules.form.conditions[0].value, "2,50")
    assert "is not a number" in rules.says.text() and not rules.save.isEnabled()
    choose(rules.form.conditions[0].field, "the card")
    type_into(rules.form.conditions[0].value, ANN)
    assert rules.says.text() == "Review a payment when the card is 411111******1111."


def test_a_saved_rule_outlasts_a_preset_reset_and_closing_and_saves_no_slider(qtbot, window, new_window):
    window.desk.tuning.change({"risk.threshold": 0.9})
    click(save_large(qtbot, window), "Close")
    with Workspace.open(window.desk.path) as workspace:
        assert "risk.threshold" not in read_choice(workspace).changes
    QTest.keyClick(shown(window, Thresholds).preset, Qt.Key.Key_End)
    settle(qtbot, window)
    assert window.desk.decisions.flags["own_review"].sum() == 3
    click(shown(window, Thresholds), "Reset")
    window.close()
    again = new_window(window.desk.path)
    assert column_of(open_form(qtbot, again).rules, "Rule") == ["Large <b>"]


def test_a_saved_rule_has_its_switch_in_view_among_the_thresholds(qtbot, window):
    click(save_large(qtbot, window), "Close")
    settle(qtbot, window)
    (own,) = [each for each in window.findChildren(CheckControl) if each.check.name == "own_review"]
    assert own.isVisible() and "a day" in own.effect.text()


@pytest.mark.parametrize("how", ["undo", "other settings"])
def test_what_takes_a_rule_away_is_told_with_a_way_back(qtbot, window, how):
    click(save_large(qtbot, window), "Close")
    assert "your rule" not in window.notice.text.text()
    if how == "undo":
        click(shown(window, Thresholds), "Undo")
    else:
        window.desk.tuning.use(Choice("strict", QUIET))
    window.desk.save_settings()
    settle(qtbot, window)
    assert '"Large <b>"' in window.notice.text.text() and saved_names(window) == []
    click(window.notice, "Bring it back")
    settle(qtbot, window)
    assert saved_names(window) == ["Large <b>"]


def test_closing_the_form_or_the_window_on_an_unsaved_rule_asks_first(qtbot, window):
    rules = draft_large(qtbot, window)
    QTest.keyClick(rules, Qt.Key.Key_Escape)
    click(dialog(qtbot, window, QMessageBox), "Cancel")
    assert rules.isVisible()
    window.close()
    assert window.isVisible()
    click(dialog(qtbot, window, QMessageBox), "Save it")
    qtbot.waitUntil(lambda: not window.isVisible())
    assert saved_names(window) == ["Large <b>"]


def test_a_broken_rule_is_listed_with_its_problem_and_can_be_deleted(qtbot, window):
    window.desk.tuning.change({RULES.key: '[{"name": "Odd", "when": [{"field": "colour", "test": "is"}]}]'})
    rules = open_form(qtbot, window)
    assert column_of(rules.rules, "State") == ["broken"] and '"colour" is no field' in rules.says.text()
    click(rules, "Delete")
    click(dialog(qtbot, window, QMessageBox), "Delete")
    settle(qtbot, window)
    assert rules.rules.count == 0 and "your rule" not in window.notice.text.text()


def test_with_no_rule_the_window_does_not_mention_own_rules(qtbot, window):
    def mentions():
        why = window.turn_to("Why").findings.toPlainText()
        titles = [each.text() for each in shown(window, Thresholds).findChildren(QLabel) if each.isVisible()]
        return "own review rule" in why, "Own rules" in titles

    assert mentions() == (False, False)
    save_large(qtbot, window)
    assert mentions() == (True, True)


def test_snoozing_one_rule_on_a_card_leaves_its_other_rules_awake(qtbot, window):
    desk = window.desk
    large = Rule("Large", when=(Condition("amount", "is over", (30,)),))
    kiosk = Rule("Kiosk", when=(Condition("merchant", "is", ("Kiosk",)),))
    desk.tuning.change(
        setting(large, kiosk) | {"own_review.alerts": True, "rule_authentication.alerts": False}
    )
    desk.selection.choose_payment(int((desk.rows.amount == 500).argmax()))
    settle(qtbot, window)
    press(window, "S")
    snoozing = dialog(qtbot, window, SnoozeDialog)
    choose(snoozing.check, 'Only: Your rule "Large"')
    click(snoozing, "Snooze")
    settle(qtbot, window)
    with Workspace.open(desk.path) as workspace:
        cases = outline(workspace, desk.caseload.queue)
    assert [(case[0], case[1], case[3]) for case in cases] == [
        ("4444", "03-07", "open"),
        ("1111", "03-06", "snoozed"),
        ("1111", "03-20", "open"),
    ]


def test_the_form_lists_the_near_misses_and_says_which_clause_the_selected_payment_missed(qtbot, window):
    rules = draft_large(qtbot, window)
    type_into(rules.form.conditions[0].value, "400")
    click(rules, "List the near misses")
    settle(qtbot, window)
    click_row(rules.trial.table, 0)
    settle(qtbot, window)
    assert rules.trial.why.text().endswith("it misses “the amount is over 400.00” (here: 300.00).")


def test_a_saved_rule_is_exported_with_its_proof_or_refused_by_name(qtbot, window):
    save_large(qtbot, window).close()
    click(window.turn_to("Own rules"), "Export…")
    export = dialog(qtbot, window, ExportDialog)
    settle(qtbot, window)
    assert "'Large <b>'" in export.text.toPlainText() and "It hits 3 of" in export.proof.toPlainText()
    choose(export.target, "Stripe Radar")
    settle(qtbot, window)
    assert export.outcome.text().startswith('"Large <b>" is not exported.') and not export.text.toPlainText()
