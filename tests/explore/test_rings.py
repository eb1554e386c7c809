import numpy as np
import pytest

from fraudlab.domain.clock import DAY
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.rings import find_rings
from tests.explore.linked import DEVICE, START, random_rows, seen

CUSTOMER = Kept("customer", Role.LINK)


def paying(payments):
    """Each is a card, a customer, a device and a label. They are a day apart."""
    card, customer, device, fraud = zip(*payments, strict=True)
    time = START + DAY * np.arange(len(card))
    kept = {CUSTOMER: customer, DEVICE: device}
    return Transactions.build(time=time, card=card, amount=5, merchant="Grocer", fraud=fraud, kept=kept)


def loners(count):
    return [(f"card {n}", f"customer {n}", f"phone {n}", 0) for n in range(count)]


@pytest.mark.parametrize("seed", range(5))
def test_the_rings_are_those_that_merging_sets_finds(seed):
    rows = random_rows(seed, size=200, cards=150, devices=220)
    devices, groups = rows.column(DEVICE.key), []
    for device in set(devices.tolist()) - {-1}:
        cards = set(rows.card[devices == device].tolist())
        groups = [each for each in groups if not each & cards] + [
            cards.union(*(g for g in groups if g & cards))
        ]
    rings = find_rings(seen(rows))
    assert sorted(ring.cards.tolist() for ring in rings) == sorted(sorted(g) for g in groups if len(g) > 1)
    for ring in rings:
        own = np.isin(rows.card, ring.cards) & (rows.amount >= 0)
        assert (len(ring.positions), ring.frauds) == (own.sum(), (rows.fraud[own] == 1).sum())
    assert [ring.frauds for ring in rings] == sorted((ring.frauds for ring in rings), reverse=True)


def test_a_card_joins_two_customers_and_the_ring_says_how_fast_it_grew():
    start = [("a", "Ann", "D1", 1), ("b", "Ann", "D2", 0), ("b", "Bob", "D3", 0)]
    rows = paying([*start, *loners(10), ("c", "Bob", "D4", 0)])
    (ring,) = find_rings(seen(rows))
    assert (ring.growth, ring.fastest_week, ring.money, len(ring.parties)) == ("3 cards in 14 days", 2, 20, 2)
    (then,) = find_rings(seen(rows, START + 2 * DAY))
    assert (then.growth, then.frauds) == ("2 cards in 2 days", 0)


def test_a_device_that_visitors_share_joins_no_ring_but_one_with_its_own_cards_does():
    kiosk = [(card, customer, "kiosk", 0) for card, customer, *_ in loners(40)]
    tester = [(f"guess {n}", None, "laptop", 0) for n in range(40)]
    (ring,) = find_rings(seen(rows := paying([*loners(40), *kiosk, *tester])))
    assert [rows.names[kind][code] for kind, code in ring.parties] == ["laptop"]
