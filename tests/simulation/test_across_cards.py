import functools
from dataclasses import replace

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.parties import BIN, party_keys, party_kind
from fraudlab.domain.transactions import Transactions
from fraudlab.simulation.across_cards import ACROSS_CARDS, lay_over
from fraudlab.simulation.fraudster import ScenarioError
from fraudlab.simulation.links import CUSTOMER, DEVICE, RESPONSE_CODE
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.pipeline import assert_same

AT = to_time("2024-12-01T10:00")


@functools.cache
def file(shape):
    if shape == "bare":
        days = np.arange(300) // 3
        cards = [f"Card {n % 7}" for n in range(300)]
        return Transactions.build(
            time=AT // DAY * DAY - days * DAY, timed=False, card=cards, amount=days + 500.0
        )
    if shape == "merchant":
        return simulate(Plan(cards=1500, view="merchant", merchants=30)).transactions
    return simulate(Plan(cards=30, years=1, activity=0.1, links=shape == "linked")).transactions


def added(scenario, shape="linked", difficulty=0.4):
    rows, new = lay_over(file(shape), scenario, AT, difficulty)
    return rows[new]


def texts(rows, key):
    return {rows.name(key, at) for at in range(len(rows))}


@pytest.mark.parametrize("shape", ["bare", "plain", "linked", "merchant"])
@pytest.mark.parametrize("scenario", ACROSS_CARDS)
def test_a_scenario_adds_rows_of_the_files_own_shape_and_changes_none(scenario, shape):
    before = file(shape)
    rows, new = lay_over(before, scenario, AT, seed=3)
    assert new.sum() >= 6
    assert rows.columns().keys() - {"fraud", "timed"} == before.columns().keys() - {"fraud", "timed"}
    assert party_keys(rows) == party_keys(before)
    assert_same(before.columns(), {key: rows[~new].column(key) for key in before.columns()})
    assert set(rows.fraud[new]) == {ACROSS_CARDS[scenario].fraud}
    assert rows.time[new].min() >= AT
    assert shape != "bare" or not (rows.time % DAY).any()
    assert len(set(rows.row)) == len(rows)
    assert all(len(set(names)) == len(names) for names in rows.names.values())
    assert_same(rows.columns(), lay_over(before, scenario, AT, seed=3).rows.columns())
    assert not np.array_equal(rows.amount, lay_over(before, scenario, AT, seed=4).rows.amount)


def test_scenarios_laid_one_over_another_each_name_their_own_rows():
    first = lay_over(file("linked"), "enumeration", AT)
    second = lay_over(first.rows, "ticket_sale", AT)
    assert second.added.sum() == len(second.rows) - len(first.rows)
    assert set(second.rows.fraud[second.added]) == {0}


@pytest.mark.parametrize(
    ("scenario", "merchants"), [("enumeration", [1]), ("spread_enumeration", range(15, 99))]
)
def test_enumeration_tries_unseen_cards_of_one_bin_and_is_mostly_declined(scenario, merchants):
    rows = added(scenario, "merchant")
    assert len(set(party_kind(rows, BIN).codes)) == 1
    assert len(set(rows.merchant)) in merchants
    assert len(rows.cards) == len(rows)
    assert rows.declined.mean() > 0.8
    assert not np.isin(rows.card[rows.declined == 1], file("merchant").card).any()
    assert "00" not in texts(rows[rows.declined == 1], RESPONSE_CODE.key)
    assert texts(rows[rows.declined == 0], RESPONSE_CODE.key) == {"00"}


@pytest.mark.parametrize(
    ("scenario", "cards"), [("one_device", range(6, 21)), ("shared_tablet", range(2, 5))]
)
def test_one_new_device_pays_with_known_cards(scenario, cards):
    rows = added(scenario)
    (device,) = texts(rows, DEVICE.key)
    assert device not in ("", *file("linked").names[DEVICE.key])
    assert len(rows.cards) in cards
    assert np.isin(rows.cards, file("linked").cards).all()


@pytest.mark.parametrize("shape", ["linked", "merchant"])
def test_false_refunds_go_to_cards_that_never_paid_there(shape):
    rows, before = added("false_refunds", shape), file(shape)
    (merchant,) = set(rows.merchant)
    assert (rows.amount < 0).all()
    assert not np.isin(rows.card, before.card[before.merchant == merchant]).any()


@pytest.mark.parametrize("scenario", ["ticket_sale", "new_shop"])
def test_an_honest_crowd_pays_as_its_own_customers_on_its_own_devices(scenario):
    rows, before = added(scenario), file("linked")
    honest = before[before.fraud == 0]
    for link in (CUSTOMER, DEVICE):
        seen = set(zip(honest.card, honest.column(link.key), strict=True))
        assert set(zip(rows.card, rows.column(link.key), strict=True)) <= seen
    (merchant,) = texts(rows, "merchant")
    assert (merchant in before.names["merchant"]) == (scenario == "ticket_sale")


@pytest.mark.parametrize("scenario", [key for key, each in ACROSS_CARDS.items() if each.fraud])
def test_a_well_hidden_attack_is_smaller_and_slower(scenario):
    blatant, hidden = (added(scenario, difficulty=difficulty) for difficulty in (0, 1))
    assert len(hidden) < len(blatant) / 2
    assert np.ptp(hidden.time) > 5 * np.ptp(blatant.time)


def test_a_scenario_says_whether_the_file_could_show_it():
    visible = {
        shape: {key for key, each in ACROSS_CARDS.items() if each.visible_in(file(shape))}
        for shape in ("bare", "plain", "linked")
    }
    assert visible["bare"] == set()
    assert visible["linked"] - visible["plain"] == {"one_device", "shared_tablet"}


def test_nothing_after_the_start_shapes_an_attack():
    rows = file("plain")
    changed = replace(rows, amount=np.where(rows.time > AT, 1e6, rows.amount))
    one, other = (lay_over(each, "one_device", AT) for each in (rows, changed))
    assert_same(one.rows[one.added].columns(), other.rows[other.added].columns())


@pytest.mark.parametrize(
    ("scenario", "at", "difficulty"), [("arson", AT, 0), ("new_shop", 0, 0), ("new_shop", AT, 2)]
)
def test_an_impossible_scenario_is_refused(scenario, at, difficulty):
    with pytest.raises(ScenarioError, match="Choose"):
        lay_over(file("bare"), scenario, at, difficulty)
