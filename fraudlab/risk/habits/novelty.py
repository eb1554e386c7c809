"""Surprise at what the card has not done before: a new place, merchant or category, or a failed check."""

import math

import numpy as np

from fraudlab.detectors.runs import first_of_run, run_starts
from fraudlab.domain.places import EARTH_KM, is_place, on_unit_sphere
from fraudlab.domain.transactions import Array, Arrays
from fraudlab.risk.habits.histories import UNSETTLED_DAYS, Histories
from fraudlab.risk.memory import Kernel
from fraudlab.system.compiled import compiled

SPAN = 256
"""What the card has not done in so many payments is new again."""
NEAR_KM = 75.0
_STILL_THERE = 0.3
"""Further payments at a new place count for less than the first, since a holiday looks the same."""
_FAR_TIMES, _FARTHEST = 3, 1.3
"""A place counts as wholly new at so many times `NEAR_KM`, and a little more beyond."""
_NEW_PLACE_RATES, _NEW_NAME_RATES = (0.1, 0.1), (0.15, 0.5)
"""How often it happens in fraud, and on a card with no history."""


def place_surprise(histories: Histories) -> Arrays:
    rows = histories.rows
    located = is_place(rows.latitude, rows.longitude)
    points = on_unit_sphere(rows.latitude[located], rows.longitude[located])
    chords = _distances(histories, located, EARTH_KM * points, NEAR_KM)
    km = 2 * EARTH_KM * np.arcsin(np.minimum(chords / (2 * EARTH_KM), 1))
    far = np.minimum(np.log(np.maximum(km / NEAR_KM, 1)) / np.log(_FAR_TIMES), _FARTHEST)
    surprise = _rare(histories, located, far[0], *_NEW_PLACE_RATES, _STILL_THERE * far[1])
    for codes in (rows.city, rows.country, rows.currency):
        new, unsettled = _unseen(histories, codes)
        surprise = np.fmax(
            surprise, _rare(histories, codes >= 0, new, *_NEW_PLACE_RATES, _STILL_THERE * unsettled)
        )
    return {"surprise_place": surprise, "surprise_km": np.where(far[1] > 0, km[1], np.nan)}


def newness_surprise(histories: Histories, codes: Array) -> Array:
    """For a merchant or category. It is little on a card that often tries new ones."""
    return _rare(histories, codes >= 0, _unseen(histories, codes)[0], *_NEW_NAME_RATES)


def failure_surprise(histories: Histories, passed: Array, in_fraud: float, expected: float) -> Array:
    return _rare(histories, passed >= 0, (passed == 0).astype(float), in_fraud, expected)


def _unseen(histories: Histories, codes: Array) -> Array:
    """1 where no earlier payment has the code; then the same for settled payments."""
    known = codes >= 0
    points = np.zeros((known.sum(), 3))
    points[:, 0] = codes[known]
    return (_distances(histories, known, points, 0.0) > 0).astype(float)


def _distances(histories: Histories, having: Array, points: Array, near: float) -> Array:
    """What `_nearest` gives, for all rows, and 0 where there is nothing to compare."""
    found = np.zeros((2, len(having)))
    if len(points):
        first = first_of_run(run_starts(histories.rows.card[having]))
        start = np.maximum(first, np.arange(len(points)) - SPAN)
        day, disowned = histories.day[having], histories.disowned[:, having]
        found[:, having] = _nearest(points, day, disowned, start, UNSETTLED_DAYS, near)
    return np.where(np.isinf(found), 0, found)


@compiled
def _nearest(points: Array, day: Array, disowned: Array, start: Array, unsettled: int, near: float) -> Array:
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


def _rare(
    histories: Histories,
    having: Array,
    event: Array,
    in_fraud: float,
    expected: float,
    repeat: Array | int = 0,
) -> Array:
    """The log of how much likelier the event is in fraud than on this card.

    `repeat` marks further payments at something that is still new. They earn points, and are not counted as
    further events when the card's own rate is worked out.
    """
    strength = np.maximum(event, repeat)
    if strength.any():
        past = histories.memory(having).only(strength > 0).recall(event, Kernel(span=128))
        strength = strength * np.log1p(in_fraud / past.share(expected, doubt=5))
    return np.where(having, strength, np.nan)
