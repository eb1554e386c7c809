"""Making up a fraud of any scenario, on one card or across many, that fits in among a workspace's payments."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.lists import ListKind, listed
from fraudlab.domain.parties import BIN, MERCHANT
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.engine.scoring import Scored
from fraudlab.simulation.across_cards import ACROSS_CARDS, AcrossCards
from fraudlab.simulation.fraudster import ScenarioError
from fraudlab.simulation.population import Population
from fraudlab.simulation.scenarios import DORMANT_AFTER, SCENARIOS, Scenario, inject

Fraud = Scenario | AcrossCards

FRAUDS: dict[str, Fraud] = {**SCENARIOS, **{key: each for key, each in ACROSS_CARDS.items() if each.fraud}}

LONGEST_FRAUD = 4 * WEEK
_IN_USE_WITHIN = 90 * DAY
"""A card that has not paid for longer may have been closed, and is no victim."""
_STOP_LISTS = [kind for kind in ListKind if kind is not ListKind.TRUSTED]
_NEEDS_ONE_OF = {
    "far_away": (("latitude", "city", "country"), "a city, a country or coordinates"),
    "new_address": (("address_match",), "billing and shipping addresses"),
}
_TIES = {MERCHANT: "merchants", BIN: "the first six digits of its card numbers"}


def lacking(rows: Transactions, fraud: Fraud) -> str:
    """What the file would need for this scenario to show in it, or ""."""
    if isinstance(fraud, AcrossCards):
        return "" if fraud.visible_in(rows) else _TIES.get(fraud.tie, "a device or an IP address")
    keys, words = _NEEDS_ONE_OF.get(fraud.key, (("amount",), ""))
    return words if all(is_absent(rows.column(key)) for key in keys) else ""


def on_a_stop_list(scored: Scored, rows: Transactions) -> Array:
    """True at the rows whose card or merchant is stopped already, whatever they are like."""
    return listed(scored.lists, _STOP_LISTS, "card", rows) | listed(
        scored.lists, _STOP_LISTS, "merchant", rows
    )


class Opening:
    """One moment at which frauds can begin. The same seed gives the same victim at every difficulty."""

    def __init__(self, scored: Scored, at: int, currency: int | None = None) -> None:
        self._scored, self.at, self._currency = scored, at, currency

    def plant(self, fraud: Fraud, difficulty: float, seed: Sequence[int]) -> Transactions:
        """The fraud's payments, with no label. Raises `ScenarioError` if no card is open to it."""
        people = self._people.anew(difficulty, random := np.random.default_rng(seed))
        if isinstance(fraud, AcrossCards):
            return fraud.play(people).without_labels()
        cards, silence = self._victims
        cards = cards[silence >= DORMANT_AFTER] if fraud.key == "dormant" else cards
        if not len(cards):
            raise ScenarioError("No card was open to it at the times drawn.")
        rows = self._scored.rows
        history = rows[rows.rows_of(int(random.choice(cards)))]
        history = history[history.currency == people.past.currency[0]]
        payments = inject(history, fraud.key, self.at, difficulty, int(random.integers(2**32)))
        return people.blend_in(payments).without_labels()

    @cached_property
    def _people(self) -> Population:
        return Population(self._scored.rows, self.at, 0, np.random.default_rng(0), self._currency)

    @cached_property
    def _victims(self) -> tuple[Array, Array]:
        """The cards in use that have no real fraud about then and are on no stop list, and how long each was idle."""
        rows, past = self._scored.rows, self._people.past
        near = np.abs(rows.time - self.at) <= LONGEST_FRAUD
        troubled = rows.card[near & (rows.labels_known_by() == 1)]
        lists = [each for each in self._scored.lists if each.subject == "card" and each.kind in _STOP_LISTS]
        paid = np.where(rows.paid_by(self.at) & (rows.amount > 0), rows.time, rows.span[0])
        last = np.maximum.reduceat(paid, rows.bounds[:-1])[np.searchsorted(rows.cards, past.cards)]
        silence = self.at - last
        in_use = silence <= silence.min() + _IN_USE_WITHIN
        free = in_use & ~np.isin(past.cards, [*troubled, *(each.code for each in lists)])
        return past.cards[free], silence[free]


def openings(scored: Scored, count: int, random: np.random.Generator) -> Iterator[Opening]:
    """At payments under review, so that frauds begin when cards are in use, and early enough to play out.

    With no payment under review, they lie in the day after training.
    """
    rows, first = scored.rows, max(scored.model.until, scored.rows.usual_span[0])
    live = np.flatnonzero(scored.live & (rows.time > first) & (rows.time <= scored.horizon))
    if not len(live):
        return (
            Opening(scored, min(first, scored.horizon) + int(after))
            for after in random.integers(1, DAY, count)
        )
    early = rows.time[live] <= max(scored.horizon - LONGEST_FRAUD, np.median(rows.time[live]))
    drawn = random.choice(live[early], count)
    return (Opening(scored, int(rows.time[at]), int(rows.currency[at])) for at in drawn)
