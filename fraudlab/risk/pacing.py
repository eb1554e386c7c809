"""Moving a threshold as payments arrive, so that the alerts keep to a budget. It never looks ahead."""

import numpy as np

from fraudlab.detectors.runs import run_starts
from fraudlab.domain.transactions import Array

_ON_COURSE = 1.25
"""While the alerts so far are within this factor of the budget so far, the threshold stays where it was set."""
_MOST_TIMES = 1.9
"""Alerts stop at so many times the budget, until more of it has come in."""
_FEWEST_STOPPED = 5
"""So many alerts are always let through, since the first days' budget may be less than one."""
_FINE_STEPS = 50
"""The threshold is reviewed as each of so many alerts is earned, and then whenever the budget has grown by 2%."""


def paced(risk: Array, threshold: float, earned: Array, granted: Array) -> Array:
    """The threshold that each of these payments meets. They are in the order of their arrival.

    `earned` is the budget up to each, in alerts. `granted` is the same, with whatever may be spent in advance.

    >>> earned = np.arange(1, 1001) / 100
    >>> wave = np.linspace(0.6, 0.9, 1000)
    >>> int((wave > paced(wave, 0.5, earned, earned)).sum())
    19
    """
    met = np.empty(len(risk), risk.dtype)
    most = np.maximum(_MOST_TIMES * granted + 1e-9, _FEWEST_STOPPED).astype(np.int64)
    step = np.where(
        earned < _FINE_STEPS, earned, _FINE_STEPS * (1 + np.log(np.maximum(earned / _FINE_STEPS, 1)))
    )
    starts = np.flatnonzero(run_starts(step.astype(np.int64)))
    highest, spent = risk[:0], 0
    for start, stop in zip(starts, [*starts[1:], len(risk)], strict=False):
        met[start:stop] = _corrected(threshold, highest, earned[start], spent)
        over = risk[start:stop] > met[start:stop]
        wanted = spent + np.cumsum(over)
        raised = wanted + np.minimum(np.minimum.accumulate(most[start:stop] - wanted), 0)
        met[start:stop][np.append(spent, raised[:-1]) >= most[start:stop]] = 1
        highest = -np.sort(-np.append(highest, risk[start:stop]))[: int(_MOST_TIMES * earned[-1]) + 2]
        spent = int(raised[-1])
    return met


def _corrected(threshold: float, highest: Array, earned: float, spent: int) -> float:
    """Off course, it is the one that would have met the budget so far, and a little beyond to catch up."""
    if not len(highest) or earned / _ON_COURSE - 1 / 2 <= spent <= earned * _ON_COURSE + 1:
        return threshold
    aim = earned * min(earned / max(spent, 1), _MOST_TIMES)
    hindsight = float(highest[min(round(aim), len(highest) - 1)])
    return max(threshold, hindsight) if spent > earned else min(threshold, hindsight)
