"""The loops behind the running profiles. Each looks a bounded way back, so time is linear in rows."""

import math

import numpy as np

from fraudlab.detectors.compiled import compiled
from fraudlab.transactions import Array

_FIXED = 2.0**32
"""Sums are taken in fixed point: whole numbers add in any order, so the compiler can do several at once."""


@compiled
def summarise(
    values: Array,
    day: Array,
    disowned: Array,
    judged: Array,
    today: Array,
    start: Array,
    stop: Array,
    settling: Array,
    fading: Array,
    width: float,
    widen: float,
    period: float,
) -> Array:
    """The four rows of a `memory.Recollection`."""
    found = np.zeros((4, len(judged)))
    weights = np.zeros(len(fading))
    total = mean = spread = kernel = 0.0
    for i in range(len(judged)):
        seen, now = slice(start[i], stop[i]), today[i]
        past, days, since, until = values[seen], day[seen], disowned[0][seen], disowned[1][seen]
        # A card's payments of one day see the same past.
        if i == 0 or start[i] != start[i - 1] or stop[i] != stop[i - 1] or now != today[i - 1]:
            faded = fading[len(fading) - len(past) :]
            for k in range(len(past)):
                weights[k] = faded[k] * ((now < since[k]) | (now >= until[k]))
            for k in range(len(past) - 1, -1, -1):
                if now - days[k] >= len(settling):
                    break
                weights[k] *= settling[now - days[k]]
            mass = moment = squares = 0
            for k in range(len(past)):
                mass += int(weights[k] * _FIXED)
                moment += int(weights[k] * past[k] * _FIXED)
            total, mean = mass / _FIXED, moment / max(mass, 1)
            for k in range(len(past)):
                squares += int(weights[k] * max(past[k] - mean, 0.0) ** 2 * _FIXED)
            spread = math.sqrt(2 * squares / max(mass, 1))
            kernel = width + widen * spread * max(total, 1e-9) ** -0.2
        if total == 0:
            continue
        found[0, i], found[1, i], found[2, i] = total, mean, spread
        if width > 0:
            # Student's t with five degrees of freedom: near values count, and far ones never quite vanish.
            near, scale, value = 0, 1 / (5 * kernel**2), judged[i]
            for k in range(len(past)):
                gap = abs(past[k] - value)
                base = 1 + scale * min(gap, period - gap) ** 2
                near += int(np.divide(weights[k], base * base * base) * _FIXED)
            found[3, i] = 0.3796 * near / (_FIXED * kernel * total)
    return found


@compiled
def nearest(points: Array, day: Array, disowned: Array, start: Array, unsettled: int, near: float) -> Array:
    """Each point's distance from the nearest since `start`, and from the nearest that has settled.

    The search ends at a settled point within `near`. Where there is none at all, the distance is infinite.
    """
    found = np.zeros((2, len(points)))
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        earlier = settled = math.inf
        for j in range(i - 1, start[i] - 1, -1):
            squared = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2 + (points[j, 2] - z) ** 2
            if squared < settled and not disowned[0, j] <= day[i] < disowned[1, j]:
                earlier = min(earlier, squared)
                if day[i] - day[j] >= unsettled:
                    settled = squared
                    if settled <= near * near:
                        break
        found[0, i], found[1, i] = math.sqrt(earlier), math.sqrt(settled)
    return found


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
