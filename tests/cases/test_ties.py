"""Cases about a party. A payment alerts if its PIN failed, and its amount says how the risk marks it."""

import csv
import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from fraudlab.cases.case import case_at
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.editing import write_note
from fraudlab.cases.lookup import cases_on, report_request, subject_named
from fraudlab.cases.queue import Known, Status, build_queue
from fraudlab.cases.snoozing import snooze, wake
from fraudlab.cases.summary import about, summary, usual_words
from fraudlab.cases.verdicts import give_verdict, label_payments, reopen, undo
from fraudlab.domain.clock import period_around, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.money import Money
from fraudlab.domain.parties import MERCHANT, party_keys
from fraudlab.domain.subjects import Subject
from fraudlab.engine.decisions import decide
from fraudlab.engine.presets import Choice
from fraudlab.engine.replay import Timeline
from fraudlab.exports.casework import audit_table, cases_table
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.inputs import read_inputs
from fraudlab.workflows.saved import save_choice
from fraudlab.workflows.scoring import score_inputs
from tests.cases.desks import QUIET, cases_of, retrain

DEVICE = "kept:device_id"
BY_DEVICE, BY_MERCHANT = 0.25, 0.5
"""The pence of an amount that is marked as part of an attack."""
FRAUD, GENUINE, UNSURE = Verdict

EVENTS = [
    # card, time, amount, merchant, device, PIN passed, response code
    ("Ann", "03-06 09:00", 10, "Games", "X1", 1, "00"),
    ("Bob", "03-06 09:10", 100, "Games", "X1", 0, "00"),
    ("Cy", "03-06 09:20", 200.25, "Games", "X1", 0, "00"),
    ("Di", "03-06 09:30", 300.25, "Gifts", "X1", 0, "00"),
    ("Ed", "03-06 09:40", 7.25, "Gifts", "X1", 1, "00"),
    ("Bob", "03-06 18:00", 900, "Airline", "Bob's", 0, "00"),
    ("Guess 1", "03-20 02:00", 1.25, "Tickets", "Y1", 0, "00"),
    ("Guess 2", "03-20 02:01", 1.25, "Tickets", "Y1", 0, "00"),
    ("Guess 3", "03-20 02:02", 1.5, "Tickets", "Y2", 0, "00"),
    ("Ann", "03-20 02:03", 60, "Tickets", "Ann's", 0, "00"),
    ("Cy", "03-20 02:04", 61, "Tickets", "Cy's", 1, "00"),
    ("Guess 4", "03-20 02:05", 2.5, "Tickets", "Y3", 0, "00"),
    ("Guess 5", "03-20 02:06", 5000.5, "Tickets", "Y3", 1, "05"),
    ("Ed", "03-27 10:00", -400.5, "Shoes", "", 1, "00"),
    ("Di", "03-27 10:30", -300.5, "Shoes", "", 1, "00"),
]


@pytest.fixture(scope="module")
def attacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attacks")
    days = [date(2023, 1, 1) + timedelta(n) for n in range(90)]
    cards = ("Ann", "Bob", "Cy", "Di", "Ed")
    usual = [
        (c, f"{day} 12:00:00", 20 + day.day % 5, "Grocer", f"{c}'s", 1, "00") for c in cards for day in days
    ]
    with (folder / "payments.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["card", "time", "amount", "merchant", "device_id", "authenticated", "response_code"])
        writer.writerows([*usual, *((card, f"2023-{time}:00", *rest) for card, time, *rest in EVENTS)])
    import_files(folder / "desk.fraudlab", [folder / "payments.csv"])
    retrain(folder / "desk.fraudlab")
    with Workspace.open(folder / "desk.fraudlab") as workspace:
        save_choice(workspace, Choice("balanced", QUIET))
        return workspace.path, decide(score_inputs(workspace, read_inputs(workspace)))


@pytest.fixture
def workspace(attacked, tmp_path):
    with Workspace.open(shutil.copy(attacked[0], tmp_path)) as opened:
        yield opened


@pytest.fixture
def queue(attacked, workspace):
    """Gives the queue as it stands, by default with everything known."""
    scored, rows = attacked[1], attacked[1].rows
    pence, keys = np.abs(rows.amount) % 1, party_keys(rows)
    marks = np.select(
        [pence == BY_DEVICE, pence == BY_MERCHANT], [keys.index(DEVICE), keys.index(MERCHANT)], np.nan
    )
    failed = (rows.authenticated == 0) | (pence == BY_MERCHANT)
    flags = scored.flags | {"rule_authentication": failed}
    decisions = replace(scored, values=scored.values | {"attack_party": marks}, flags=flags)

    def build(until=None):
        timeline = Timeline.of(rows)
        known = Known(timeline, timeline.at_time(to_time(until))) if until else None
        return build_queue(decisions, read_casebook(workspace), known)

    return build


def by_title(queue, **wanted):
    cases = cases_of(None, queue, **wanted)
    assert len({case.title() for case in cases}) == len(cases)
    return {case.title(): case for case in cases}


def amounts(case, positions):
    return sorted(case.queue.decisions.rows.amount[positions].tolist())


def verdicts(queue):
    rows = queue.decisions.rows
    return {rows.amount[at]: label.verdict for at, label in queue.book.placed(rows).labels.items()}


def test_each_attack_is_one_case_and_other_alerts_on_its_cards_stay_apart(queue):
    found = {title: (case.cards, amounts(case, case.covered)) for title, case in by_title(queue()).items()}
    assert found == {
        "device X1": (3, [100, 200.25, 300.25]),
        "merchant Tickets": (5, [1.25, 1.25, 1.5, 2.5, 5000.5]),
        "merchant Shoes": (2, [-400.5, -300.5]),
        "Bob": (1, [900]),
        "Ann": (1, [60]),
    }


def test_alerts_on_one_card_alone_are_no_attack(queue):
    assert "merchant Shoes" not in by_title(queue("2023-03-27 10:15"))
    assert by_title(queue("2023-03-27 10:15"))["Ed"].subject.is_card


def test_declined_attempts_and_refunds_put_no_money_at_risk(queue):
    cases = by_title(queue())
    assert (cases["merchant Tickets"].money, cases["merchant Shoes"].money) == (Money({"": 6.5}), Money())


def test_a_merchant_with_only_a_number_is_called_a_merchant(queue):
    built = queue()
    scored = built.decisions.scored
    numbered = ["5651" if name == "Airline" else name for name in scored.rows.names["merchant"]]
    rows = replace(scored.rows, names=scored.rows.names | {"merchant": numbered})
    renamed = build_queue(replace(built.decisions, scored=replace(scored, rows=rows)), built.book, None)
    assert summary(by_title(renamed)["Bob"]).startswith("1 payment at merchant 5651, 900;")


def test_a_new_cards_past_is_that_before_the_day(attacked):
    rows = attacked[1].rows
    card = rows[rows.amount == 2.5]
    said = usual_words(card, int(card.time[0]) + 60, rows.span[0])
    assert said == "Little to go by: the card made no payment in the 78 days before that day."


def test_an_attack_is_told_in_a_sentence_and_in_a_few_words(queue):
    cases = by_title(queue())
    assert {title: (about(case), summary(case)) for title, case in cases.items() if title != "Ann"} == {
        "device X1": (
            "3 cards, 3 payments",
            "3 payments on 3 cards at 2 merchants, 600 in 20 min; this device was not seen before that day.",
        ),
        "merchant Tickets": (
            "5 cards, 1 declined",
            "4 payments and 1 declined attempt on 5 cards, 6.50 spent in 6 min; "
            "this merchant was not seen before that day.",
        ),
        "merchant Shoes": (
            "2 cards, 2 refunds",
            "2 refunds on 2 cards, 701 refunded in 30 min; this merchant was not seen before that day.",
        ),
        "Bob": (
            "Airline",
            "1 payment at Airline, 900; this card usually spends 20 to 24, about 7 times a week.",
        ),
    }


def test_one_verdict_closes_the_attack_on_every_card_and_one_undo_reopens_it(workspace, queue):
    numbers = give_verdict(workspace, [by_title(queue())["device X1"]], FRAUD)
    cases = by_title(queue())
    assert verdicts(queue()) == {100: FRAUD, 200.25: FRAUD, 300.25: FRAUD}
    assert [title for title, case in cases.items() if case.status is not Status.OPEN] == ["device X1"]
    assert (cases["device X1"].cards, cases["device X1"].money.amount) == (3, 600.5)
    assert audit_table(workspace)["detail"][-1] == "device X1. Fraud: case 1, 6 Mar 2023, 3 cards"
    undo(workspace, numbers)
    assert (verdicts(queue()), by_title(queue())["device X1"].status) == ({}, Status.OPEN)


def test_a_verdict_on_one_of_its_cards_leaves_the_attack_whole(workspace, queue):
    give_verdict(workspace, [by_title(queue())["Bob"]], GENUINE)
    attack = by_title(queue())["device X1"]
    assert (attack.status, amounts(attack, attack.covered)) == (Status.OPEN, [100, 200.25, 300.25])


def test_the_weaker_payments_of_an_attack_can_join_its_verdict(workspace, queue):
    attack = by_title(queue())["device X1"]
    assert amounts(attack, attack.weaker) == [7.25, 10]
    give_verdict(workspace, [attack], FRAUD, also=attack.weaker)
    attack = by_title(queue())["device X1"]
    assert sorted(verdicts(queue())) == amounts(attack, attack.payments) == [7.25, 10, 100, 200.25, 300.25]
    assert (attack.cards, attack.money.amount, len(attack.weaker)) == (5, 617.75, 0)
    reopen(workspace, attack)
    assert verdicts(queue()) == {}


def test_honest_payments_at_an_attacked_merchant_are_no_part_of_its_case(queue):
    attack = by_title(queue())["merchant Tickets"]
    assert amounts(attack, attack.payments) == [1.25, 1.25, 1.5, 2.5, 5000.5]
    assert not len(attack.weaker)


def test_several_cases_take_one_verdict_or_none(workspace, queue):
    cases = by_title(queue())
    numbers = give_verdict(workspace, [cases["Bob"], cases["device X1"], cases["merchant Shoes"]], GENUINE)
    assert set(by_title(queue(), statuses=frozenset([Status.OPEN]))) == {"Ann", "merchant Tickets"}
    with pytest.raises(FraudLabError, match="meanwhile"):
        give_verdict(workspace, [cases["Ann"], cases["Bob"]], FRAUD)
    assert by_title(queue())["Ann"].status is Status.OPEN
    undo(workspace, numbers)
    assert (queue().count(Status.OPEN), verdicts(queue())) == (5, {})


def test_an_attack_is_closed_once_each_of_its_payments_has_a_verdict(workspace, queue):
    attack = by_title(queue())["merchant Shoes"]
    label_payments(workspace, queue(), attack.covered[:1], FRAUD)
    assert by_title(queue())["merchant Shoes"].status is Status.OPEN
    label_payments(workspace, queue(), attack.covered[1:], GENUINE)
    assert by_title(queue())["merchant Shoes"].status is Status.FRAUD


def test_notes_and_snoozes_belong_to_the_party_and_not_to_its_cards(workspace, queue):
    attack = by_title(queue())["device X1"]
    write_note(workspace, attack, "Emulator")
    snooze(workspace, by_title(queue())["Bob"].subject, attack.start, attack.end)
    assert [title for title, case in by_title(queue()).items() if case.notes] == ["device X1"]
    snoozed = frozenset([Status.SNOOZED])
    number = snooze(workspace, attack.subject, attack.start, attack.end)
    assert set(by_title(queue(), statuses=snoozed)) == {"Bob", "device X1"}
    wake(workspace, number)
    assert set(by_title(queue(), statuses=snoozed)) == {"Bob"}
    assert set(by_title(queue(), text="emulator")) == {"device X1"}


@pytest.mark.parametrize(
    ("text", "found"), [("x1", {"device X1"}), ("y3", {"merchant Tickets"}), ("bob", {"Bob", "device X1"})]
)
def test_an_attack_is_found_by_its_party_its_cards_and_its_links(queue, text, found):
    assert set(by_title(queue(), text=text)) == found


def test_a_replay_shows_only_what_an_attack_has_done_so_far(queue):
    assert set(by_title(queue("2023-03-06 09:15"))) == {"Bob"}
    (attack,) = by_title(queue("2023-03-06 09:25")).values()
    assert (attack.title(), amounts(attack, attack.payments)) == ("device X1", [100, 200.25])


def test_an_opened_attack_stays_in_view_on_each_of_its_cards(queue):
    cases = by_title(built := queue())
    attack, bob = cases["device X1"], cases["Bob"]
    week = period_around(attack.start)
    assert [case_at(built, bob.card, week, attack.start, case) for case in (attack, bob)] == [
        attack.index,
        bob.index,
    ]


def test_the_cases_table_names_each_subject(workspace, queue):
    table = cases_table(workspace, queue()).sort("card")
    assert table.select("card", "subject", "cards", "money_at_risk").rows() == [
        ("Ann", "card", 1, 60),
        ("Bob", "card", 1, 900),
        ("Shoes", "merchant", 2, 0),
        ("Tickets", "merchant", 5, 6.5),
        ("X1", "device", 3, 600.5),
    ]


def test_the_commands_find_an_attack_by_its_name(workspace, queue):
    built, day = queue(), to_time("2023-03-06")
    for text in ("X1", "Device x1"):
        assert subject_named(workspace, built, text) == Subject.of_party(DEVICE, "X1")
    assert report_request(workspace, built, "X1", None).case[0].name == "X1"
    assert [case.title() for case in cases_on(built, subject_named(workspace, built, "Cy"), day)] == [
        "device X1"
    ]
