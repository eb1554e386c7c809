import numpy as np
import polars as pl
import pytest

from fraudlab.domain.card_numbers import passes_luhn
from fraudlab.simulation.merchant_view import MERCHANT_FRAUDS
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.simulation.writing import as_table


@pytest.fixture(scope="module")
def table():
    return as_table(simulate(Plan(cards=12_000, view="merchant", merchants=50)), "merchant")


def cards_of(table, link):
    return table.drop_nulls(link).group_by(link).agg(pl.col("card").n_unique())["card"]


def test_most_cards_appear_once_and_some_customers_return_or_have_several(table):
    honest = table.filter(fraud=0)
    assert 0.7 < (table["card"].value_counts()["count"] == 1).mean() < 0.9
    assert 0.03 < (cards_of(honest, "customer_id") > 1).mean() < 0.1
    assert 0.02 < (honest["response_code"] != "00").mean() < 0.08
    assert all(map(passes_luhn, table["card"].head(200)))
    assert table["id"].is_unique().all()


def test_every_kind_of_fraud_occurs_and_is_reported_late(table):
    fraud = table.filter(fraud=1)
    assert set(fraud["scenario"]) == set(MERCHANT_FRAUDS)
    assert table.filter(fraud=0).select("scenario", "reported").count().row(0) == (0, 0)
    days = (fraud["reported"] - fraud["time"].dt.date()).dt.total_days()
    assert days.min() >= 2
    assert 12 < days.median() < 30
    assert cards_of(fraud.filter(scenario="customer_with_many_cards"), "customer_id").mean() > 4
    assert cards_of(fraud.filter(scenario="device_with_many_cards"), "device_id").mean() > 4
    assert fraud.filter(scenario="retries")["card"].value_counts()["count"].mean() > 3


def test_every_refund_follows_its_purchase(table):
    refunds = table.filter(pl.col("amount") < 0).with_columns(-pl.col("amount"))
    paired = refunds.join(table, on=["card", "merchant", "amount"]).filter(
        pl.col("time_right") < pl.col("time")
    )
    assert paired["id"].n_unique() == len(refunds) > 50


@pytest.mark.parametrize("cards", [1, 50])
def test_a_tiny_view_can_be_simulated_with_attacks(cards):
    rows = simulate(Plan(cards=cards, view="merchant", days=2, scenarios=("enumeration",))).transactions
    assert len(rows.cards) >= cards
    assert np.ptp(rows.day) <= 2
