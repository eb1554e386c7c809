"""A small trained portfolio with devices, customers and declines, for tests that plant frauds in it."""

import functools

from fraudlab.simulation.plan import Plan
from fraudlab.simulation.portfolio import simulate
from tests.pipeline import decided, trained


@functools.cache
def linked_decisions(name="balanced"):
    """Sixteen simulated cards, trained on 2022 without labels. 2023 is under review, and has some fraud."""
    if name != "balanced":
        scored = linked_decisions().scored
        return decided(scored.rows, scored.model, name=name)
    plan = Plan(cards=16, years=2, start_year=2022, activity=0.2, frauds_per_year=0.5, links=True, seed=5)
    rows = simulate(plan).transactions
    return decided(rows, trained(rows, use_labels=False), name=name)
