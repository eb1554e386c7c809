import numpy as np

from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Transactions


def payments(amounts, **columns):
    return Transactions.build(time=np.arange(len(amounts)), amount=amounts, **columns)


def test_each_currency_has_its_own_total_and_the_most_used_comes_first():
    money = Money.spent(payments([50_000, 12, 8, 3], currency=["JPY", "GBP", "GBP", None]))
    assert f"{money:,.0f}" == "20 GBP + 3 + 50,000 JPY"
    assert (money.amount, money.currency, money.others) == (20, "GBP", Money({"JPY": 50_000, "": 3}))


def test_declined_attempts_and_refunds_are_no_spending():
    rows = payments([5000, 5000, 40, -15], declined=[1, 1, 0, 0])
    assert Money.spent(rows) == Money({"": 40})
    assert not Money.spent(rows, np.array([0, 3]))


def test_the_currency_is_shown_wherever_it_is_known():
    alone = [Money.spent(payments([20], currency=name)) for name in ("GBP", "BRL", None)]
    assert [f"{money}" for money in alone] == ["£20.00", "20.00 BRL", "20.00"]
    mixed = payments([20, 900], currency=["GBP", "JPY"])
    assert [f"{Money.spent(mixed, np.array(at, int)):.0f}" for at in ([0], [])] == ["20 GBP", "0"]


def test_a_difference_is_taken_in_each_currency():
    change = Money({"GBP": 0.1 + 0.2, "JPY": 900, "USD": 5}) - Money({"GBP": 0.3, "JPY": 1000})
    assert f"{change:+,.0f}" == "-100 JPY, +5 USD"
