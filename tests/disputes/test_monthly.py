from collections import Counter
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from fraudlab.disputes.book import DisputeBook
from fraudlab.disputes.limits import parse_limits, read_limits
from fraudlab.disputes.monthly import by_month, maturing
from fraudlab.disputes.wording import lacks
from fraudlab.domain.clock import DAY, NEVER, to_datetime, to_time
from fraudlab.domain.errors import FileError
from fraudlab.domain.events import Event, Events
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.transactions import Transactions
from fraudlab.exports.disputes import disputes_table

EXCHANGE = Exchange("USD", "GBP/USD=2", takes_unstated=False)


def sample(size=600):
    random = np.random.default_rng(1)
    rows = Transactions.build(
        time=to_time("2024-01-01") + random.integers(0, 150 * DAY, size),
        amount=random.choice([10, 25, -5], size),
        declined=random.random(size) < 0.1,
        currency=random.choice(["USD", "GBP"], size),
        merchant=random.choice(["Inn", "Shop", ""], size),
    )
    events = [
        Event(
            int(rows.row[at]),
            str(random.choice(["chargeback", "chargeback", "fraud notice", "inquiry", "won"])),
            int(rows.time[at] + random.integers(0, 90 * DAY)) if at % 9 else None,
            None if at % 2 else 4.0,
        )
        for at in random.choice(np.flatnonzero(rows.spending), 150)
    ]
    return rows, events


def month(time):
    return f"{to_datetime(time):%Y-%m}"


@pytest.mark.parametrize("by", [None, "merchant"])
@pytest.mark.parametrize("as_of", [NEVER, to_time("2024-04-10")])
def test_each_column_is_that_of_a_plain_loop(by, as_of):
    (rows, events), count = sample(), Counter()
    for at in (at for at in range(len(rows)) if rows.spending[at] and rows.time[at] <= as_of):
        group, rate = (
            by and (rows.name(by, at) or "(not given)"),
            2 if rows.name("currency", at) == "GBP" else 1,
        )
        paid = group, month(rows.time[at])
        count.update({(*paid, "payments"): 1, (*paid, "amount"): rate * rows.amount[at]})
        due = rows.time[at] + 7 * DAY
        for event in (each for each in events if each.row == rows.row[at] and (each.time or due) <= as_of):
            if event.kind == "chargeback":
                count.update(
                    {
                        (*paid, "disputed"): 1,
                        (*paid, "disputed_amount"): rate * (event.amount or rows.amount[at]),
                    }
                )
            if event.time and (name := {"chargeback": "received", "fraud notice": "notices"}.get(event.kind)):
                count[group, month(event.time), name] += 1

    table = disputes_table(DisputeBook.of(rows, Events.of(events), EXCHANGE, as_of), [], by).to_dicts()
    assert {(row.get(by), row["month"]) for row in table} == {key[:2] for key in count}
    for row in table:
        cell = row.get(by), row["month"]
        for name in ("payments", "amount", "disputed", "disputed_amount", "received", "notices"):
            assert row[name] == count[*cell, name]
        before = count[cell[0], f"{to_datetime(to_time(cell[1])) - timedelta(1):%Y-%m}", "payments"]
        ratios = {
            "rate": (row["disputed"], row["payments"]),
            "value_rate": (row["disputed_amount"], row["amount"]),
            "vamp": (row["received"] + row["notices"], row["payments"]),
            "ecm": (row["received"], before),
        }
        for name, (part, whole) in ratios.items():
            assert row[name] == (pytest.approx(part / whole) if whole else None)


def test_verdicts_change_no_rate():
    rows, events = sample()
    judged = replace(rows, verdict=(rows.row % 2).astype(np.int8), verdict_at=rows.time)
    before, after = (
        disputes_table(DisputeBook.of(r, Events.of(events), EXCHANGE), []) for r in (rows, judged)
    )
    assert before.equals(after)


def test_chargebacks_with_no_date_give_no_ratio_and_the_user_is_told():
    rows, events = sample()
    book = DisputeBook.of(rows, Events.of(each._replace(time=None) for each in events), EXCHANGE)
    monthly = by_month(book)
    assert monthly.disputed.all() and not monthly.received.any()
    assert np.isnan([monthly.vamp, monthly.ecm, monthly.expected]).all()
    assert f"{monthly.disputed.sum()} have no date" in lacks(book)[0]


def test_a_months_curve_rises_on_the_days_when_its_chargebacks_came():
    rows = Transactions.build(time=["2024-01-05"] * 4 + ["2024-03-01"], amount=5)
    came = [Event(1, "chargeback", to_time("2024-01-11")), Event(2, "chargeback", to_time("2024-02-10"))]
    book = DisputeBook.of(rows, Events.of(came), EXCHANGE)
    days, rates = maturing(book, by_month(book), 0)
    assert (days.round().tolist(), rates.tolist()) == ([0, 10, 40, 61], [0, 0.25, 0.5, 0.5])


@pytest.mark.parametrize(
    ("year", "chargebacks", "standing"),
    [
        (2025, 59, ""),
        (2025, 60, "Mastercard ECM by ratio, but under its count of 100"),
        (2025, 120, "over Mastercard ECM; Visa VAMP by ratio, but under its count of 1,500"),
        (
            2026,
            60,
            "Visa VAMP by ratio, but under its count of 1,500; Mastercard ECM by ratio, but under its count of 100",
        ),
        (2026, 1500, "over Visa VAMP; over Mastercard HECM"),
    ],
)
def test_a_month_is_over_a_limit_of_its_own_date_at_both_its_ratio_and_its_count(year, chargebacks, standing):
    rows = Transactions.build(time=[f"{year}-05-01", f"{year}-06-01"] * 4000, amount=5)
    events = Events.of(Event(row + 1, "chargeback", to_time(f"{year}-06-20")) for row in range(chargebacks))
    assert by_month(DisputeBook.of(rows, events, EXCHANGE)).standing(1, read_limits()) == standing


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[limit]", "cannot be read as TOML"),
        ("limit = 3", "begin each limit"),
        ('[[limit]]\nscheme = "ecm"\nratio = 1.5', "such as 0.015"),
        ('[[limit]]\nscheme = "ecm"\nratio = 0.01\nfrom = "May"', "from = May cannot be used"),
    ],
)
def test_bad_limits_are_refused_with_the_cause(text, cause):
    with pytest.raises(FileError, match=cause):
        parse_limits(text, "mine.toml")


def test_a_day_before_every_payment_gives_an_empty_table():
    rows, events = sample()
    assert disputes_table(DisputeBook.of(rows, Events.of(events), EXCHANGE, 0), [], "merchant").is_empty()


def test_a_chargeback_with_no_date_is_not_known_before_the_label_delay():
    rows, events = Transactions.build(time=[0], amount=10), Events.of([Event(1, "chargeback")])
    known = [len(DisputeBook.of(rows, events, EXCHANGE, day * DAY).chargebacks) for day in (6, 7)]
    assert known == [0, 1]
