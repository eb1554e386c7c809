from datetime import date

import numpy as np
import pytest
from currency_converter import CurrencyConverter

from fraudlab.domain.costs import Costs
from fraudlab.domain.errors import SettingError
from fraudlab.domain.exchange import Exchange, no_rate_words
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.presets import PRESETS, preset
from fraudlab.engine.registry import PAPER


def payments(currencies, day="2015-07-03", **columns):
    return Transactions.build(time=[day] * len(currencies), currency=currencies, **{"amount": 100, **columns})


def spent(rows, currency="", rates=""):
    settings = PAPER.changed({"money.currency": currency, "money.rates": rates})
    return Exchange.of(rows, settings).spent(rows).tolist()


def test_the_ecbs_rate_is_that_of_the_payments_day_or_the_last_working_day_before():
    days = ["2015-07-02", "2015-07-03", "2015-07-05", "2015-07-06"]
    rows, ecb = Transactions.build(time=days, amount=100, currency="MXN"), CurrencyConverter()
    expected = [ecb.convert(100, "MXN", "GBP", date(2015, 7, day)) for day in (2, 3, 3, 6)]
    assert spent(rows, "gbp") == pytest.approx(expected)
    # The ECB's reference rate of 3 July 2015.
    assert spent(payments(["EUR"]), "USD") == pytest.approx([110.96])


def test_the_users_rate_overrules_the_ecbs_in_either_direction():
    assert spent(payments(["MXN", "SEK", "USD"]), "USD", "mxn/usd = 0.05; USD/SEK=8") == [5, 12.5, 100]


def test_what_has_no_rate_is_totalled_apart_and_named():
    rows = payments(["USD", "USD", "XOF", None, "XOF"], declined=[0, 0, 0, 0, 1])
    exchange = Exchange.of(rows, PAPER)
    np.testing.assert_equal(exchange.spent(rows), [100, 100, np.nan, np.nan, 0])
    apart = no_rate_words(exchange.without_rate(rows, np.arange(5)))
    assert apart == "Left out for lack of an exchange rate: 100 in no stated currency + 100 XOF."


@pytest.mark.parametrize(
    ("name", "day"), [("GBP", "1990-01-01"), ("RUB", "2024-01-01"), ("GBP", "2100-01-01")]
)
def test_a_day_far_from_the_ecbs_table_has_no_rate(name, day):
    assert np.isnan(spent(payments([name], day), "USD")).all()


def test_a_file_that_states_no_currency_is_in_the_reporting_one():
    assert spent(payments([None, None]), "BRL") == [100, 100]


@pytest.mark.parametrize(
    "change", [{"money.currency": "dollars"}, {"money.rates": "MXN=2"}, {"money.rates": "MXN/USD=0"}]
)
def test_a_bad_currency_or_rate_is_refused(change):
    with pytest.raises(SettingError, match=next(iter(change))):
        PAPER.changed(change)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_keeps_the_costs_and_the_currency(name):
    kept = preset(name, None, PAPER.changed(Costs(0.1, 7, 2).settings | {"money.currency": "BRL"}))
    assert (Costs.of(kept), kept["money.currency"]) == (Costs(0.1, 7, 2), "BRL")


def test_the_files_own_conversion_comes_first_and_money_counts_the_settled_amount():
    rows = payments(
        ["MXN", "XOF", "XOF", "SEK"],
        converted=[6, 0.2, 0.2, np.nan],
        converted_currency=["USD", "USD", "USD", None],
        settled=[np.nan, 50, 0, np.nan],
    )
    assert Exchange.of(rows, PAPER).currency == "USD"
    assert spent(rows, rates="MXN/USD=1, SEK/USD=0.1") == pytest.approx([6, 0.1, 0, 10])
    assert spent(rows, "EUR", "MXN/EUR=1")[:2] == pytest.approx([100, 0.1 / 1.1096])
