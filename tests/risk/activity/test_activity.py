from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, HOUR, to_time
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.parties import party_keys
from fraudlab.domain.transactions import Transactions
from fraudlab.engine import evidence
from fraudlab.engine.registry import RISK
from fraudlab.risk.activity.windows import REACH
from fraudlab.simulation.across_cards import ACROSS_CARDS, lay_over
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.pipeline import assert_same
from tests.risk.histories import NOON, changed, evidence_of, habitual, last, learned_from, reading_of, then

DEVICE, START = Kept("device_id", Role.LINK), to_time("2024-03-01")
UNTIL = to_time("2024-08-31T23:59:59")


def shoppers(days=20, seed=0):
    """A hundred payments a day, each with a card and a device of its own."""
    random, size = np.random.default_rng(seed), 100 * days
    return Transactions.build(
        time=START + np.sort(random.integers(days * DAY, size=size)),
        card=[f"card {n}" for n in range(size)],
        merchant=random.choice([f"shop {n}" for n in range(40)], size),
        amount=random.lognormal(3.5, 0.6, size).round(2),
        kept={DEVICE: [f"device {n}" for n in range(size)]},
    )


def with_burst(rows, cards, devices, every=20 * 60, **columns):
    time = rows.span[1] + 1 + every * np.arange(len(cards))
    values = {"merchant": [f"shop {n}" for n in range(len(cards))], "amount": 35} | columns
    extra = Transactions.build(
        rows.names, time=time, card=cards, row=-1 - np.arange(len(cards)), kept={DEVICE: devices}, **values
    )
    rows = rows.merged_with(extra)
    return rows, int(rows.time.argmax())


def test_many_cards_on_one_device_are_an_attack_with_a_plain_reason():
    rows, at = with_burst(shoppers(), [f"stolen {n}" for n in range(7)], "one device")
    found = evidence_of(rows)
    assert found["risk"][at] > 0.5
    assert party_keys(rows)[int(found["attack_party"][at])] == DEVICE.key
    assert (
        RISK.reasons(reading_of(rows, at, evidence=found))[0].text == "This device paid with 7 cards in 2 h"
    )
    # The reason is true: on devices of their own, the same payments are unremarkable.
    apart, at = with_burst(shoppers(), [f"stolen {n}" for n in range(7)], [f"own {n}" for n in range(7)])
    assert evidence_of(apart)["risk"][at] < 0.1


def test_a_link_that_serves_the_public_may_have_many_cards():
    rows = shoppers()
    link = Kept("kassa", Role.LINK)
    tills = replace(
        rows,
        kept=(link,),
        kept_values={link.key: rows.merchant},
        names={**rows.names, link.key: rows.names["merchant"]},
    )
    time = rows.span[1] + 600 * np.arange(9)
    crowd = Transactions.build(tills.names, time=time, card=time, amount=9, row=-1, kept={link: "a new till"})
    assert np.isnan(evidence_of(tills.merged_with(crowd))["attack"]).all()


def test_each_repeat_on_a_new_card_raises_its_risk_above_all_single_payments():
    rows, at = with_burst(shoppers(), ["stolen"] * 3, "one device", every=120)
    risk = evidence_of(rows)["risk"]
    assert risk[at] > risk[at - 1] > np.quantile(risk[rows.row > 0], 0.99) > risk[at - 2]
    assert "3 payments" in RISK.reasons(reading_of(rows, at))[0].text


def test_a_busy_day_for_the_whole_business_raises_no_flood_of_alerts():
    rows = shoppers()
    rush = replace(
        rows, time=np.where(rows.time > START + 16 * DAY, START + 16 * DAY + rows.time % DAY, rows.time)
    )
    risk = evidence_of(rush, learned_from(rush, START + 16 * DAY - 1).arrays)["risk"]
    assert (risk[rush.time > START + 16 * DAY] > 0.5).mean() < 0.02


def test_money_is_added_within_a_currency_and_declines_are_activity_but_no_spending():
    rows = Transactions.build(
        time=[0, 60, 120, 180],
        amount=[50_000, 20, 5000, 7],
        currency=["JPY", "GBP", "GBP", "GBP"],
        declined=[0, 0, 1, 0],
    )
    found = evidence_of(rows)
    assert found["activity_spent:card"].tolist() == [0, 0, 20, 20]
    assert found["activity_day:card"].tolist() == [1, 2, 3, 4]
    assert found["activity_declines:card"].tolist() == [0, 0, 1, 1]


def test_declined_attempts_are_judged_and_never_become_a_habit():
    card = habitual(declined=0)
    tries = NOON - DAY * np.arange(20, 60)
    after = {
        flag: last(then(then(card, tries, 5000, declined=flag), NOON, 5000, declined=1)) for flag in (0, 1)
    }
    assert after[1] > 0.5 > after[0]


@pytest.mark.parametrize(("times", "alerts"), [(5, True), (2, False)])
def test_one_payment_of_several_times_the_cards_largest_alerts_whatever_the_scale(times, alerts):
    card = habitual()
    rows = then(card, NOON, times * card.amount.max())
    learned = learned_from(card, NOON - DAY).arrays | {"risk_scale": np.array([30.0, 2])}
    assert (evidence_of(rows, learned)["risk"][-1] > 0.5) == alerts
    if alerts:
        assert "5.0× the largest payment so far" in RISK.reasons(reading_of(rows, -1, learned))[0].text


def test_a_large_payment_is_compared_only_with_those_in_its_own_currency():
    yen = np.arange(400) % 4 == 0
    card = habitual(1 + 199 * yen, currency=np.where(yen, "JPY", "GBP"))
    pounds = card.amount[card.amount < 1000].max()
    assert last(then(card, NOON, 4 * pounds, currency="GBP"), "past_record") == pytest.approx(4 / 3)
    first_in_yen = then(habitual(currency="GBP"), NOON, 8000, currency="JPY")
    assert np.isnan(last(first_in_yen, "past_record"))


@pytest.mark.parametrize(("amount", "alerts"), [(5000, True), (200, False)])
def test_a_card_with_little_history_is_measured_against_its_peers(amount, alerts):
    rows, at = with_burst(shoppers(), ["young"] * 3, "own", every=2 * DAY, amount=[20, 30, amount])
    found = evidence_of(rows)
    assert (found["risk"][at] > 0.5) == alerts
    if alerts:
        assert "largest payment on any card" in RISK.reasons(reading_of(rows, at, evidence=found))[0].text


def test_monthly_repayments_on_every_card_are_no_attack():
    rows = long_histories()[0]
    days = np.repeat(rows.span[0] + 30 * DAY * np.arange(1, 10), len(rows.cards))
    repaid = Transactions.build(
        rows.names,
        time=days,
        card=np.resize(rows.names["card"], len(days)),
        amount=-900,
        merchant="Thank you",
    )
    assert np.isnan(evidence_of(rows.merged_with(repaid))["attack"]).all()


@cache
def long_histories():
    rows = simulate(
        Plan(cards=40, years=1, activity=0.5, links=True, scenarios=(), seed=2)
    ).transactions.without_labels()
    return rows, learned_from(rows, UNTIL).arrays


@cache
def with_every_scenario():
    rows, added = long_histories()[0], {}
    for place, key in enumerate(ACROSS_CARDS):
        rows, new = lay_over(rows, key, UNTIL + (3 + 14 * place) * DAY + 12 * HOUR, seed=place)
        added[key] = rows.row[new]
    rows = rows.without_labels()
    return rows, added, evidence_of(rows, long_histories()[1])


@pytest.mark.parametrize("key", ACROSS_CARDS)
def test_half_of_each_attack_is_alerted_and_an_honest_crowd_stays_quiet(key):
    rows, added, found = with_every_scenario()
    alerted = (found["risk"] > 0.5)[np.isin(rows.row, added[key])].mean()
    assert alerted >= 0.5 if ACROSS_CARDS[key].fraud else alerted <= 0.1


def test_no_ordinary_payment_is_taken_for_part_of_an_attack():
    rows, _, found = with_every_scenario()
    assert (found["attack"][rows.row > 0] >= 1).mean() < 0.0002


def test_every_attack_has_a_reason_that_names_its_party():
    rows, _, found = with_every_scenario()
    for at in np.flatnonzero(found["attack"] >= 1)[::9]:
        causes = RISK.causes(reading_of(rows, int(at), long_histories()[1], found))
        assert any(cause.title == "Attack" and cause.text.startswith("This ") for cause in causes)


def test_stretches_of_time_give_what_the_whole_gives(monkeypatch):
    rows, _, whole = with_every_scenario()
    assert rows.span[1] - rows.span[0] > 4 * REACH
    monkeypatch.setattr(evidence, "STRETCH_ROWS", len(rows) // 4)
    assert_same(evidence_of(rows, long_histories()[1]), whole)


def test_a_row_does_not_see_the_rows_of_its_own_time_that_were_read_after_it():
    rows = simulate(Plan(view="merchant", cards=1500, merchants=5, days=30)).transactions
    rows = changed(replace(rows, timed=np.zeros(len(rows), bool)), slice(None), time=rows.day * DAY)
    whole = evidence_of(rows)
    for cut in np.quantile(rows.row, [0.4, 0.9]):
        day = rows.time[rows.row == int(cut)][0]
        earlier = (rows.time < day) | ((rows.time == day) & (rows.row <= cut))
        assert (rows.time[~earlier] == day).any()
        assert_same(evidence_of(rows[earlier]), whole, there=earlier)
