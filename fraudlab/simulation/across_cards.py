"""Attacks across many cards, and the honest crowds that look like them. Each can be laid over any rows."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.parties import BIN, MERCHANT, party_keys
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.simulation import world
from fraudlab.simulation.fraudster import check_choice, moments
from fraudlab.simulation.population import Cards, Population, device_links

_DEVICE = "device"


def _enumeration_at_one_merchant(people: Population) -> Transactions:
    cards, declined = _guesses(people)
    after = moments(people.random, len(cards), people.between(0.3, 12) * HOUR)
    devices = np.arange(len(cards)) // round(people.between(10, 1))
    amounts, merchant = _test_amounts(people, len(cards)), people.merchants(1)
    return people.pay(after, amounts, cards, merchant, fraud=True, declined=declined, devices=devices)


def _enumeration_spread(people: Population) -> Transactions:
    cards, declined = _guesses(people)
    after = moments(people.random, len(cards), people.between(1, 24) * HOUR)
    merchants = np.resize(people.merchants(round(len(cards) / people.between(4, 1))), len(cards))
    amounts, devices = _test_amounts(people, len(cards)), np.arange(len(cards))
    return people.pay(after, amounts, cards, merchants, fraud=True, declined=declined, devices=devices)


def _guesses(people: Population) -> tuple[Cards, Array]:
    """Numbers of one BIN, and which are declined. The few right guesses are real cardholders' cards."""
    count, of_bin = round(people.between(120, 20)), people.any_bin()
    right = people.cardholders(round(count * people.between(0.05, 0.3)), of_bin)
    order = people.random.permutation(count)
    return (right + people.new_cards(count - len(right), of_bin))[order], order >= len(right)


def _test_amounts(people: Population, count: int) -> Array:
    """Tiny and all alike when blatant. Well hidden, they are like the file's smaller payments."""
    return people.amounts(count, 0.5, 0.6 * people.difficulty) * people.between(0.03, 0.5)


def _one_device(people: Population) -> Transactions:
    random, stolen = people.random, people.cardholders(round(people.between(20, 6)))
    cards = stolen[np.repeat(np.arange(len(stolen)), random.integers(1, 3, len(stolen)))]
    count = len(cards)
    return people.pay(
        moments(random, count, people.between(2, 48) * HOUR),
        people.amounts(count, people.between(0.95, 0.6)),
        cards,
        random.choice(people.merchants(round(people.between(3, 10))), count),
        fraud=True,
        declined=random.random(count) < people.between(0.4, 0.1),
        devices=0,
    )


def _false_refunds(people: Population) -> Transactions:
    rows, merchant, count = people.rows, people.merchants(1), round(people.between(16, 6))
    customers = rows.card[rows.merchant == people.past.merchant[merchant[0]]]
    accomplices = people.cardholders(round(people.between(4, 6)), without=customers)
    return people.pay(
        moments(people.random, count, people.between(4, 120) * HOUR),
        -people.amounts(count, people.between(0.99, 0.7)),
        accomplices[np.arange(count) % len(accomplices)],
        merchant,
        fraud=True,
    )


def _ticket_sale(people: Population) -> Transactions:
    random, fans = people.random, people.cardholders(round(people.between(40, 150)))
    # Most come as the sale opens.
    after = np.sort(random.exponential(people.between(2, 0.3) * HOUR, len(fans)))
    amounts = people.amounts(1, 0.5) * random.choice((1, 2, 2, 3, 4), len(fans))
    declined = random.random(len(fans)) < people.between(0.02, 0.08)
    return people.pay(after, amounts, fans, people.merchants(1), fraud=False, declined=declined)


def _new_shop(people: Population) -> Transactions:
    random, customers = people.random, people.cardholders(round(people.between(30, 100)))
    taken = set(people.rows.names[MERCHANT])
    names = (f"{' '.join(random.choice(world.WORDS, 2, replace=False))} Store" for _ in repeat(None))
    return people.pay(
        moments(random, len(customers), people.between(14, 2) * DAY),
        people.usual_amounts(customers),
        customers,
        people.merchants(1),
        fraud=False,
        declined=random.random(len(customers)) < 0.02,
        shop=next(name for name in names if name not in taken),
    )


def _shared_tablet(people: Population) -> Transactions:
    random, household = people.random, people.cardholders(round(people.between(2, 4)))
    cards = household[random.permutation(np.arange(len(household)).repeat(4))]
    after = moments(random, len(cards), people.between(28, 7) * DAY)
    merchants = random.choice(people.merchants(5), len(cards))
    return people.pay(after, people.usual_amounts(cards), cards, merchants, fraud=False, devices=0)


@dataclass(frozen=True)
class AcrossCards:
    key: str
    title: str
    description: str
    play: Callable[[Population], Transactions]
    tie: str
    """What its payments share: a merchant, a BIN or a device."""
    fraud: bool = True

    def visible_in(self, rows: Transactions) -> bool:
        """Whether the rows have the column that ties its payments together. It can be laid over them either way."""
        return bool(device_links(rows)) if self.tie == _DEVICE else self.tie in party_keys(rows)


ACROSS_CARDS = {
    scenario.key: scenario
    for scenario in (
        AcrossCards(
            "enumeration",
            "BIN enumeration",
            "A program guesses card numbers of one BIN at one website. Most attempts are declined.",
            _enumeration_at_one_merchant,
            MERCHANT,
        ),
        AcrossCards(
            "spread_enumeration",
            "BIN enumeration, spread out",
            "Card numbers of one BIN are guessed at many websites, a few at each.",
            _enumeration_spread,
            BIN,
        ),
        AcrossCards(
            "one_device",
            "Many cards on one device",
            "One device works through a batch of stolen cards.",
            _one_device,
            _DEVICE,
        ),
        AcrossCards(
            "false_refunds",
            "Refunds with no purchase",
            "Someone at a merchant sends refunds to cards that never paid there.",
            _false_refunds,
            MERCHANT,
        ),
        AcrossCards(
            "ticket_sale",
            "Ticket sale",
            "Honest: a crowd buys tickets at one website as the sale opens.",
            _ticket_sale,
            MERCHANT,
            fraud=False,
        ),
        AcrossCards(
            "new_shop",
            "New shop",
            "Honest: a shop opens, and soon has many customers who never paid there before.",
            _new_shop,
            MERCHANT,
            fraud=False,
        ),
        AcrossCards(
            "shared_tablet",
            "Shared tablet",
            "Honest: a household pays with its two to four cards on one tablet.",
            _shared_tablet,
            _DEVICE,
            fraud=False,
        ),
    )
}


class Overlaid(NamedTuple):
    rows: Transactions
    added: Array
    """True at the rows that the scenario added."""


def payments_across_cards(
    rows: Transactions, scenario: str, at: int, difficulty: float = 0.4, seed: int = 0
) -> Transactions:
    """The payments that `scenario` makes from the time `at`, modelled on the honest ones before then.

    They are labelled, have negative `row`s that `rows` does not use, and are ready for `rows.merged_with`. New
    cards, devices and merchants get codes after the existing ones. A higher difficulty hides an attack better,
    and makes an honest crowd more like an attack.
    """
    check_choice(scenario, ACROSS_CARDS, difficulty)
    return ACROSS_CARDS[scenario].play(Population(rows, at, difficulty, np.random.default_rng(seed)))


def lay_over(rows: Transactions, scenario: str, at: int, difficulty: float = 0.4, seed: int = 0) -> Overlaid:
    """`rows` with the scenario's payments among them."""
    extra = payments_across_cards(rows, scenario, at, difficulty, seed)
    merged = rows.merged_with(extra)
    return Overlaid(merged, merged.row <= extra.row.max())
