"""A case is stored when it is raised, and nothing changes it or a past result without a word."""

import shutil
from contextlib import closing
from sqlite3 import connect

import numpy as np
import pytest

from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.editing import open_by_hand, write_card_note
from fraudlab.cases.owners import take_next
from fraudlab.cases.priority import beyond_capacity
from fraudlab.cases.queue import Status, build_queue
from fraudlab.cases.snoozing import snooze
from fraudlab.cases.updating import read_queue, update_cases
from fraudlab.cases.verdicts import give_verdict
from fraudlab.detectors.own.rule import Condition, Rule
from fraudlab.detectors.own.rulebook import write_rules
from fraudlab.domain.cells import containing
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.decisions import decide
from fraudlab.store.cases import read_history
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_rows
from tests.cases.desks import ANN, BOB, cases_of, linked_workspace, outline, write_payments
from tests.workspaces import fraudlab, table

OFF, ON = "--set=rule_authentication.alerts=off", "--set=rule_authentication.alerts=on"
EVERYTHING = "--set=risk.alerts=on", "--set=risk.threshold=0"


def listed(workspace, *options):
    rows = table(fraudlab("export", workspace.path, "cases", *options).stdout)
    return {int(row["number"]): row for row in rows}


def actions(workspace, number):
    return [event.action for event in read_history(workspace, number)]


def add(workspace, tmp_path, *lines, header="id,card,time,amount,merchant,authenticated"):
    file = tmp_path / f"more-{len(list(tmp_path.glob('*.csv')))}.csv"
    file.write_text("\n".join([header, *lines]))
    return fraudlab("import", workspace.path, file).stderr


def test_open_cases_are_numbered_in_the_order_of_their_alerts_and_found_by_number(workspace):
    cases = listed(workspace)
    assert [cases[number]["start"][:10] for number in (1, 2, 3)] == ["2023-03-06", "2023-03-07", "2023-03-20"]
    assert all(case["opened_at"] and not case["case"] for case in cases.values())
    for text in ("#2", "case 2"):
        assert [case.number for case in cases_of(workspace, text=text)] == [2]
    assert cases_of(workspace, text="3")[0].number == 3


def test_a_card_whose_name_hides_its_bin_breaks_no_search(workspace, tmp_path):
    add(workspace, tmp_path, "a,378282246310005,2023-03-25 10:00:00,70,Florist,0")
    (case,) = cases_of(workspace, text="florist")
    assert containing(read_rows(workspace), "florist").sum() == 1 and case.money.amount == 70


def test_a_case_that_was_withdrawn_meanwhile_is_not_taken(workspace):
    earlier = read_queue(workspace)
    fraudlab("case", "note", workspace.path, 2, "Rang the holder")
    fraudlab("settings", workspace.path, OFF)
    assert take_next(workspace, earlier, np.arange(3)) == 2


def test_reading_and_scoring_with_other_settings_store_nothing(workspace):
    def dump():
        with closing(connect(workspace.path)) as connection:
            return list(connection.iterdump())

    update_cases(workspace)
    before = dump()
    fraudlab("score", workspace.path, "--preset=paper")
    fraudlab("export", workspace.path, "cases")
    assert dump() == before


def test_saving_withdraws_only_untouched_cases_and_they_come_back_under_their_numbers(workspace):
    before = listed(workspace)
    fraudlab("case", "note", workspace.path, 2, "Rang the holder")
    said = fraudlab("settings", workspace.path, OFF).stderr
    assert "This withdrew 2 cases. The queue has 1 open case." in said
    assert "Withdrawn: case 3, 411111******1111, 20 Mar 2023" in said
    assert list(listed(workspace)) == [2] and listed(workspace)[2]["reason"] == before[2]["reason"]
    assert listed(workspace, "--withdrawn")[1]["status"] == "withdrawn"
    assert "This opened 2 cases" in fraudlab("settings", workspace.path, ON).stderr
    assert {n: case["start"] for n, case in listed(workspace).items()} == {
        n: c["start"] for n, c in before.items()
    }
    assert actions(workspace, 1) == ["raised", "withdrawn", "raised again"]


def test_a_round_trip_through_looser_settings_leaves_the_cases_as_they_were(workspace):
    before = listed(workspace)
    assert "added payments to" in fraudlab("settings", workspace.path, *EVERYTHING).stderr
    fraudlab("settings", workspace.path, "--set=risk.alerts=off")
    assert listed(workspace) == before


def test_a_what_if_shows_what_saving_would_do_and_stores_nothing(workspace):
    stored = read_queue(workspace).decisions
    tried = decide(stored.scored, stored.settings.changed({"rule_authentication.alerts": False}))
    queue = build_queue(tried, read_casebook(workspace))
    assert (queue.withdrawing.sum(), queue.opening.sum(), queue.count(Status.OPEN)) == (3, 0, 0)
    assert len(listed(workspace)) == 3


def test_a_verdict_in_a_what_if_stores_that_case_alone(workspace):
    stored = read_queue(workspace).decisions
    flags = stored.flags | {
        "rule_authentication": stored.flags["rule_authentication"]
        | (stored.rows.time == to_time("2023-03-01 12:00"))
    }
    queue = build_queue(
        type(stored)(stored.scored, stored.settings, stored.values, flags), read_casebook(workspace)
    )
    new = [case for case in cases_of(workspace, queue) if not case.number]
    give_verdict(workspace, new[:1], Verdict.GENUINE)
    assert len(new) == 2
    assert {number: case["status"] for number, case in listed(workspace).items() if number > 3} == {
        4: "genuine"
    }


def test_a_later_alert_joins_its_cards_open_case_for_four_weeks(workspace, tmp_path):
    update_cases(workspace)
    said = add(
        workspace, tmp_path, f"A,{BOB},2023-04-02 10:00,70,Bar,0", f"B,{BOB},2023-04-20 10:00,80,Bar,0"
    )
    assert "This opened 1 case and added payments to 1 case." in said and "Warning" not in said
    assert (listed(workspace)[2]["money_at_risk"], actions(workspace, 2)) == (
        "970.0",
        ["raised", "payments joined"],
    )


def test_a_note_on_days_with_no_case_goes_to_the_case_that_is_raised_on_them(workspace, tmp_path):
    card = cases_of(workspace, text="airline")[0].card
    write_card_note(workspace, card, to_time("2023-05-01"), to_time("2023-05-07"), "Abroad this week")
    add(workspace, tmp_path, f"A,{BOB},2023-05-02 10:00,70,Bar,0")
    fraudlab("settings", workspace.path, OFF)
    assert {number: case["notes"] for number, case in listed(workspace).items()} == {4: "Abroad this week"}


def test_a_case_is_opened_by_hand_on_any_payments(workspace, tmp_path):
    add(workspace, tmp_path, f"A,{BOB},2023-03-07 16:00,70,Bar,0", f"B,{ANN},2023-03-12 10:00,5,Bar,1")
    assert fraudlab("case", "open", workspace.path, "A", "B").stdout == "4\n"
    cases = listed(workspace)
    assert [cases[4][name] for name in ("card", "subject", "cards", "money_at_risk")] == [
        "Bar",
        "merchant",
        "2",
        "75.0",
    ]
    assert cases[2]["money_at_risk"] == "900.0"
    fraudlab("case", "verdict", workspace.path, 4, "fraud")
    rows = read_rows(workspace)
    assert sorted(rows.amount[rows.verdict == 1]) == [5, 70]
    assert "opened by hand" in fraudlab("case", "show", workspace.path, 4).stdout
    assert "judged in case 4" in fraudlab("case", "open", workspace.path, "A", exit_code=1).stderr
    assert "No payment has" in fraudlab("case", "open", workspace.path, "Z", exit_code=1).stderr
    assert "no case 9" in fraudlab("case", "verdict", workspace.path, 9, "fraud", exit_code=1).stderr


def test_money_is_counted_once_when_all_of_a_noted_cases_payments_are_moved(workspace):
    fraudlab("case", "note", workspace.path, 2, "Rang the holder")
    (flight,) = cases_of(workspace, text="#2")
    open_by_hand(workspace, flight.queue, flight.covered)
    cases = listed(workspace)
    assert [float(cases[number]["money_at_risk"]) for number in (2, 4)] == [0, 900]
    assert (cases[2]["reason"], cases[2]["notes"]) == ("Its payments were moved to case 4", "Rang the holder")


def test_payments_that_share_nothing_make_a_case_too(workspace):
    queue = read_queue(workspace)
    number = open_by_hand(workspace, queue, np.flatnonzero(np.isin(queue.decisions.rows.amount, [40, 900])))
    assert {n: case["card"] for n, case in listed(workspace).items()} == {
        1: "411111******1111",
        number: "of 2 cards",
    }
    with pytest.raises(FraudLabError, match="meanwhile"):
        give_verdict(workspace, cases_of(workspace, queue, text="airline"), Verdict.GENUINE)


@pytest.mark.parametrize(
    "corrected", ["2023-04-16 10:00,90000", "2023-04-10 10:00,90000", "2023-04-16 10:00,400"]
)
def test_a_verdict_holds_only_for_the_payment_that_was_judged(workspace, tmp_path, corrected):
    add(workspace, tmp_path, f"T1,{BOB},2023-04-10 10:00,400,Bar,0")
    fraudlab("verdict", workspace.path, BOB, "2023-04-10", "genuine")
    assert "verdicts on 1 payment no longer count" in fraudlab("undo-import", workspace.path).stderr
    assert "This opened 1 case" in add(workspace, tmp_path, f"T1,{BOB},{corrected},Bar,0")
    assert (read_rows(workspace).verdict < 0).all()
    assert [(listed(workspace)[n]["status"], listed(workspace)[n]["money_at_risk"]) for n in (4, 5)] == [
        ("genuine", "400.0"),
        ("open", f"{corrected.rpartition(',')[2]}.0"),
    ]


def test_a_verdict_that_contradicts_a_chargeback_says_so(workspace, tmp_path):
    add(
        workspace,
        tmp_path,
        f"T1,{BOB},2023-04-10 10:00,400,0,1",
        header="id,card,time,amount,authenticated,fraud",
    )
    assert (
        "contradicts a chargeback" in fraudlab("verdict", workspace.path, BOB, "2023-04-10", "genuine").stderr
    )
    assert "contradicts" not in fraudlab("verdict", workspace.path, BOB, "2023-04-10", "fraud").stderr


LINKED = "card,time,amount,merchant,device_id,authenticated"


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    odd = [
        ("Ann", "2023-03-02 09:00:00", 1.21, "Games", "X1", 0),
        ("Bob", "2023-03-08 09:00:00", 868.34, "Gifts", "X1", 0),
        ("Cy", "2023-03-14 09:00:00", 30, "Gifts", "X1", 0),
        ("Di", "2023-03-14 10:00:00", 30, "Gifts", "Di-phone", 0),
    ]
    return linked_workspace(
        tmp_path_factory.mktemp("linked"), dict.fromkeys(["Ann", "Bob", "Cy", "Di"], "Grocer"), 25, odd
    )


@pytest.fixture
def shop(linked, tmp_path):
    with Workspace.open(shutil.copy(linked, tmp_path)) as opened:
        update_cases(opened)
        yield opened


def test_alerts_that_share_a_personal_link_are_one_case_that_its_largest_payment_explains(shop):
    device, alone = cases_of(shop)
    assert (device.title(), device.cards, alone.title()) == ("device X1", 3, "Di")
    assert device.reasons[0].startswith("For the 868.34 payment: ")


def test_a_case_on_one_card_becomes_the_devices_when_another_card_joins(shop, tmp_path):
    add(shop, tmp_path, "Ann,2023-03-20 10:00,9,Bar,Di-phone,0", header=LINKED)
    assert (listed(shop)[2]["card"], listed(shop)[2]["cards"]) == ("Di-phone", "2")
    assert "now about the device" in read_history(shop, 2)[-1].detail


@pytest.mark.parametrize("change", ["device", "merge", "role"])
def test_a_change_to_stored_payments_says_what_it_did_to_past_results(shop, tmp_path, change):
    lists = tmp_path / "list.csv"
    lists.write_text(
        "list,merchant,device_id,since\nblocked,Games,,2023-03-01\nblocked,,Ann-phone,2023-03-16\n"
    )
    assert "Warning" in fraudlab("lists", "import", shop.path, lists).stderr
    if change == "device":
        said = add(shop, tmp_path, "Ann,2023-03-16 12:00:00,21,Grocer,Other,1", header=LINKED)
    elif change == "merge":
        said = fraudlab("merchants", "merge", shop.path, "Games", "Grocer").stderr
    else:
        said = fraudlab("columns", shop.path, "--role", "device_id=drop").stderr
    assert (
        "Warning: The scores of earlier transactions have changed" in said or "Warning: The decisions" in said
    )
    assert "The decision is now" in said


def test_the_priority_is_the_chance_of_fraud_times_what_stopping_it_saves(workspace):
    fraudlab("settings", workspace.path, "--set=costs.margin=0.2", "--set=costs.fee=15")
    cases = cases_of(workspace, order="priority")
    risk, amount = cases[0].queue.decisions.values["risk"], cases[0].queue.decisions.rows.amount
    expected = [sum(risk[at] * (0.8 * amount[at] + 15) for at in case.covered) for case in cases]
    assert [float(listed(workspace)[case.number]["priority"]) for case in cases] == pytest.approx(
        expected, abs=0.01
    )
    assert expected == sorted(expected, reverse=True)


def test_a_capacity_draws_a_line_in_each_day():
    start, priority = np.array([0, 5, 9, DAY, DAY]), np.array([1, 3, 2, 1, 9])
    counted = np.array([True, True, True, True, False])
    assert beyond_capacity(start, priority, counted, 1).tolist() == [True, False, True, False, False]
    assert not beyond_capacity(start, priority, counted, 0).any()


def test_a_change_that_was_cut_short_before_its_cases_is_made_up_for(workspace, tmp_path):
    from fraudlab.workflows.importing.imports import import_files

    update_cases(workspace)
    import_files(
        workspace.path, [write_payments(tmp_path / "late.csv", [(ANN, "2023-06-01 03:00:00", 7, "Bar")])]
    )
    assert outline(workspace)[-1] == ("1111", "06-01", "06-01", "open") and actions(workspace, 4) == [
        "raised"
    ]


def test_a_renamed_rule_stays_snoozed(workspace):
    def save(name):
        rule = Rule(name, when=(Condition("amount", "is over", (600,)),))
        fraudlab(
            "settings",
            workspace.path,
            OFF,
            "--set=own_review.alerts=on",
            f"--set=own.rules={write_rules([rule])}",
        )

    save("Large")
    (case,) = cases_of(workspace)
    snooze(workspace, case.subject, case.start, case.end, "own:Large")
    save("Very large")
    assert [case.status for case in cases_of(workspace)] == [Status.SNOOZED]
