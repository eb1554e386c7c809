"""The benchmark's data sets, as tables whose headers are the importer's field names.

The folder's data/ holds handbook, sparkov and birmingham as Parquet files.
docs/risk.md credits their sources.
"""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

BUSY = 100
"""A card with so many payments in training, and any in the test period, can get a spree."""


def handbook(folder):
    return pl.read_parquet(folder / "data" / "handbook.parquet").select(
        id="TRANSACTION_ID",
        time="TX_DATETIME",
        card=pl.format("customer {}", "CUSTOMER_ID"),
        merchant=pl.format("terminal {}", "TERMINAL_ID"),
        amount="TX_AMOUNT",
        fraud="TX_FRAUD",
    )


def published_week(scored, table):
    """Leaves out, on each test day, the cards with a fraud from 25 July up to 8 days before."""
    frauds = table.filter(pl.col("fraud") == 1, pl.col("time") >= datetime(2018, 7, 25))
    first = frauds.group_by("card").agg(first=pl.col("time").min().dt.date())
    days = (pl.col("time").dt.date() - pl.col("first")).dt.total_days()
    return scored.join(first, on="card", how="left", maintain_order="left").filter(days.fill_null(0) < 8)


def sparkov(folder):
    table = pl.read_parquet(folder / "data" / "sparkov.parquet").select(
        "merchant",
        "category",
        time="trans_date_trans_time",
        card=pl.format("card {}", pl.col("cc_num").rank("dense")),
        amount="amt",
        latitude="merch_lat",
        longitude="merch_long",
        fraud="is_fraud",
    )
    return table.with_row_index("id")


def with_drift(table, seed=0):
    """Deals each card's genuine payments to its days again, one category after another.

    Each keeps its amount, merchant and time of day, so all of these change wholesale every few months.
    """
    genuine = table.filter(pl.col("fraud") == 0)
    days = genuine.sort("card", "time")["time"].dt.truncate("1d")
    mornings = (pl.col("time").dt.hour() < 12).mean().over("category")
    lot = pl.Series(np.random.default_rng(seed).random(len(genuine)))
    dealt = genuine.with_columns(lot=lot).sort("card", -mornings, "category", "lot").drop("lot")
    dealt = dealt.with_columns(time=days + (pl.col("time") - pl.col("time").dt.truncate("1d")))
    return pl.concat([dealt, table.filter(pl.col("fraud") == 1)]).sort("time", "id")


def birmingham(folder):
    table = pl.read_parquet(folder / "data" / "birmingham.parquet").rename({"date": "time"})
    return table.with_row_index("id")


def with_sprees(table, year):
    """Gives some busy cards 6 to 10 payments in two days, each 1.5 to 4 times the card's 90th percentile."""

    def spree(own, start, random):
        count = random.integers(6, 11)
        start = start()
        # The card's own merchants and categories, so that only amounts and pace give the spree away.
        return own[random.integers(len(own), size=count)].with_columns(
            time=pl.Series([start + timedelta(int(day)) for day in random.integers(2, size=count)]),
            amount=pl.Series((own["amount"].quantile(0.9) * random.uniform(1.5, 4, count)).round(2)),
        )

    return _planted(table, year, spree)


def with_large_payments(table, year):
    """Gives some busy cards one payment of five times their largest in training, at one of their own merchants."""

    def large(own, start, random):
        return own[[random.integers(len(own))]].with_columns(time=start(), amount=5 * own["amount"].max())

    return _planted(table, year, large)


def _planted(table, year, plant, cards=100, seed=0):
    random = np.random.default_rng(seed)
    trained = table.filter(pl.col("time").dt.year() < year, pl.col("amount") > 0)
    active = table.filter(pl.col("time").dt.year() == year)["card"].unique().implode()
    busy = trained.filter(pl.len().over("card") >= BUSY, pl.col("card").is_in(active))["card"].unique().sort()

    def start():
        return date(year, 1, 1) + timedelta(int(random.integers(364)))

    added = [
        plant(trained.filter(pl.col("card") == str(card)), start, random).with_columns(fraud=1)
        for card in random.permutation(busy.to_list())[:cards]
    ]
    joined = pl.concat([table.with_columns(fraud=0), *added])
    return joined.sort("time", maintain_order=True).drop("id").with_row_index("id")
