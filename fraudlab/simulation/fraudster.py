"""What a fraudster can do with a card, knowing only its past payments. The scenarios are built from this."""

# The window imports this module, and would load numpy.random for the annotations alone.
from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import CODED, FIELDS, UNKNOWN
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.simulation import world

DIFFICULTIES = {"Blatant": 0.05, "Ordinary": 0.3, "Careful": 0.6, "Well hidden": 0.9}

_MEMORY = 300
"""The payments that count as the card's habits."""
WHERE = ("merchant", "category", "city", "country", "latitude", "longitude")


class ScenarioError(FraudLabError):
    """A fraud scenario cannot happen on this card at this time."""


def check_choice(scenario: str, known: Collection[str], difficulty: float) -> None:
    if scenario not in known:
        raise ScenarioError(f'There is no scenario "{scenario}". Choose from {", ".join(known)}.')
    if not 0 <= difficulty <= 1:
        raise ScenarioError(f"Difficulty cannot be {difficulty}. Choose a value from 0 to 1.")


def between(blatant: float, hidden: float, difficulty: float) -> float:
    """A size that moves geometrically from one end to the other with the difficulty."""
    return blatant * (hidden / blatant) ** difficulty


def moments(random: np.random.Generator, count: int, within: float) -> Array:
    """Seconds from the start, in order. The first is the start itself."""
    return np.append(0, np.sort(random.uniform(0, within, count - 1)))


def times_from(start: int, after: Array, timed: bool) -> Array:
    """Without times of day the dates round up, so that nothing lands before the start."""
    seconds = after.astype(np.int64)
    return start + seconds if timed else -(-start // DAY) * DAY + seconds // DAY * DAY


class Fraudster:
    """Holds one card from the time `at`. The higher the difficulty, the more like the cardholder they pay."""

    def __init__(self, history: Transactions, at: int, difficulty: float, random: np.random.Generator):
        own = np.flatnonzero(history.paid_by(at) & (history.amount > 0) & (history.fraud != 1))
        if not own.size and (history.paid_by(at) & (history.fraud == 1)).any():
            raise ScenarioError(
                "The card has only known fraud so far, and no honest payment to go by. Choose another card."
            )
        if not own.size:
            raise ScenarioError("The card has no payment yet to model a fraud on. Choose a later time.")
        self.past = history[own[-_MEMORY:]]
        self.at, self.difficulty, self.random = at, difficulty, random
        self._history = history

    def between(self, blatant: float, hidden: float) -> float:
        return between(blatant, hidden, self.difficulty)

    def knows(self, column: str) -> bool:
        """Whether the card's payments have this column filled in."""
        return bool(FIELDS[column].kind.known(self._history.column(column)).any())

    @property
    def weekly_spending(self) -> float:
        return float(self.past.amount.sum() * WEEK / max(self.past.time[-1] - self.past.time[0], WEEK))

    def ordinary_amounts(self, count: int) -> Array:
        return self.random.choice(self.past.amount, count) * self.random.uniform(0.9, 1.1, count)

    def large_amounts(self, count: int, blatant: float, hidden: float) -> Array:
        """So many times the card's 90th percentile."""
        size = np.quantile(self.past.amount, 0.9) * self.between(blatant, hidden)
        return size * self.random.uniform(0.7, 1.3, count)

    def moments(self, count: int, within: float) -> Array:
        return moments(self.random, count, within)

    def websites(self, count: int) -> dict[str, Array]:
        category = self.random.integers(len(world.IN_PERSON), len(world.CATEGORIES), count)
        return self._at(world.website(category, self.random.integers(world.WEBSITES, size=count)))

    def shops(self, count: int, city: int) -> dict[str, Array]:
        category = self.random.integers(len(world.IN_PERSON), size=count)
        return self._at(world.shop(city, category, self.random.integers(world.SHOPS, size=count)))

    def anywhere(self, count: int) -> dict[str, Array]:
        """Websites or, the better hidden the more often, the cardholder's own merchants."""
        own = self._like_past(count)
        copied = self.random.random(count) < 0.9 * self.difficulty
        return {key: np.where(copied, own[key], column) for key, column in self.websites(count).items()}

    def pay(self, after: Array, amounts: Array, where: dict[str, Array], **checks: Any) -> Transactions:
        """The payments as rows of this card, with only the columns that its own payments have."""
        timed = bool(self.past.timed.any())
        time = times_from(self.at, after, timed)
        values = where | {"authenticated": 1, "luhn": self.past.luhn[-1]} | checks
        values["currency"] = self.past.name("currency", -1)
        return Transactions.build(
            self.past.names,
            time=time,
            timed=timed,
            row=min(self._history.row.min(), 0) - 1 - np.arange(len(time)),
            card=self.past.name("card", -1),
            amount=amounts.round(2).clip(0.01),
            fraud=1,
            **{key: column for key, column in values.items() if self.knows(key)},
        )

    def _at(self, merchant: Array) -> dict[str, Array]:
        merchants = world.merchants()
        where = _spelled(merchants.at(merchant), merchants.names)
        # A file's categories are its own; a foreign one would give the fraud away.
        known = np.isin(where["category"], list(self.past.names["category"]))
        where["category"] = np.where(known, where["category"], self._like_past(len(merchant))["category"])
        return where | {"address_match": np.where(np.isnan(where["latitude"]), 1, UNKNOWN)}

    def _like_past(self, count: int) -> dict[str, Array]:
        rows = self.random.integers(len(self.past), size=count)
        columns = {key: getattr(self.past, key)[rows] for key in (*WHERE, "address_match")}
        return _spelled(columns, self.past.names)


def _spelled(columns: dict[str, Array], names: Any) -> dict[str, Array]:
    """Codes as text, which lets merchants from the simulator and from a file stand in one column."""
    return columns | {
        key: np.array([names[key][code] if code >= 0 else "" for code in column], object)
        for key, column in columns.items()
        if key in CODED
    }
