import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from fraudlab.domain.clock import DAY
from fraudlab.gui.checkout import dialog as checkout
from fraudlab.store.state import write_state
from fraudlab.store.workspace import Workspace
from tests.gui.driving import click, dialog, settle, type_into


@pytest.fixture
def open_checkout(qtbot, window, monkeypatch):
    monkeypatch.setattr(checkout, "STAGE_MILLISECONDS", 1)
    window.desk.tuning.change({"risk.alerts": False})
    settle(qtbot, window)

    def make():
        window.commands["Try a payment"].trigger()
        till = dialog(qtbot, window, checkout.CheckoutDialog)
        qtbot.waitUntil(till.form.isEnabled)
        return till

    return make


def pay(qtbot, till):
    click(till, "Pay")
    qtbot.waitUntil(lambda: till.note.text() != "Checking…", timeout=60_000)
    return till.outcome.text()


def make_flagged(till):
    type_into(till.form.amount, "900000")
    till.form.balance.setCurrentText("Enough")


def test_for_an_imported_card_the_user_picks_each_outcome(qtbot, open_checkout, workspace_path):
    stored, till = workspace_path.read_bytes(), open_checkout()
    assert not till.form.pin.isVisible()
    assert pay(qtbot, till) == "Approved"
    make_flagged(till)
    assert till.outcome.text() == ""
    assert pay(qtbot, till) == "Challenged"
    assert "Cost fails" in till.findings.toPlainText()
    click(till, "Wrongly")
    assert till.outcome.text() == "Declined"
    till.form.pin_outcome.setCurrentText("Wrong")
    assert pay(qtbot, till) == "Declined"
    assert till.stages.lines["Balance"][1].text() == "Not reached"
    assert workspace_path.read_bytes() == stored


def test_a_card_is_found_by_typing_its_name(qtbot, window, open_checkout):
    till, other = open_checkout(), (window.desk.selection.card + 1) % 8
    till.activateWindow()
    QTest.qWaitForWindowActive(till)
    type_into(till.form.card.lineEdit(), "no such card")
    assert (pay(qtbot, till), till.note.text()) == ("", "No card has that name. Choose one from the list.")
    type_into(till.form.card.lineEdit(), window.desk.card_name(other))
    QTest.keyClick(till.form.card.completer().popup(), Qt.Key.Key_Return)
    assert till.form.payment().card == other


def test_a_preauthorised_payment_goes_through_once(qtbot, open_checkout):
    till = open_checkout()
    make_flagged(till)
    click(till, "Pre-authorise")
    assert [pay(qtbot, till), pay(qtbot, till)] == ["Approved", "Challenged"]


def test_flags_that_raise_no_alert_challenge_only_while_the_box_is_ticked(qtbot, open_checkout):
    till = open_checkout()
    make_flagged(till)
    click(till, "Challenge on any flag")
    assert pay(qtbot, till) == "Approved"
    assert till.stages.lines["Detectors"][1].text().startswith("No alert, though flagged by Cost")


def test_a_mistyped_number_and_an_impossible_place_are_said_to_be(qtbot, open_checkout):
    till = open_checkout()
    type_into(till.form.number, "4577044401759067")
    assert pay(qtbot, till) == "Declined"
    assert "Luhn test, so the number is mistyped" in till.stages.lines["Card details"][1].text()
    on_show = [label.text() for label in till.findChildren(QLabel)] + [till.form.number.displayText()]
    assert not any("4577044401759067" in text for text in on_show)
    type_into(till.form.number, "4577044401759066")
    type_into(till.form.place.lineEdit(), "100.654, 181.409")
    assert pay(qtbot, till) == "Declined"
    assert till.stages.lines["Detectors"][1].text().startswith("Invalid place")


def test_a_demo_cardholder_types_a_pin_and_answers(qtbot, open_checkout, workspace_path):
    with Workspace.open(workspace_path) as workspace:
        write_state(workspace, "demo", True)
    till = open_checkout()
    type_into(till.form.pin, "x")
    assert pay(qtbot, till) == "Declined"
    type_into(till.form.pin, till.form.pin_hint.text()[-4:])
    make_flagged(till)
    assert pay(qtbot, till) == "Challenged"
    till.activateWindow()
    QTest.qWaitForWindowActive(till)
    for _, answer in till.questions.asked:
        type_into(answer, answer.placeholderText().split()[-1].upper())
        QTest.keyClick(answer, Qt.Key.Key_Return)
    assert till.outcome.text() == "Approved"


def test_in_a_replay_the_time_stops_at_the_cursor_and_hidden_names_stay_hidden(window, open_checkout):
    desk = window.desk
    desk.player.go_to(desk.scored.model.until + 30 * DAY)
    desk.hide_names(True)
    form = open_checkout().form
    form.time.setDateTime(form.time.dateTime().addDays(5))
    assert form.payment().time == desk.player.cursor.time
    assert form.card.currentText() == f"Card {desk.selection.card + 1}"


def test_a_card_imported_into_the_demo_gets_no_made_up_pin(open_checkout, monkeypatch):
    monkeypatch.setattr(checkout, "simulated_cards", lambda _: range(4))
    form = open_checkout().form
    form.card.setCurrentIndex(4)
    assert (form.credentials, form.pin.isVisible(), form.pin_outcome.isVisible()) == (None, False, True)
    form.details.setCurrentText("Wrong")
    form.card.setCurrentIndex(3)
    assert (form.pin.isVisible(), form.pin_outcome.isVisible()) == (True, False)
    assert form.payment().details.valid and form.payment().pin_is_right
