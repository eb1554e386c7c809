from dataclasses import replace

import numpy as np
import pytest

from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.editing import write_note
from fraudlab.cases.queue import Status, build_queue
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import give_verdict, label_payments, reopen, undo
from fraudlab.cases.versions import save_version
from fraudlab.detectors.contract import Scope
from fraudlab.domain import clock
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine import scoring
from fraudlab.engine.decisions import decide
from fraudlab.engine.presets import Choice
from fraudlab.engine.registry import CHECKS
from fraudlab.exports.casework import audit_table, cases_table
from fraudlab.store.audit import read_audit
from fraudlab.store.cases import case_settings
from fraudlab.store.verdicts import Verdict
from fraudlab.workflows.importing.imports import import_files, undo_import
from fraudlab.workflows.inputs import read_inputs, read_rows
from fraudlab.workflows.saved import save_choice
from fraudlab.workflows.scoring import score_inputs
from tests.cases.desks import ANN, QUIET, cases_of, outline, retrain, write_payments

SPREE = ("1111", "03-06", "03-08")
FRAUD, GENUINE, UNSURE = Verdict


def spree(workspace):
    """Payments of 500 and 300 that alert, among three at the grocer's."""
    return cases_of(workspace, text="casino")[0]


def labels(workspace):
    rows = read_rows(workspace)
    known = rows.labels_known_by()
    return {float(rows.amount[at]): int(known[at]) for at in np.flatnonzero(known >= 0)}


def judge(workspace, amount, verdict):
    case = spree(workspace)
    chosen = case.payments[case.queue.decisions.rows.amount[case.payments] == amount]
    return label_payments(workspace, case.queue, chosen, verdict)


@pytest.mark.parametrize(
    ("verdict", "expected"), [(FRAUD, {500: 1, 300: 1}), (GENUINE, {500: 0, 300: 0}), (UNSURE, {})]
)
def test_a_verdict_labels_the_alerted_payments_only(workspace, verdict, expected):
    give_verdict(workspace, [spree(workspace)], verdict)
    assert labels(workspace) == expected
    assert outline(workspace)[1] == (*SPREE, verdict)


def test_a_verdict_is_a_label_from_its_own_moment_and_needs_no_scoring(workspace, monkeypatch):
    case, before = spree(workspace), clock.now()
    give_verdict(workspace, [case], FRAUD)
    assert (read_rows(workspace).labels_known_by(before - 1) < 0).all()
    monkeypatch.delattr(scoring, "gather")
    scored = score_inputs(workspace, read_inputs(workspace))
    assert scored.faults == {}
    assert decide(scored).alerts.position.tolist() == case.queue.decisions.alerts.position.tolist()


def test_after_a_verdict_of_fraud_the_cards_later_payments_are_declined(workspace, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: clock.to_time("2023-03-29 18:00"))
    give_verdict(workspace, [spree(workspace)], FRAUD)
    assert ("1111", "03-20", "03-31", "open") in outline(workspace)


def test_fraud_on_an_odd_day_labels_its_riskiest_payment(workspace):
    days_only = {check.switch.key: check.scope is not Scope.TRANSACTION for check in CHECKS.values()}
    save_choice(workspace, Choice("paper", days_only))
    case = cases_of(workspace, text="airline")[0]
    give_verdict(workspace, [case], FRAUD)
    assert len(case.covered) > 1
    assert labels(workspace) == {900: 1}


def test_undo_brings_back_what_stood_before_and_the_audit_trail_keeps_both(workspace):
    first = give_verdict(workspace, [spree(workspace)], FRAUD)
    second = give_verdict(workspace, [spree(workspace)], UNSURE)
    assert (len(outline(workspace)), labels(workspace)) == (3, {})
    undo(workspace, second)
    assert (spree(workspace).status, labels(workspace)) == (Status.FRAUD, {500: 1, 300: 1})
    undo(workspace, first)
    assert (spree(workspace).status, labels(workspace)) == (Status.OPEN, {})
    entries = read_audit(workspace)[-4:]
    assert [entry.action for entry in entries] == ["verdict", "verdict", "verdict undone", "verdict undone"]
    assert {entry.user for entry in entries} == {workspace.user}
    assert audit_table(workspace)["detail"][-1] == "411111******1111. Fraud: case 1, 6–8 Mar 2023"


def test_a_case_is_closed_once_each_alerted_payment_is(workspace):
    judge(workspace, 500, FRAUD)
    assert (spree(workspace).status, labels(workspace)) == (Status.OPEN, {500: 1})
    judge(workspace, 300, GENUINE)
    assert (spree(workspace).status, labels(workspace)) == (Status.FRAUD, {500: 1, 300: 0})
    judge(workspace, 500, GENUINE)
    assert spree(workspace).status is Status.GENUINE
    reopen(workspace, spree(workspace))
    assert (spree(workspace).status, labels(workspace)) == (Status.OPEN, {})


def test_a_verdict_on_the_rest_keeps_the_chosen_frauds_until_it_is_given_again(workspace):
    judge(workspace, 21, FRAUD)
    give_verdict(workspace, [spree(workspace)], GENUINE)
    assert (spree(workspace).status, labels(workspace)) == (Status.FRAUD, {21: 1, 500: 0, 300: 0})
    give_verdict(workspace, [spree(workspace)], GENUINE)
    assert (spree(workspace).status, labels(workspace)) == (Status.GENUINE, {500: 0, 300: 0})


def test_a_fraud_found_by_eye_becomes_a_case(workspace):
    queue = read_queue(workspace)
    rows = queue.decisions.rows
    chosen = np.flatnonzero(
        (rows.time == clock.to_time("2023-03-15 12:00")) & (rows.card == spree(workspace).card)
    )
    label_payments(workspace, queue, chosen, FRAUD)
    assert outline(workspace)[3:] == [("1111", "03-15", "03-15", "fraud")]


def test_a_case_cannot_be_closed_twice_from_a_stale_queue(workspace):
    case = spree(workspace)
    give_verdict(workspace, [case], FRAUD)
    with pytest.raises(FraudLabError, match="verdict meanwhile"):
        give_verdict(workspace, [case], GENUINE)
    assert labels(workspace) == {500: 1, 300: 1}


def test_injected_payments_take_no_verdict(workspace):
    decisions = read_queue(workspace).decisions
    rows = replace(decisions.rows, row=np.where(decisions.rows.amount == 900, -1, decisions.rows.row))
    queue = build_queue(decide(replace(decisions.scored, rows=rows)), read_casebook(workspace))
    with pytest.raises(FraudLabError, match="injected"):
        give_verdict(workspace, [cases_of(workspace, queue)[0]], FRAUD)
    assert read_casebook(workspace).rulings == []


def test_a_verdict_and_its_note_outlast_settings_training_and_imports(
    workspace, untouched_workspace, tmp_path
):
    case = spree(workspace)
    give_verdict(workspace, [case], FRAUD)
    write_note(workspace, case, "Holder denies both")

    def check():
        table = cases_table(workspace, read_queue(workspace))
        kept = table.filter(status="fraud").select("case", "money_at_risk", "notes").rows()
        assert kept == [(1, 800, "Holder denies both")]
        holding = [each for each in cases_of(workspace) if {500, 300} & set(amounts(each))]
        assert [each.number for each in holding] in ([1], [])

    def amounts(each):
        return each.queue.decisions.rows.amount[each.payments]

    for choice in (
        Choice("paper"),
        Choice("balanced", dict.fromkeys(QUIET, False)),
        Choice("balanced", QUIET),
    ):
        save_choice(workspace, choice)
        check()
    retrain(workspace.path, "2023-03-15")
    check()
    undo_import(workspace.path)
    other = write_payments(tmp_path / "other.csv", [(ANN, "2023-01-07 03:00:00", 7, "Bar")])
    import_files(workspace.path, [other])
    retrain(workspace.path, "2023-03-15")
    check()
    assert labels(workspace) == {}
    import_files(workspace.path, [untouched_workspace.with_name("payments.csv")])
    check()
    assert labels(workspace) == {500: 1, 300: 1}


def test_a_payment_imported_into_a_closed_case_opens_a_new_one(workspace, tmp_path):
    give_verdict(workspace, [spree(workspace)], GENUINE)
    import_files(
        workspace.path, [write_payments(tmp_path / "late.csv", [(ANN, "2023-03-07 03:00:00", 700, "Bar")])]
    )
    assert outline(workspace)[1:3] == [(*SPREE, "genuine"), ("1111", "03-07", "03-07", "open")]


def test_a_closed_case_counts_the_alerts_raised_since_on_its_other_payments(workspace):
    give_verdict(workspace, [spree(workspace)], GENUINE)
    case = spree(workspace)
    assert case.queue.later_alerts[case.index] == 0
    save_choice(workspace, Choice("balanced", QUIET | {"risk.alerts": True, "risk.threshold": 0}))
    case = spree(workspace)
    risky = case.queue.decisions.values["risk"][case.payments] > 0
    assert case.queue.later_alerts[case.index] == risky.sum() - 2 > 0


def test_a_case_remembers_the_settings_that_raised_it(workspace):
    settings = read_inputs(workspace).settings
    give_verdict(workspace, [spree(workspace)], FRAUD)
    save_choice(workspace, Choice("paper"))
    save_version(workspace, "March", "paper", read_inputs(workspace).settings)
    table = cases_table(workspace, read_queue(workspace))
    assert set(table.select("status", "settings").rows()) == {
        ("fraud", "balanced preset with 5 changes"),
        ("open", "balanced preset with 5 changes"),
        ("open", "March"),
    }
    assert case_settings(workspace, 1) == dict(settings)


def test_a_note_keeps_no_card_number_or_security_code(workspace):
    case = spree(workspace)
    text = f"Gave {ANN}, then 4012 8888 8888 1881 and 4000123412341235, cvv 737, on 2023-03-06 10:42"
    write_note(workspace, case, text)
    assert [note.text for note in spree(workspace).notes] == [
        "Gave 411111******1111, then 401288******1881 and 400012******1235, cvv ***, on 2023-03-06 10:42"
    ]
    stored = b"".join(path.read_bytes() for path in workspace.path.parent.glob("desk.fraudlab*"))
    assert not any(
        secret in stored for secret in (ANN.encode(), b"8888 8888", b"4000123412341235", b"cvv 737")
    )


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        (GENUINE, UNSURE, "unsure"),
        (UNSURE, GENUINE, "unsure"),
        (UNSURE, FRAUD, "fraud"),
        (GENUINE, GENUINE, "genuine"),
    ],
)
def test_a_case_takes_the_gravest_verdict_among_its_payments(workspace, first, second, status):
    judge(workspace, 500, first)
    judge(workspace, 300, second)
    assert spree(workspace).status.word == status


def test_a_cards_weaker_payments_come_before_its_first_alert_and_can_join_the_verdict(workspace, tmp_path):
    tests = [(ANN, f"2023-03-{day} 23:00:00", amount, "Jeweller") for day, amount in (("05", 1), ("07", 2))]
    import_files(workspace.path, [write_payments(tmp_path / "tests.csv", [], tests)])
    case = spree(workspace)
    amounts = case.queue.decisions.rows.amount[case.weaker].tolist()
    assert 1 in amounts and 2 not in amounts
    numbers = give_verdict(workspace, [case], FRAUD, also=case.weaker[[amounts.index(1)]])
    assert (labels(workspace), spree(workspace).money.amount) == ({1: 1, 500: 1, 300: 1}, 801)
    assert outline(workspace)[1] == ("1111", "03-05", "03-08", "fraud")
    undo(workspace, numbers)
    assert (labels(workspace), outline(workspace)[1]) == ({}, (*SPREE, "open"))


def test_a_case_in_two_currencies_keeps_a_total_for_each(workspace, tmp_path):
    give_verdict(workspace, cases_of(workspace), GENUINE)
    lines = [
        f"{ANN},2023-03-26 0{hour}:00:00,{money},0"
        for hour, money in enumerate(("12,GBP", "50000,JPY", "8,GBP"))
    ]
    (tmp_path / "abroad.csv").write_text("\n".join(["card,time,amount,currency,authenticated", *lines]))
    import_files(workspace.path, [tmp_path / "abroad.csv"])
    for status in ("open", "fraud"):
        (case,) = cases_of(workspace, start=clock.to_time("2023-03-25"))
        assert f"{case.money:,.0f}" == "20 GBP + 50,000 JPY"
        table = cases_table(workspace, case.queue).filter(currency="GBP")
        assert table.select("status", "money_at_risk", "other_money_at_risk").rows() == [
            (status, 20, "50000.00 JPY")
        ]
        assert case.queue.money(np.arange(len(case.queue))).totals == {"": 1740, "GBP": 20, "JPY": 50_000}
        give_verdict(workspace, [case], FRAUD)
