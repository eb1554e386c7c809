import numpy as np
import pandas as pd
import pytest
from scipy.stats import percentileofscore

from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.dimensions import dimension_named
from fraudlab.explore.peers import compare_with_peers
from tests.explore.linked import START, seen

DEPARTMENT = Kept("department", Role.TRAIT)


@pytest.fixture(scope="module")
def paid():
    random = np.random.default_rng(0)
    card = random.integers(30, size=900)
    return pd.DataFrame(
        {
            "card": [f"card {n}" for n in card],
            "time": START + random.integers(200 * DAY, size=900),
            "amount": random.lognormal(3, 1, 900).round(2),
            "category": random.choice(["Fuel", "Food", "Books"], 900),
            "department": np.where(
                card < 3, "Mayor", np.where((card < 20) ^ (random.random(900) < 0.1), "Parks", "Roads")
            ),
        }
    )


def compared(paid, card):
    columns = {name: paid[name].to_numpy() for name in ("card", "time", "amount", "category")}
    rows = Transactions.build(**columns, kept={DEPARTMENT: paid["department"].tolist()})
    by = dimension_named(rows, "department")
    return compare_with_peers(seen(rows), rows.names["card"].index(card), by, rows.span[1])


def test_the_ranks_are_those_of_a_plain_calculation(paid):
    found, usual = (
        compared(paid, "card 5"),
        paid.groupby("card")["department"].agg(lambda each: each.mode()[0]),
    )
    parks = paid[paid["card"].map(usual) == "Parks"]
    cards = parks.groupby("card")
    shares = parks.pivot_table("amount", "card", "category", "sum", 0).div(cards["amount"].sum(), axis=0)
    expected = {
        found.weekly_spending: cards["amount"].sum() * WEEK / (cards["time"].max() - cards["time"].min()),
        found.payment_size: cards["amount"].median(),
        found.mix: pd.Series(
            {c: (shares.loc[c] - shares.drop(c).mean()).abs().sum() / 2 for c in shares.index}
        ),
    }
    assert found.peers == 16
    for rank, values in expected.items():
        own, others = values["card 5"], values.drop("card 5")
        assert rank == pytest.approx((own, others.median(), percentileofscore(others, own, "mean") / 100))


def test_a_handful_of_peers_gives_no_percentile(paid):
    assert "fewer than 5 other cards" in compared(paid, "card 1")
