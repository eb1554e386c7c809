"""What a card's earlier payments carry on to its next one, fading with time."""

import math

import numpy as np

from fraudlab.detectors.runs import gaps
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.system.compiled import compiled

_ONSET = 0.0013
"""The odds that a fraud begins at any one payment."""
_LIFETIME = 3 * DAY
"""The chance that a fraud is still under way fades over this time."""


def surviving(rows: Transactions, lifetime: float) -> Array:
    """The share of something that is left since the card's previous payment; 0 at its first."""
    return np.nan_to_num(np.exp(-gaps(rows.time, rows.card) / lifetime))


def run_points(rows: Transactions, evidence: Array, lasting: float) -> Array:
    """The points that each payment gets from the log likelihood ratios of the card's earlier ones.

    `lasting` is the chance that a fraud goes on to the very next payment.
    """
    return carried_odds(evidence, lasting * surviving(rows, _LIFETIME), _ONSET)


@compiled
def carried_odds(evidence: Array, surviving: Array, onset: float) -> Array:
    """How far the payments before each one raise the log odds that a fraud is under way.

    A two-state filter: a fraud starts at any payment with odds `onset`, lasts from the previous payment to this
    one with probability `surviving`, and each payment updates the odds by its log likelihood ratio, `evidence`.
    """
    raised = np.zeros(len(evidence))
    chance = 0.0
    for i in range(len(evidence)):
        chance *= surviving[i]
        odds = onset + chance / (1 - chance)
        raised[i] = math.log(odds / onset)
        odds *= math.exp(min(evidence[i], 50.0))
        chance = odds / (1 + odds)
    return raised


@compiled
def carried_sum(values: Array, surviving: Array) -> Array:
    """The sum of the values before each one, of which the share `surviving` is left at each step."""
    total = np.zeros(len(values))
    for i in range(1, len(values)):
        total[i] = (total[i - 1] + values[i - 1]) * surviving[i]
    return total
