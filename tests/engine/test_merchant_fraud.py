from fraudlab.clock import to_time
from fraudlab.engine.merchant_fraud import fraud_by_merchant, merchant_history
from fraudlab.transactions import Transactions

ROWS = Transactions.build(
    time=["2024-01-02", "2024-01-03", "2024-01-10", "2024-01-11", "2024-01-12", "2024-01-23", "2024-02-20"],
    card=["a", "a", "b", "b", "b", "c", "c"],
    merchant=["Shop", "Kiosk", "Kiosk", "Kiosk", "Kiosk", "Kiosk", "Later"],
    amount=[5, 10, 20, 30, -30, 40, 50],
    fraud=[0, 0, 1, 1, 1, 1, 1],
)
AT = to_time("2024-01-25")


def test_totals_count_payments_made_and_fraud_known_by_then():
    totals = fraud_by_merchant(ROWS, AT)
    assert [ROWS.names["merchant"][code] for code in totals.merchants] == ["Kiosk"]
    assert (totals.payments.tolist(), totals.frauds.tolist()) == ([4], [2])


def test_weeks_run_from_monday_and_include_the_empty_ones():
    weeks = merchant_history(ROWS, ROWS.names["merchant"].index("Kiosk"), AT)
    assert weeks.mondays[0] == to_time("2024-01-01")
    assert (weeks.payments.tolist(), weeks.frauds.tolist()) == ([1, 2, 0, 1], [0, 2, 0, 0])
