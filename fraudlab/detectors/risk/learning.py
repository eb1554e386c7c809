"""Learning the risk from a portfolio's history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.risk import risk_of
from fraudlab.transactions import Array, Arrays, Transactions


@dataclass(frozen=True)
class LearnedRisk:
    arrays: Arrays
    description: str
    uses_labels: bool
    held_out: Array


def learn_risk(rows: Transactions, until: int, evidence_at: Callable[[Array], Arrays]) -> LearnedRisk:
    positions = np.flatnonzero(rows.spending & (rows.time <= until))
    positions = positions[:: len(positions) // 100_000 + 1]
    held_out = risk_of(evidence_at(positions), {}) if len(positions) else np.zeros(0)
    return LearnedRisk(
        {}, "Risk without labels: how unlike its card's habits each payment is.", False, held_out
    )
