from itertools import pairwise

import numpy as np
import pytest

from fraudlab.domain.clock import DAY
from fraudlab.domain.parties import CARD, Party, PartyNames, party_kinds
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.link_layout import lay_out
from fraudlab.explore.links import MOST_NODES, MOST_PARTIES, PATH_STEPS, link_graph
from fraudlab.explore.visible import BUSY
from tests.explore.linked import DEVICE, START, random_rows, seen

FIRST = Party(CARD, 0)
CHAIN = [("ann", "D1", 0), ("bob", "D1", 0), ("bob", "D2", 0), ("cat", "D2", 1)]


def paying(payments):
    """Each is a card, a device and a label. They are a day apart, and all at the grocer's."""
    card, device, fraud = zip(*payments, strict=True)
    time = START + DAY * np.arange(len(card))
    return Transactions.build(
        time=time, card=card, amount=5, merchant="Grocer", fraud=fraud, kept={DEVICE: device}
    )


def crowd(count, fraud=0, device=None):
    return [(f"other {fraud} {device} {n}", device, fraud) for n in range(count)]


def route(rows, graph):
    return [PartyNames(rows).title(graph.nodes[place].party) for place in graph.path]


def test_the_path_goes_by_devices_and_not_through_a_busy_merchant():
    rows = paying(CHAIN + crowd(BUSY))
    graph = link_graph(seen(rows), FIRST, np.array([0]), steps=1)
    assert route(rows, graph) == ["ann", "Device D1", "bob", "Device D2", "cat"]
    (grocer,) = [node for node in graph.nodes if node.folded]
    assert (grocer.cards, grocer.frauds, len(graph.nodes)) == (BUSY + 3, 1, 6)
    unfolded = link_graph(seen(rows), FIRST, np.array([0]), unfolded=[grocer.party])
    assert "Grocer" not in route(rows, unfolded)
    assert (graph.strangers, unfolded.strangers) == (BUSY, 0)


def shopping(payments):
    """Each is a card, a merchant, a label and a day."""
    card, merchant, fraud, day = zip(*payments, strict=True)
    return Transactions.build(
        time=START + DAY * np.array(day), card=card, amount=5, merchant=merchant, fraud=fraud
    )


def test_a_shop_that_most_cards_use_leads_to_no_fraud_made_elsewhere():
    rows = shopping(
        [(f"card {n}", "Grocer" if n < 33 else "Baker", 0, 1000) for n in range(40)]
        + [(f"card {n}", f"Far {n}", 1, 0) for n in range(1, 40)]
    )
    graph = link_graph(seen(rows), FIRST, np.array([0]))
    assert (graph.path, len(graph.nodes), graph.strangers) == ([], 2, 32)


def test_a_merchant_is_followed_where_fraud_gathers_and_only_to_its_victims():
    kiosk = [(f"card {n}", "Kiosk", 0 < n < 5, 1) for n in range(20)]
    rows = shopping(kiosk + [(f"other {n}", "Grocer", n == 0, 1) for n in range(300)])
    graph = link_graph(seen(rows), FIRST, np.array([0]))
    assert route(rows, graph)[:2] == ["card 0", "Kiosk"]
    assert (len(graph.nodes), graph.strangers) == (6, 15)


@pytest.mark.parametrize(("day", "regulars"), [(1, 300), (200, 0)], ids=["most cards use it", "long ago"])
def test_fraud_at_a_merchant_leads_nowhere_if_it_says_nothing_of_the_case(day, regulars):
    kiosk = [("card 0", "Kiosk", 0, 1), *((f"card {n}", "Kiosk", n < 15, day) for n in range(1, 20))]
    grocer = [(f"other {n}", f"Grocer {each}", 0, 1) for n in range(300) for each in range(9)]
    rows = shopping(kiosk + grocer + [(f"other {n}", "Kiosk", 0, 1) for n in range(regulars)])
    assert link_graph(seen(rows), FIRST, np.flatnonzero(rows.card == 0)).path == []


def test_a_fraud_long_before_ends_a_path_only_if_it_was_made_through_the_link():
    def ends(device):
        payments = [("ann", "D1", 0), ("bob", "D1", 0), *crowd(200), ("bob", device, 1)]
        return route(rows := paying(payments), link_graph(seen(rows), FIRST, np.array([0])))[-1:]

    assert (ends("D1"), ends("D2")) == (["bob"], [])


def test_a_device_that_ties_two_drawn_cards_is_drawn_though_it_leads_nowhere():
    rows = paying([*((f"card {n}", "D1", 0) for n in range(40)), ("card 1", "D2", 0), ("card 2", "D2", 0)])
    rows = rows.merged_with(
        Transactions.build(
            rows.names, time=[START] * 3, card=list("xyz"), amount=5, kept={DEVICE: list("XYZ")}
        )
    )
    graph = link_graph(seen(rows), Party(DEVICE.key, 0), np.zeros(0, int), steps=1)
    assert Party(DEVICE.key, 1) in [node.party for node in graph.nodes]


def test_a_replay_shows_neither_later_cards_nor_later_labels():
    rows = paying(crowd(BUSY) + CHAIN)
    ann, ends = BUSY, START + (BUSY + 3) * DAY

    def at(time, hidden=False):
        return link_graph(seen(rows, time, hidden), Party(CARD, ann), np.array([ann]))

    assert [len(at(time).nodes) for time in (ends - 1, ends)] == [4, 6]
    assert [len(at(time).path) for time in (ends + 7 * DAY - 1, ends + 7 * DAY)] == [0, 5]
    assert not any(node.frauds for node in at(None, hidden=True).nodes)


def test_an_attacks_path_leads_out_of_the_case_by_the_shortest_way():
    rows = paying([("ann", "D1", 1), ("bob", "D1", 1), ("cat", "D1", 1)])
    assert route(rows, link_graph(seen(rows), Party(DEVICE.key, 0), np.array([0, 1]))) == ["Device D1", "cat"]


@pytest.mark.parametrize("seed", range(12))
def test_the_path_is_real_and_as_short_as_a_plain_search_finds(seed):
    rows = random_rows(seed, size=240, cards=150, merchants=1, devices=200, frauds=0.03)
    ties = {
        (Party(CARD, card), Party(kind.key, code))
        for kind in party_kinds(rows)[-1:]
        for card, code in zip(rows.card, kind.codes, strict=True)
        if code >= 0 and len(set(rows.card[kind.codes == code])) <= BUSY
    }
    ties |= {(b, a) for a, b in ties}
    frauds = {Party(CARD, card) for card in rows.card[rows.fraud == 1]} - {FIRST}
    reached, length = {FIRST}, 1
    while not reached & frauds and length <= 2 * PATH_STEPS:
        reached, length = reached | {b for a, b in ties if a in reached}, length + 1
    graph = link_graph(seen(rows), FIRST, np.flatnonzero(rows.card == 0))
    path = [graph.nodes[place].party for place in graph.path]
    assert len(path) == (length if reached & frauds else 0) and set(pairwise(path)) <= ties
    parties = {node.party for node in graph.nodes}
    drawn = [*graph.crossings, *((place, node.parent) for place, node in enumerate(graph.nodes[1:], 1))]
    drawn = [ends for ends in drawn if not any(graph.nodes[end].folded for end in ends)]
    assert {frozenset(graph.nodes[end].party for end in ends) for ends in drawn} == {
        frozenset(tie) for tie in ties if set(tie) <= parties
    }


def test_of_a_thousand_cards_the_defrauded_are_drawn_and_they_fit_one_screen():
    rows = paying([*crowd(995, 0, "D1"), *crowd(5, 1, "D1")])
    graph = link_graph(seen(rows), Party(DEVICE.key, 0), np.zeros(0, int))
    assert MOST_NODES - MOST_PARTIES < len(graph.nodes) == 1002 - graph.left_out <= MOST_NODES
    assert sum(node.frauds for node in graph.nodes if node.party.kind == CARD) == 5
    assert graph.nodes[-1].party.kind == "merchant"
    layout = lay_out(graph, lines=24, per_line=24)
    placed = [*layout.named, *(card for tray in layout.trays for card in tray.cards)]
    assert (
        layout.lines <= 24
        and sorted(placed) == list(range(len(graph.nodes)))
        and set(graph.path) <= set(layout.named)
    )
