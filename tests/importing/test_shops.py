"""What shops and gateways list beside their sales. The headers follow public exports, and the rows are invented."""

import pytest


def sales(desk):
    rows = desk.transactions()
    return rows.settled_amount[rows.spending].sum()


def orders(*statuses, customers="1234"):
    rows = (
        f"10{at},2024-11-1{at + 3} 10:00,{status},{10 * 2**at}.00,{customer},{'abcd'[at]}@example.net\n"
        for at, (status, customer) in enumerate(zip(statuses, customers, strict=False))
    )
    return "order_id,order_date,status,order_total,customer_id,billing_email\n" + "".join(rows)


def test_a_stripe_checkout_that_was_never_finished_is_no_sale(desk):
    said = desk.add(
        "id,Created date (UTC),Amount,Currency,Status,Card Fingerprint,Customer ID\n"
        "ch_1Aa01Kq7,2024-09-20 13:36:17,10.00,usd,Paid,Fp1,cus_1\n"
        ",2024-09-20 13:30:00,20.00,usd,requires_payment_method,,cus_1\n"
        "ch_1Aa02Kq7,2024-09-21 13:36:17,40.00,usd,Uncaptured,Fp2,cus_2\n"
    )
    assert sales(desk) == 50
    assert 'line 3: "requires_payment_method" is no payment' in said


@pytest.mark.parametrize(
    "statuses",
    [
        ("paid", "expired", "abandoned", "failed"),
        ("wc-completed", "wc-cancelled", "wc-checkout-draft", "wc-failed"),
    ],
)
def test_orders_that_were_never_paid_are_no_sales(desk, statuses):
    desk.add(orders(*statuses))
    assert (len(desk.rows()), sales(desk)) == (4, 10)


def test_expired_says_nothing_of_payments_where_no_status_says_paid(desk):
    desk.add(orders("active", "expired"))
    assert sales(desk) == 30


@pytest.mark.parametrize("status", ["open", "created"])
def test_a_status_that_leaves_the_sale_in_doubt_is_named_until_it_is_explained(desk, status):
    assert f'the money came in 1 row: "{status}"' in desk.add(orders("paid", status))
    assert "the money came" not in desk.add(orders("paid", status), meanings={status: "voided"})
    assert sales(desk) == 10


@pytest.mark.parametrize("guest", ["0", "guest"])
def test_a_shops_guests_are_not_one_card(desk, guest):
    desk.add(orders(*["paid"] * 4, customers=[guest, guest, "7", "7"]))
    assert desk.column("card") == ["a***@example.net", "b***@example.net", "7", "7"]


def test_customer_0_is_a_customer_where_there_are_no_orders(desk):
    desk.add("customer_id,date,amount\n0,2024-03-14,1.50\n1,2024-03-15,2.50\n0,2024-03-16,3.50\n")
    assert desk.column("card") == ["0", "1", "0"]


def test_a_refunded_sale_does_not_make_a_flag_the_sign_nor_an_error_the_merchant(desk):
    desk.add(
        "id,amount,status,order_id,captured,card_id,error_description,created_at\n"
        "pay_Aa01Kq7,5.00,captured,o1,1,card_A,,2023-11-13 10:00\n"
        "pay_Aa02Kq7,6.00,failed,o2,0,card_B,Card was refused,2023-11-13 11:00\n"
        "pay_Aa03Kq7,6.00,refunded,o2,1,card_B,,2023-11-13 11:05\n"
    )
    assert desk.rows("amount, merchant, decline_reason") == [
        (5, None, None),
        (6, None, "Card was refused"),
        (6, None, None),
    ]


def test_funding_a_personal_paypal_payment_is_no_refund(desk):
    desk.add(
        "Date,Time,TimeZone,Name,Type,Status,Currency,Amount,Receipt ID,Balance\n"
        "01/14/2024,11:24:54,EST,Inn,Express Checkout Payment,Completed,USD,-35.50,,-35.50\n"
        "01/14/2024,11:24:54,EST,,General Card Deposit,Completed,USD,35.50,,0.00\n"
    )
    assert desk.rows("merchant, amount") == [("Inn", 35.5)]


PAYPAL = (
    "Date,Time,TimeZone,Type,Status,Currency,Gross,Fee,Net,From Email Address,Transaction ID,Reference Txn ID\n"
    "10/13/2024,10:00:00,PDT,Website Payment,Completed,USD,99.00,-3.00,96.00,a@example.net,1AB23456CD01,\n"
    "10/14/2024,10:00:00,PDT,Website Payment,Completed,USD,20.00,-1.00,19.00,b@example.net,1AB23456CD02,\n"
    "10/14/2024,10:00:00,PDT,Tax collected by partner,Completed,USD,-2.00,0.00,-2.00,,1AB23456CD03,1AB23456CD02\n"
)


def test_tax_that_a_marketplace_keeps_is_no_refund(desk):
    desk.add(PAYPAL)
    assert desk.column("amount") == [99, 20]


def test_a_list_of_cases_gives_each_its_filing_date_and_its_outcome(desk):
    desk.add(PAYPAL)
    desk.add(
        "Case ID,Case type,Case reason,Case status,Case filing date,Disputed amount,Disputed transaction ID,"
        "Final Case Outcome\n"
        "PP-1,Chargeback,Unauthorized,Closed,2024/11/16 09:00:00,99.00,1AB23456CD01,Loss\n"
        "PP-2,Chargeback,Unauthorized,Open,2024/11/17 09:00:00,20.00,1AB23456CD02,\n"
        "PP-3,Claim,Item not received,Closed,2024/11/26 09:00:00,5.00,1AB23456CD01,Win\n",
        "cases.csv",
    )
    assert sorted((date, outcome or "", fraud) for _, _, date, _, _, outcome, fraud in desk.events()) == [
        ("2024-11-16", "lost", 1),
        ("2024-11-17", "", 1),
        ("2024-11-26", "won", 0),
    ]


def test_a_chargebacks_row_finds_the_payment_that_it_names_as_its_parent(desk):
    desk.add(
        "Datum,Typ,Brutto,Gebühr,Netto,Transaktionscode,Zugehöriger Transaktionscode\n"
        "13.10.2024,Website-Zahlung,119.00,-2.61,116.39,1AB23456CD01,\n"
        "14.10.2024,Website-Zahlung,50.00,-1.00,49.00,1AB23456CD02,\n"
        "14.10.2024,Website-Zahlung,20.00,-1.00,19.00,1AB23456CD03,\n"
        "25.10.2024,Rückbuchung,-50.00,0.00,-50.00,1AB23456CD04,1AB23456CD02\n"
    )
    assert [each[:3] for each in desk.events()] == [("1AB23456CD02", "chargeback", "2024-10-25")]


def test_braintree_gives_the_gateways_reason_or_else_the_processors(desk):
    desk.add(
        "Transaction ID,Transaction Status,Created Datetime,Amount Authorized,Processor Response Text,"
        "Gateway Rejection Reason\n"
        "aa1,settled,11/13/2023 10:00:00,50.00,Approved,\n"
        "aa2,processor_declined,11/13/2023 11:00:00,60.00,Insufficient Funds,\n"
        "aa3,gateway_rejected,11/13/2023 12:00:00,70.00,Approved,cvv\n"
    )
    assert desk.rows("declined, decline_reason") == [(0, None), (1, "Insufficient Funds"), (1, "cvv")]
