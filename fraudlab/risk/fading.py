"""What a card's earlier payments carry on to its next one, fading with time.

Each step is rounded as the evidence is stored. So scoring can go on from the evidence at a card's previous payment, and
gives just what a run from the start would.
"""

import math

import numpy as np

from fraudlab.detectors.new_rows import NewRows
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled

_ONSET = 0.0013
"""The odds that a fraud begins at any one payment."""
_LIFETIME = 3 * DAY
"""The chance that a fraud is still under way fades over this time."""
_MOST_EVIDENCE = 50.0


def run_points(new: NewRows, name: str, evidence: Array, previous_evidence: Array, lasting: float) -> Array:
    """The points that each payment gets from the log likelihood ratios of the card's earlier ones.

    `name` is that of the result among the evidence. `lasting` is the chance that a fraud goes on to the very next
    payment. A ratio of NaN gives NaN, and carries nothing on.
    """
    carried = _carried(new, name, np.minimum(previous_evidence, _MOST_EVIDENCE))
    evidence = np.minimum(evidence, _MOST_EVIDENCE, dtype=float)
    return carried_odds(evidence, lasting * _surviving(new, _LIFETIME), carried, _ONSET)


def faded_sum(new: NewRows, name: str, values: Array, previous_values: Array, lifetime: float) -> Array:
    """The sum of the values of the card's earlier payments, each faded by its age. The rest is as in `run_points`."""
    return _carried_sum(values.astype(float), _surviving(new, lifetime), _carried(new, name, previous_values))


def _surviving(new: NewRows, lifetime: float) -> Array:
    """The share of something that is left since the card's previous payment; 0 at its first."""
    return np.fmax(np.exp(new.gaps / -lifetime), 0)


def _carried(new: NewRows, name: str, previous: Array) -> Array:
    """What the previous payment hands to each row that resumes a card, and NaN at the other rows."""
    carried = np.full(len(new.at), np.nan)
    carried[new.resumed] = np.nan_to_num(new.previous(name).astype(float) + previous)
    return carried


@compiled
def carried_odds(evidence: Array, surviving: Array, carried: Array, onset: float) -> Array:
    """How far the payments before each one raise the log odds that a fraud is under way.

    A two-state filter: a fraud starts at any payment with odds `onset`, lasts from the previous payment to this
    one with probability `surviving`, and each payment updates the odds by its log likelihood ratio, `evidence`.
    """
    raised, after = np.full(len(evidence), np.nan, np.float32), 0.0
    for i in range(len(evidence)):
        if np.isnan(evidence[i]):
            after = 0.0
            continue
        odds = onset * math.exp(after if np.isnan(carried[i]) else carried[i])
        chance = surviving[i] * odds / (1 + odds)
        raised[i] = math.log(1 + chance / (1 - chance) / onset)
        after = raised[i] + evidence[i]
    return raised


@compiled
def _carried_sum(values: Array, surviving: Array, carried: Array) -> Array:
    total, after = np.full(len(values), np.nan, np.float32), 0.0
    for i in range(len(values)):
        if np.isnan(values[i]):
            after = 0.0
            continue
        total[i] = (after if np.isnan(carried[i]) else carried[i]) * surviving[i]
        after = total[i] + values[i]
    return total
