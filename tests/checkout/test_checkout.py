from dataclasses import replace

import numpy as np
import pytest

from fraudlab.checkout.stages import Preauthorisations, check_out
from fraudlab.checkout.tried_payment import CardDetails, TriedPayment
from fraudlab.detectors.contract import Decision
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import Entry, ListKind
from tests.pipeline import assert_same, history_then, portfolio_decisions, run

NOON = to_time("2023-01-03 12:00")
USUAL = TriedPayment(0, 100, NOON)
ODD = replace(USUAL, amount=4000)


@pytest.fixture(scope="module")
def card():
    """Pays about 100 each noon in Leeds, and has 4,900 of credit left. Only the cost rule reviews."""
    rows = history_then(
        [95, 100, 105] * 20, [100, 100], available_credit=5000, city="Leeds", latitude=53.8, longitude=-1.55
    )
    return run(rows, {"risk.alerts": False, "rule_cost.alerts": True}, "balanced")


def tried(decisions, payment, listed=None, **options):
    scored = replace(decisions.scored, lists=(Entry(listed, "card", 0, NOON - DAY),) if listed else ())
    passage = check_out(scored, decisions.settings, payment, **options)
    assert not passage.decisions or passage.decisions.scored.faults == {}
    return passage


def results(passage):
    return " ".join(stage.result for stage in passage.stages)


def test_a_usual_payment_is_approved_without_questions(card):
    passage = tried(card, USUAL)
    assert (results(passage), passage.decision) == ("passed passed passed passed skipped", Decision.ALLOW)


@pytest.mark.parametrize(
    ("change", "expected", "words"),
    [
        (
            {"details": CardDetails.of_number("4577 0444 0175 9067")},
            "failed",
            "457704******9067 fails the Luhn",
        ),
        ({"details": CardDetails.of_number("4577 o444 0175 9066")}, "failed", "mistyped"),
        ({"pin_is_right": False}, "passed failed", "PIN is wrong"),
        ({"amount": 4900.01}, "passed passed failed", "exceeds the 4,900.00"),
        ({"covered": False}, "passed passed failed", "does not cover"),
        ({"place": "(100.654, 181.409)"}, "passed passed passed failed", "Invalid place"),
    ],
)
def test_a_payment_is_declined_at_the_first_stage_that_it_fails(card, change, expected, words):
    passage = tried(card, replace(USUAL, **change))
    assert (results(passage), passage.decision) == (expected, Decision.DECLINE)
    assert words in passage.stages[-1].text


def test_the_lengths_that_a_refusal_names_are_those_accepted():
    # Zeros in front change nothing in the Luhn test.
    accepted = [length for length in range(2, 25) if CardDetails.of_number("18".zfill(length)).valid]
    assert f"{accepted[0]} to {accepted[-1]} digits" in CardDetails.of_number("18").text


@pytest.mark.parametrize("number", ["49927398716", "4577044401759066"])
def test_the_papers_numbers_pass_and_are_not_kept(number):
    details = CardDetails.of_number(number)
    assert details.valid
    assert number not in repr(details)


def test_a_flagged_payment_stands_or_falls_by_its_answers(card):
    passage = tried(card, ODD)
    assert (results(passage), passage.decision) == ("passed passed passed flagged asked", Decision.REVIEW)
    assert passage.answered(True).decision is Decision.ALLOW
    assert passage.answered(False).decision is Decision.DECLINE


def test_a_lost_card_is_questioned_and_a_stolen_one_declined_even_if_preauthorised(card):
    assert tried(card, USUAL, ListKind.LOST).stages[-1].text == "Asked because the card is reported lost"
    assert tried(card, USUAL, ListKind.STOLEN, preauthorised=True).decision is Decision.DECLINE


@pytest.mark.parametrize(("payments", "decision"), [(9, Decision.REVIEW), (10, Decision.ALLOW)])
def test_a_card_with_fewer_than_ten_payments_is_questioned(payments, decision):
    new = run(history_then([100] * payments, []), {"risk.alerts": False}, "balanced")
    assert tried(new, USUAL).decision is decision


def test_a_preauthorisation_needs_the_pin_and_serves_one_payment_once(card):
    announced = Preauthorisations()
    with pytest.raises(FraudLabError, match="PIN"):
        announced.add(replace(ODD, pin_is_right=False))
    announced.add(ODD)
    assert replace(ODD, amount=4001) not in announced
    decisions = []
    for _ in range(2):
        passage = tried(card, ODD, preauthorised=ODD in announced)
        announced.settle(passage)
        decisions.append(passage.decision)
    assert decisions == [Decision.ALLOW, Decision.REVIEW]


def test_a_time_that_training_saw_is_refused(card):
    with pytest.raises(FraudLabError, match="Choose a later time"):
        tried(card, replace(USUAL, time=to_time("2022-12-31 23:00")))


def test_a_stored_payment_typed_again_gets_the_evidence_that_it_got():
    decisions = portfolio_decisions("balanced")
    rows = decisions.rows
    known_shop = [
        at
        for at in np.flatnonzero(
            decisions.scored.live & (rows.city >= 0) & (rows.authenticated == 1) & rows.spending
        )
        if rows.merchant[at] == rows.merchant[at - 5] and rows.time[at] > rows.time[at - 1]
    ]
    at = known_shop[3]
    part, details = rows.rows_of(rows.card[at]), CardDetails.of_number("49927398716")
    payment = TriedPayment(rows.card[at], rows.amount[at], rows.time[at], rows.name("merchant", at).upper())
    payment = replace(payment, place=f"{rows.latitude[at]}, {rows.longitude[at]}", details=details)
    found = tried(decisions, payment, arrived=at - part.start).decisions.scored.evidence
    names = ["hmm_drop", "belief_revised", "rule_cost", "rule_location", "rule_frequency"]
    names += ["surprise_amount", "surprise_pace", "known_rate:size band", "activity_points:merchant"]
    assert_same(
        *({name: each[name] for name in names} for each in (found, decisions.scored.evidence)), -1, at
    )


def test_later_rows_play_no_part_and_unknown_names_are_scored():
    decisions = portfolio_decisions("balanced")
    payment = TriedPayment(
        2, 50, to_time("2023-06-01 12:00"), "A new shop", "Atlantis", "1 High St.", "1 HIGH ST"
    )
    rows = tried(decisions, replace(payment, covered=True)).decisions.rows
    assert len(rows) == 1 + ((decisions.rows.card == 2) & (decisions.rows.time <= payment.time)).sum()
    assert (rows.row[-1], rows.name("merchant", -1), rows.address_match[-1]) == (-1, "A new shop", 1)
    assert "A new shop" not in decisions.rows.names["merchant"]
