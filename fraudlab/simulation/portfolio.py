"""A whole simulated portfolio in memory, with the truth about it."""

from dataclasses import dataclass

import numpy as np

from fraudlab.domain.transactions import Array, Transactions
from fraudlab.simulation.cards import Breach, breach_of, simulate_card
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.system.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Simulation:
    transactions: Transactions
    """A card's code is its place in the plan, from 0."""
    cardholders: tuple[str, ...]
    """Each card's kind of cardholder."""
    scenario: Array
    """Each row's scenario, or "" for an honest payment."""
    classes: Array
    """Cards × 52: the trend class planted in each period. It holds over the plan's clean years."""
    breach: Breach | None


def simulate(plan: Plan, progress: Progress = silent) -> Simulation:
    cards = []
    for done, number in enumerate(plan.card_numbers):
        progress("Simulating cards", done / plan.cards)
        cards.append(simulate_card(plan, number))
    parts = [card.transactions for card in cards]
    present = {name for part in parts for name in part.columns()}
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in present}
    columns["card"] = np.repeat(np.arange(plan.cards), [len(part) for part in parts])
    columns["row"] = np.arange(1, len(columns["card"]) + 1)
    names = {**parts[0].names, "card": [part.names["card"][0] for part in parts]}
    return Simulation(
        Transactions.from_columns(columns, names),
        tuple(plan.cardholder(number) for number in plan.card_numbers),
        np.array([*SCENARIOS, ""], object)[np.concatenate([card.scenario for card in cards])],
        np.array([card.classes for card in cards]),
        breach_of(plan),
    )
