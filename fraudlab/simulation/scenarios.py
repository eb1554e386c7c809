"""The kinds of fraud. Each makes payments from a card's past alone, so it serves real cards too.

Where a scenario gives a pair of numbers, the first is for a blatant fraud and the second for a well hidden one. Large
amounts are multiples of the card's 90th percentile.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fraudlab.domain.clock import DAY, HOUR, span_words
from fraudlab.domain.transactions import Transactions
from fraudlab.simulation import world
from fraudlab.simulation.fraudster import Fraudster, ScenarioError, check_choice

DORMANT_AFTER = 14 * DAY


def _many_small(fraudster: Fraudster) -> Transactions:
    worth = fraudster.weekly_spending * fraudster.between(1.6, 0.3)
    daily = int(np.clip(round(worth / fraudster.past.amount.mean()), 3, 60))
    days = range(fraudster.random.integers(1, 4))
    after = np.concatenate(
        [day * DAY + fraudster.moments(daily, fraudster.between(1, 8) * HOUR) for day in days]
    )
    return fraudster.pay(after, fraudster.ordinary_amounts(len(after)), fraudster.anywhere(len(after)))


def _few_large(fraudster: Fraudster) -> Transactions:
    count = int(fraudster.random.integers(2, 5))
    after = np.append(0, fraudster.random.integers(3, 9, count - 1).cumsum()) * DAY
    after = after + fraudster.moments(count, 2 * HOUR)
    return fraudster.pay(after, fraudster.large_amounts(count, 20, 2), fraudster.anywhere(count))


def _card_testing(fraudster: Fraudster) -> Transactions:
    tests = round(fraudster.between(8, 2))
    after = fraudster.moments(tests, fraudster.between(10, 240) * 60)
    after = np.append(after, after[-1] + fraudster.between(0.2, 20) * HOUR)
    tiny = np.median(fraudster.past.amount) * fraudster.between(0.03, 0.3)
    amounts = np.append(tiny * fraudster.random.uniform(0.5, 1.5, tests), fraudster.large_amounts(1, 20, 2.5))
    # The tests go on until the guessed security code is right.
    wrong = int(tests * 0.8 * (1 - fraudster.difficulty))
    passed = (np.arange(tests + 1) >= wrong).astype(np.int8)
    return fraudster.pay(after, amounts, fraudster.websites(tests + 1), authenticated=passed)


def _far_away(fraudster: Fraudster) -> Transactions:
    if not any(map(fraudster.knows, ("latitude", "city", "country"))):
        raise ScenarioError(
            "This card's payments have no places, so none can be far away. Choose another scenario."
        )
    count = int(fraudster.random.integers(3, 8))
    after = fraudster.moments(count, fraudster.between(3, 30) * HOUR)
    where = fraudster.shops(count, _strange_city(fraudster))
    return fraudster.pay(after, fraudster.large_amounts(count, 5, 0.7), where)


def _strange_city(fraudster: Fraudster) -> int:
    """A city that the card has not been to lately: the farthest when blatant, the nearest when hidden."""
    past = fraudster.past
    seen = {
        column: {past.names[column][code] for code in np.unique(getattr(past, column)) if code >= 0}
        for column in ("city", "country")
    }
    by_country = not (fraudster.knows("latitude") or fraudster.knows("city"))
    strange = [
        (code, city)
        for code, city in enumerate(world.CITIES)
        if city.name not in seen["city"] and not (by_country and city.country in seen["country"])
    ] or list(enumerate(world.CITIES))
    placed = np.isfinite(past.latitude) & np.isfinite(past.longitude)
    if placed.any():
        home = np.median(past.latitude[placed]), np.median(past.longitude[placed])
        strange.sort(key=lambda entry: np.hypot(entry[1].latitude - home[0], entry[1].longitude - home[1]))
    rank = np.clip(1 - fraudster.difficulty + fraudster.random.uniform(-0.15, 0.15), 0.1, 1)
    return strange[round(rank * (len(strange) - 1))][0]


def _new_address(fraudster: Fraudster) -> Transactions:
    if not fraudster.knows("address_match"):
        raise ScenarioError(
            "This card's payments have no billing and shipping addresses to differ. Choose another scenario."
        )
    count = int(fraudster.random.integers(2, 6))
    after = fraudster.moments(count, fraudster.between(2, 72) * HOUR)
    amounts = fraudster.large_amounts(count, 8, 0.8)
    return fraudster.pay(after, amounts, fraudster.websites(count), address_match=0)


def _dormant(fraudster: Fraudster) -> Transactions:
    silence = fraudster.at - fraudster.past.time[-1]
    if silence < DORMANT_AFTER:
        raise ScenarioError(
            f"The card is not dormant: it was used {span_words(silence)} before. Choose a time after "
            f"{span_words(DORMANT_AFTER)} without a payment, or another scenario."
        )
    return _spree(fraudster)


def _spree(fraudster: Fraudster) -> Transactions:
    count = int(fraudster.random.integers(4, 9))
    after = fraudster.moments(count, fraudster.between(3, 48) * HOUR)
    return fraudster.pay(after, fraudster.large_amounts(count, 6, 1), fraudster.anywhere(count))


@dataclass(frozen=True)
class Scenario:
    key: str
    title: str
    description: str
    play: Callable[[Fraudster], Transactions]


SCENARIOS = {
    scenario.key: scenario
    for scenario in (
        Scenario(
            "many_small",
            "Many small payments",
            "Bursts of ordinary-sized payments, close together, on one to three days running.",
            _many_small,
        ),
        Scenario("few_large", "Few large payments", "Two to four large payments, days apart.", _few_large),
        Scenario(
            "card_testing",
            "Card testing",
            "Tiny online payments try out the card, and a large purchase follows.",
            _card_testing,
        ),
        Scenario(
            "far_away",
            "Far-away place",
            "A copy of the card is used in shops of a city far from the cardholder.",
            _far_away,
        ),
        Scenario(
            "new_address",
            "Changed shipping address",
            "Online orders go to an address that is not the cardholder's.",
            _new_address,
        ),
        Scenario(
            "dormant",
            "Dormant card waking",
            "A card that has lain unused for weeks suddenly goes on a spree.",
            _dormant,
        ),
        Scenario(
            "compromised_merchant",
            "Compromised merchant",
            "Card details stolen at one merchant are used for a spree elsewhere, days or weeks later.",
            _spree,
        ),
    )
}


def inject(
    history: Transactions, scenario: str, at: int, difficulty: float = 0.4, seed: int = 0
) -> Transactions:
    """The fraudulent payments that `scenario` makes on one card from the time `at`, modelled on its past.

    They are labelled fraud, have negative `row`s that `history` does not use, and are built on its names,
    ready for `history.merged_with`. Raises `ScenarioError` where the scenario cannot happen.
    """
    check_choice(scenario, SCENARIOS, difficulty)
    fraudster = Fraudster(history, at, difficulty, np.random.default_rng(seed))
    fraud = SCENARIOS[scenario].play(fraudster)
    last = fraudster.past[-1:]
    if np.isnan(last.available_credit[0]):
        return fraud
    left = last.available_credit[0] - last.amount[0] - (fraud.amount.cumsum() - fraud.amount)
    return replace(fraud, available_credit=left.clip(0).round(2))
