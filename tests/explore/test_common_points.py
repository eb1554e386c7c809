import numpy as np
import pytest
from scipy.stats import fisher_exact

from fraudlab.domain.clock import DAY, WEEK, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.common_points import common_points, ranked_merchants
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from fraudlab.simulation.scenarios import SCENARIOS

MONDAY = to_time("2024-01-01")
END = MONDAY + 30 * WEEK


def portfolio(visits, victims):
    """`visits` gives each merchant's cards. They pay there one Monday, and the victims are hit a week later."""
    entries = [(card, MONDAY, merchant, 0) for merchant, cards in visits.items() for card in cards]
    entries += [(card, MONDAY + WEEK, "Fence", 1) for card in victims]
    card, time, merchant, fraud = map(np.array, zip(*entries, strict=True))
    return Transactions.build(card=card, time=time, merchant=merchant, fraud=fraud, amount=10.0)


def named(rows, points):
    return [rows.names["merchant"][point.merchant] for point in points]


def test_a_small_shared_merchant_is_named_and_one_that_everybody_uses_is_not():
    rows = portfolio({"Market": range(50), "Kiosk": range(10)}, victims=[*range(8), 40])
    (point,) = common_points(rows, END)
    assert named(rows, [point]) == ["Kiosk"]
    assert (point.victims.tolist(), point.exposed.tolist()) == (list(range(8)), [8, 9])
    assert point.expected == pytest.approx(10 * 9 / 50)
    # The kiosk was tested twice, for a short and a long leak. The market could not have stood out.
    assert point.chance == pytest.approx(2 * fisher_exact([[8, 2], [1, 39]], alternative="greater").pvalue)
    assert point.text.startswith("8 of the 10 cards used here from Mon 1 Jan 2024")


def test_nothing_is_named_before_the_fraud_is_known():
    rows = portfolio({"Market": range(50), "Kiosk": range(10)}, victims=range(8))
    assert common_points(rows, MONDAY + 2 * WEEK - 1) == []
    assert len(common_points(rows, MONDAY + 2 * WEEK)) == 1
    assert common_points(rows.without_labels(), END) == common_points(rows[:0], END) == []


def test_a_neighbour_that_shares_the_leaks_customers_is_not_named_but_a_second_leak_is():
    visits = {"Market": range(59), "Kiosk": range(10), "Next door": range(2, 12), "Garage": range(30, 38)}
    rows = portfolio(visits, victims=[*range(10), *range(30, 37)])
    assert named(rows, common_points(rows, END)) == ["Kiosk", "Garage"]


def test_a_merchant_is_not_named_for_having_busy_customers():
    visits = {"Market": range(240), "Airline": range(60)} | {f"Shop {n}": range(60) for n in range(3)}
    assert common_points(portfolio(visits, victims=range(0, 60, 2)), END) == []


def test_weak_evidence_is_ranked_but_not_named():
    visits = {"Market": range(20)} | {
        f"Shop {n}": [n % 20, (n + 1) % 20, (n + 2 + n // 20) % 20] for n in range(60)
    }
    rows = portfolio(visits, victims=range(3))
    assert named(rows, ranked_merchants(rows, END)) == ["Shop 0"]
    assert common_points(rows, END) == []


def test_random_fraud_seldom_names_a_merchant():
    def any_named(seed):
        random, size = np.random.default_rng(seed), 4000
        rows = Transactions.build(
            card=(150 * random.random(size) ** 2).astype(int),
            time=MONDAY + random.integers(60 * DAY, size=size),
            merchant=(80 * random.random(size) ** 3).astype(int),
            fraud=random.random(size) < 0.01,
            amount=10.0,
        )
        return bool(common_points(rows, END))

    assert sum(map(any_named, range(40))) <= 2


def test_the_simulators_compromised_merchant_is_named_first_and_none_without_one():
    simulation = simulate(Plan(cards=150, years=1, seed=1, activity=0.6))
    rows, breach = simulation.transactions, simulation.breach
    points = common_points(rows, rows.span[1])
    assert named(rows, points) == [breach.merchant]
    assert abs(points[0].start - breach.start) <= 2 * WEEK

    others = tuple(key for key in SCENARIOS if key != "compromised_merchant")
    rows = simulate(Plan(cards=150, years=1, seed=1, activity=0.6, scenarios=others)).transactions
    assert common_points(rows, rows.span[1]) == []
