import numpy as np

from fraudlab.domain.clock import to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.common_points import CommonPoint
from fraudlab.explore.merchant_fraud import Fate, fraud_by_merchant, merchant_history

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
    weeks = merchant_history(ROWS, ROWS.names["merchant"].index("Kiosk"), None, AT)
    assert weeks.mondays[0] == to_time("2024-01-01")
    assert (weeks.payments.tolist(), weeks.frauds.tolist()) == ([1, 2, 0, 1], [0, 2, 0, 0])


def test_an_exposed_card_with_any_fraud_since_the_leak_is_not_called_unharmed():
    kiosk, week = ROWS.names["merchant"].index("Kiosk"), (to_time("2024-01-01"), to_time("2024-01-07"))
    leak = CommonPoint(kiosk, *week, np.array([]), np.array([0]), 1, 0.01)
    later = Transactions.build(ROWS.names, card="a", time=["2024-01-15"], amount=9, merchant="Shop", fraud=1)
    fates = [
        merchant_history(rows, kiosk, leak, AT).visits[0].fate for rows in (ROWS, ROWS.merged_with(later))
    ]
    assert fates == [Fate.EXPOSED, Fate.DEFRAUDED]
