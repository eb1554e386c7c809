"""Stages, items and events, within a file and across files."""

from contextlib import closing
from sqlite3 import connect

import numpy as np
import pytest

from fraudlab.domain.fields import Role
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.simulation.writing import write_simulation
from fraudlab.workflows.importing.imports import set_aside_rows, undo_import

HEADER = "payment_id,card,time,type,amount\n"
AUTHORISED = HEADER + "pay_0001,A,2024-03-01 10:00,authorization,100.00\n"
CAPTURED = HEADER + "pay_0001,A,2024-03-25 03:00,capture,80.00\n"


def steps(*rows):
    return HEADER + "".join(f"pay_0001,A,2024-03-{day:02} 10:00,{row}\n" for day, row in enumerate(rows, 1))


@pytest.mark.parametrize(
    ("rows", "payments"),
    [
        (("authorization,100.00", "capture,30.00", "capture,50.00"), [(100, 80, None)]),
        (("authorization,100.00", "capture,100.00", "settled,100.00"), [(100, 100, None)]),
        (("authorization,100.00", "risk check,100.00"), [(100, None, None)]),
        (("authorization,100.00", "void,100.00"), [(100, 0, None)]),
        (("authorization,100.00", "reversal,-20.00", "clearing,80.00"), [(100, 80, None)]),
        (("declined,100.00", "authorization,100.00", "capture,100.00"), [(100, None, 1), (100, 100, 0)]),
        (("authorization,100.00", "capture,100.00", "refund,40.00"), [(100, 100, None), (-40, None, None)]),
        (("authorization,5.50", "capture,5.50", "authorization,7.50"), [(5.5, 5.5, None), (7.5, None, None)]),
    ],
)
def test_stages_fold_into_payments_with_a_first_and_a_settled_amount(desk, rows, payments):
    desk.add(steps(*rows))
    assert desk.rows("amount, settled, declined") == payments


@pytest.mark.parametrize("files", [(AUTHORISED, CAPTURED), (CAPTURED, AUTHORISED)])
@pytest.mark.parametrize("undone", [1, 2])
def test_stages_in_two_files_are_one_payment_and_either_file_can_be_undone(desk, files, undone):
    alone = {AUTHORISED: ("2024-03-01 10:00:00", 100, None), CAPTURED: ("2024-03-25 03:00:00", 80, 80)}
    for text in files:
        desk.add(text)
    assert desk.rows("time, amount, settled") == [("2024-03-01 10:00:00", 100, 80)]
    assert desk.transactions().amount.tolist() == [100]
    undo_import(desk.workspace, undone)
    assert desk.rows("time, amount, settled") == [alone[files[2 - undone]]]


@pytest.mark.file_only
def test_a_record_of_a_payment_follows_it_to_its_earlier_stage(desk):
    desk.add(CAPTURED)
    with closing(connect(desk.workspace)) as connection, connection:
        connection.execute(
            "INSERT INTO verdict_payments (verdict, row, word, paid_at, amount) "
            "SELECT 1, row, 'fraud', time, 80 FROM transactions"
        )
    desk.add(AUTHORISED)
    with closing(connect(desk.workspace)) as connection:
        recorded = connection.execute("SELECT paid_at, amount FROM verdict_payments").fetchall()
    assert recorded == [(desk.transactions().time[0], 100)]


@pytest.mark.parametrize(
    ("column", "cells", "amounts"),
    [
        ("line_amount", (4, 6, 9), [10, 9]),
        ("order_total", (10, 10, 9), [10, 9]),
        ("amount", (10, "", 9), [10, 9]),
    ],
)
def test_an_orders_items_are_one_payment(desk, column, cells, amounts):
    rows = zip(
        ("A-1,2024-03-01 10:00,Lamp", "A-1,2024-03-01 10:00,Bulb", "A-2,2024-03-02 10:00,Rug"),
        cells,
        strict=True,
    )
    desk.add(
        f"order_id,time,product,{column}\n"
        + "".join(f"{row},{cell and f'{cell}.00'}\n" for row, cell in rows)
    )
    assert (desk.column("amount"), set_aside_rows(desk.workspace)) == (amounts, [])


def test_the_price_of_one_item_is_multiplied_by_their_number(desk):
    desk.add(
        "InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice\n51,A,6,2024-03-01 10:00,2.55\n"
        "51,B,2,2024-03-01 10:00,1.10\n52,A,1,2024-03-02 10:00,2.55\n"
    )
    assert desk.column("amount") == [17.5, 2.55]


SALES = """payment_id,order_id,card,time,amount,status
pay_0001,ORD-77001,A,2024-03-01 10:00,40.00,approved
pay_0002,ORD-77002,B,2024-03-02 10:00,60.00,approved
"""
DISPUTES = """dispute_id,order_id,dispute_date,amount,reason,status
D1,ORD-77001,2024-04-01,40.00,Stolen card,lost
D2,ORD-77002,2024-04-02,25.00,Item not as described,won
"""
EVENTS = [
    ("pay_0001", "chargeback", "2024-04-01", 40, "Stolen card", "lost", 1),
    ("pay_0002", "chargeback", "2024-04-02", 25, "Item not as described", "won", 0),
]


def test_disputes_wait_for_their_payments_find_them_by_any_reference_and_wait_again(desk):
    assert "They wait" in desk.add(DISPUTES, "disputes.csv")
    assert (desk.events(), len(set_aside_rows(desk.workspace))) == ([], 2)
    for _ in range(2):
        desk.add(SALES)
        assert (desk.events(), desk.column("fraud"), set_aside_rows(desk.workspace)) == (
            EVENTS,
            [1, None],
            [],
        )
        assert desk.transactions().fraud.tolist() == [1, -1]
        undo_import(desk.workspace)
        assert desk.events() == []


def test_a_reason_that_comes_later_takes_back_the_label_of_a_chargeback_without_one(desk):
    desk.add(SALES.replace("60.00,approved", "60.00,chargeback"))
    assert desk.column("fraud") == [None, 1]
    assert {each.name: each.role for each in desk.transactions().kept}["status"] is Role.DETAIL
    desk.add(DISPUTES, "disputes.csv")
    assert (desk.events(), desk.column("fraud")) == (EVENTS, [1, None])
    undo_import(desk.workspace)
    assert desk.column("fraud") == [None, 1]


def test_a_chargeback_as_a_status_is_dated_by_its_booking_or_by_a_later_export(desk):
    rows = [
        "1,2024-03-01 10:00:05,9.50,Settled,2024-03-01 10:00",
        "2,2024-05-20 04:00:00,8.50,Chargeback,2024-03-02 10:00",
    ]
    desk.add("txid,bookingdate,amount,journal,creationdate\n" + "\n".join(rows))
    assert desk.rows("time, reported")[1] == ("2024-03-02 10:00:00", "2024-05-20 04:00:00")
    desk.add(SALES)
    desk.add(SALES.splitlines()[0] + "\npay_0001,ORD-77001,A,2024-06-01 04:00,40.00,chargeback\n")
    assert (len(desk.rows()), desk.events()[-1][:3]) == (4, ("pay_0001", "chargeback", "2024-06-01"))


def test_the_user_says_what_a_value_means_and_is_told_of_labels_that_were_not_read(desk):
    text = (
        "card,date,amount,tag\nA,2024-03-01,5.50,fine\nB,2024-03-02,6.50,fraud ring\nB,2024-03-03,7.50,test\n"
    )
    assert 'No label was read, but "tag"' in "".join(desk.preview(text).warnings)
    desk.add(text, mapping={"status": "tag"}, meanings={"fraud ring": "fraud notice", "tag:test": "ignore"})
    desk.add(text.replace("-03-", "-04-"))
    assert desk.column("fraud") == [None, 1, None, 1]


@pytest.mark.parametrize("view", ["merchant", "issuer"])
def test_simulated_stages_come_back_as_the_simulated_payments(desk, view):
    size = (
        {"cards": 900}
        if view == "merchant"
        else {"cards": 2, "years": 1, "frauds_per_year": 6, "activity": 0.2}
    )
    plan = Plan(view=view, stages=True, **size)
    write_simulation(desk.folder / "stages.csv", plan)
    desk.add((desk.folder / "stages.csv").read_bytes())
    true, rows = simulate(plan).transactions, desk.transactions()
    assert sorted(zip(rows.time, rows.amount, rows.declined == 1, strict=True)) == sorted(
        zip(true.time, true.amount, true.declined == 1, strict=True)
    )
    labelled = rows.fraud == 1
    assert labelled.any() and np.isin(rows.time[labelled], true.time[true.fraud == 1]).all()
    assert 5 < np.median(rows.reported[labelled] - rows.time[labelled]) / 86_400 < 60


@pytest.mark.parametrize(
    ("column", "cells", "kind"),
    [
        ("classification", ("Normal", "Fraud"), "fraud notice"),
        ("chargeback_amount", ("0", "2.50"), "chargeback"),
    ],
)
def test_a_label_is_found_in_words_or_as_an_amount(desk, column, cells, kind):
    desk.add(
        f"id,card,date,amount,{column}\n1,A,2024-03-01,1.50,{cells[0]}\n2,B,2024-03-02,2.50,{cells[1]}\n"
    )
    assert (desk.column("fraud")[1], [each[:2] for each in desk.events()]) == (1, [("2", kind)])


def test_a_shops_pending_and_cancelled_orders_stay(desk):
    rows = (
        f"{n},2024-03-0{n},5.50,{state}\n" for n, state in enumerate(("pending", "cancelled", "refunded"), 1)
    )
    desk.add("order_id,date,amount,status\n" + "".join(rows))
    assert desk.rows("amount, settled") == [(5.5, None), (5.5, 0), (5.5, None)]


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("chargeback_status", ("Clear", "Clear", "Clear")),
        ("total_chargeback_amount", ("80.00", "0", "95.00")),
    ],
)
def test_a_column_about_disputes_that_marks_none_gives_no_label(desk, column, cells):
    desk.add(
        f"card,date,amount,{column}\n"
        + "".join(f"A,2024-03-01,{n}.50,{cell}\n" for n, cell in enumerate(cells))
    )
    assert (desk.column("fraud"), desk.events()) == ([None] * 3, [])


def test_a_cardholders_withdrawal_stays_among_stages(desk):
    desk.add(AUTHORISED + "pay_0002,A,2024-03-02 10:00,withdrawal,60.00\n")
    assert desk.column("amount") == [100, 60]


@pytest.mark.parametrize("files", [1, 2])
def test_a_stage_in_another_currency_gives_no_settled_amount(desk, files):
    header = HEADER.replace("\n", ",currency\n")
    rows = [
        "pay_0001,A,2024-03-01 10:00,authorization,100.00,USD\n",
        "pay_0001,A,2024-03-03 10:00,capture,92.00,EUR\n",
    ]
    for part in rows if files == 2 else ["".join(rows)]:
        desk.add(header + part)
    assert desk.rows("amount, currency, settled") == [(100, "USD", None)]


def test_the_payments_show_that_their_disputes_are_in_minor_units(desk):
    desk.add(SALES)
    desk.add(DISPUTES.replace("40.00", "4000").replace("25.00", "6000"), "disputes.csv")
    assert [each[3] for each in desk.events()] == [40, 60]
