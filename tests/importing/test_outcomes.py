"""Declined attempts, labels, and files of reports."""

import numpy as np
import pytest

from fraudlab.domain.clock import to_time
from fraudlab.domain.errors import FileError
from fraudlab.workflows.importing.imports import set_aside_rows, undo_import
from tests.importing.test_kept_privacy import column


@pytest.mark.parametrize(
    ("name", "cells", "declined"),
    [
        ("response_code", ("00", "51", "05", "10"), [0, 1, 1, 0]),
        ("Antwortcode", ("0", "5", "N7"), [0, 1, 1]),
        ("action code", ("000", "116", "001"), [0, 1, 0]),
        ("status", ("Approved", "Declined - do not honor", "Paid"), [0, 1, 0]),
        ("situação", ("aprovada", "não autorizada", "negada"), [0, 1, 1]),
        ("result", ("Approved", "Expired card", "Lost card"), [0, 1, 1]),
        ("response code", ("000", "005", "051"), [0, 1, 1]),
        ("response code", ("0000", "0037", "0190", "0900"), [0, 0, 1, 0]),
        ("response code", ("1000", "2001"), [0, 1]),
        ("response code", ("1", "1", "2"), [0, 0, 1]),
        ("category", ("12 Travel", "51 Food"), [None, None]),
        ("uitkomst", ("goedgekeurd", "geweigerd"), [0, 1]),
        ("approved", ("true", "false", ""), [0, 1, None]),
        ("is_declined", ("0", "1"), [0, 1]),
        ("x39", ("00", "00", "00", "05", "51"), [0, 0, 0, 1, 1]),
        ("cvv_result", ("ok", "failed"), [None, None]),
        ("3ds_status", ("success", "failed"), [None, None]),
        ("entry_mode", ("05", "07", "00"), [None] * 3),
    ],
)
def test_declined_attempts_are_known_from_flags_words_and_codes(desk, name, cells, declined):
    desk.add(column(name, *cells))
    assert desk.column("declined") == declined
    assert desk.transactions().spending.tolist() == [each != 1 for each in declined]


def test_a_decline_keeps_its_reason(desk):
    desk.add(
        "card,date,amount,status,response code\nA,2024-03-01,1,approved,00\nA,2024-03-02,1,declined,51\n"
    )
    desk.add("card,date,amount,status,failure_message\nA,2024-03-03,1,failed,Expired\nA,2024-03-04,1,paid,\n")
    assert desk.column("decline_reason") == [None, "51 Insufficient funds", "Expired", None]


@pytest.mark.parametrize(
    "name", ["has_cbk", "CBK", "isChargeback", "Rückbuchung", "contracargo", "flag_fraude", "fraud_reported"]
)
def test_a_column_of_chargebacks_is_the_label(desk, name):
    desk.add(column(name, "1", "0"))
    assert desk.column("fraud") == [1, 0]


@pytest.mark.parametrize(
    "name", ["previous_chargebacks", "fraud_score", "chargeback_count", "is_flagged_fraud"]
)
def test_a_column_about_other_frauds_is_not(desk, name):
    desk.add(column(name, "1", "0"))
    assert desk.column("fraud") == [None, None]


def test_a_chargeback_date_beside_the_payments_is_a_dated_label(desk):
    desk.add(column("chargeback_date", "", "2024-04-20", ""))
    assert desk.rows("fraud, reported") == [(None, None), (1, "2024-04-20 00:00:00"), (None, None)]


def test_the_day_on_which_a_list_of_payments_was_drawn_up_is_no_label(desk):
    assert "3 transactions added" in desk.add(column("report_date", *["2024-04-01"] * 3))
    assert desk.column("fraud") == [None] * 3


PAYMENTS = """id,card,time,amount,merchant
T0000001,4111111111111111,2024-03-14 10:00,40.00,Pier Cafe
T0000002,4111111111111111,2024-03-15 02:10,480.00,Gold Online
T0000003,5500000000000004,2024-03-16 12:00,75.00,Oak Hardware
T0000004,5500000000000004,2024-03-16 12:30,75.00,Pier Cafe
"""


@pytest.mark.parametrize(
    "reports",
    [
        "transaction_id,report_date,reason_code,fraud_amount\nT0000002,2024-04-20,10.4,480.00\n",
        "id,Charge ID,Dispute Created (UTC),Amount,Reason\ndp_1,T0000002,2024-04-20,480.00,fraudulent\n"
        "dp_2,T0000003,2024-04-21,75.00,product_not_received\n",
        "card,date,amount,chargeback_date\n411111******1111,2024-03-15,480.00,2024-04-20\n",
        "case_id,card,transaction date,amount,reported on,reason\n1,**** 1111,2024-03-16,-480,2024-04-20,4837\n"
        "2,**** 0004,2024-03-16,75,2024-04-20,4855\n",
        "Kartennummer;Umsatzdatum;Betrag;Meldedatum;Grund\n4111111111111111;15.03.2024;480,00;20.04.2024;Betrug\n"
        "5500000000000004;16.03.2024;75,00;20.04.2024;Ware nicht erhalten\n",
        "referencia;fecha contracargo;motivo\nT0000002;20/04/2024;Compra no reconocida\n",
        "transaction_id,date,reason\nT0000002,2024-04-20,Card stolen\n",
        "card,amount,date_reported,fraud_type\n4111111111111111,480,2024-04-20,Phishing\n",
    ],
)
def test_reports_label_their_payment_from_their_date_and_add_none(desk, reports):
    desk.add(PAYMENTS)
    desk.add(reports, "second.csv")
    assert desk.rows("fraud, reported") == [
        (None, None),
        (1, "2024-04-20 00:00:00"),
        (None, None),
        (None, None),
    ]
    rows, reported = desk.transactions(), to_time("2024-04-20")
    assert (rows.labels_known_by(reported - 1).max(), rows.labels_known_by(reported).max()) == (-1, 1)
    undo_import(desk.workspace)
    assert desk.rows("fraud, reported, report_reason") == [(None, None, None)] * 4


def test_what_does_not_match_is_listed_and_what_is_not_fraud_gives_no_label(desk):
    desk.add(PAYMENTS)
    desk.add(
        "card,date,amount,dispute_date,reason\n4111111111111111,2024-03-15,480,2024-04-20,Fraud\n"
        "4111111111111111,2024-03-25,40,2024-04-20,Fraud\n4111111111111111,2024-03-14,40,2024-04-20,Duplicate\n"
    )
    assert [(each.line, each.reason) for each in set_aside_rows(desk.workspace)] == [
        (3, '"40.00 on card 411111******1111 on 2024-03-25" fits no stored payment'),
    ]
    assert desk.column("report_reason") == [None, "Fraud", None, None]


@pytest.mark.parametrize(
    ("lines", "frauds", "doubted"),
    [(["Pier Cafe"], [None, 1], False), ([""], [1, None], True), (["", ""], [1, 1], False)],
)
def test_equal_payments_are_told_apart_or_the_doubt_is_told(desk, lines, frauds, doubted):
    desk.add(PAYMENTS)
    text = "card,date,amount,merchant\n" + "".join(
        f"5500000000000004,2024-03-16,75,{each}\n" for each in lines
    )
    said = desk.add(text, reports=True)
    assert (desk.column("fraud")[2:], "Several payments" in said) == (frauds, doubted)


def test_the_first_report_stands_against_later_reports_and_a_later_export(desk):
    unaware = PAYMENTS.replace("\n", ",0\n").replace("merchant,0", "merchant,fraud")
    desk.add(unaware)
    for date in ("2024-04-20", "2024-05-30"):
        desk.add(f"id,chargeback_date\nT0000002,{date}\n")
    assert "The report stands" in desk.add(unaware)
    assert desk.rows("fraud, reported")[1] == (1, "2024-04-20 00:00:00")
    undo_import(desk.workspace, 2)
    assert desk.rows("fraud, reported")[1] == (1, "2024-05-30 00:00:00")
    undo_import(desk.workspace, 3)
    assert desk.rows("fraud, reported")[1] == (0, None)


def test_reports_without_their_payments_are_refused_with_advice_that_works(desk):
    text = "card,date,amount,chargeback_date\nA,2024-03-15,480.00,2024-04-20\n"
    with pytest.raises(FileError, match="--no-reports"):
        desk.add(text)
    desk.add(text, reports=False)
    assert desk.rows("fraud, reported") == [(1, "2024-04-20 00:00:00")]


def test_numeric_currency_codes_give_letters_and_decimals(desk):
    desk.add(
        "card,date,amount_minor,currency\nA,2024-03-01,5000,392\nA,2024-03-02,5000,826\nA,2024-03-03,5000,48\n"
    )
    assert desk.rows("amount, currency") == [(5000, "JPY"), (50, "GBP"), (5, "BHD")]
    assert np.array_equal(desk.transactions().amount, [5000, 50, 5])
