"""Surprise at what the card has not done before: a new place, merchant or category, or a failed check."""

import math
from itertools import filterfalse

import numpy as np

from fraudlab.detectors.runs import first_of_run, run_starts
from fraudlab.domain.places import EARTH_KM, is_place, on_unit_sphere
from fraudlab.domain.transactions import Array, Arrays, is_absent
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
    surprise = from_usual = np.full(len(rows), np.nan)
    if located.any():
        points = on_unit_sphere(rows.latitude[located], rows.longitude[located])
        chords = _distances(histories, located, EARTH_KM * points, NEAR_KM)
        km = 2 * EARTH_KM * np.arcsin(np.minimum(chords / (2 * EARTH_KM), 1))
        far = np.minimum(np.log(np.maximum(km / NEAR_KM, 1)) / np.log(_FAR_TIMES), _FARTHEST)
        surprise = _rare(histories, located, far[0], *_NEW_PLACE_RATES, _STILL_THERE * far[1])
        from_usual = np.where(far[1] > 0, km[1], np.nan)
    for codes in filterfalse(is_absent, (rows.city, rows.country, rows.currency)):
        new, unsettled = _unseen(histories, codes)
        surprise = np.fmax(
            surprise, _rare(histories, codes >= 0, new, *_NEW_PLACE_RATES, _STILL_THERE * unsettled)
        )
    return {"surprise_place": surprise, "surprise_km": from_usual}


def newness_surprise(histories: Histories, codes: Array) -> Array:
    """For a merchant or category. It is little on a card that often tries new ones."""
    return _rare(histories, codes >= 0, _unseen(histories, codes)[0], *_NEW_NAME_RATES)


def failure_surprise(histories: Histories, passed: Array, in_fraud: float, expected: float) -> Array:
    return _rare(histories, passed >= 0, (passed == 0).astype(float), in_fraud, expected)


def _unseen(histories: Histories, codes: Array) -> Array:
    """1 where no earlier payment has the code; then the same for settled payments. 0 with nothing to compare."""
    known = codes >= 0
    found = np.zeros((2, len(codes)))
    if known.any():
        found[:, known] = _is_new(codes[known], *_within_sight(histories, known), UNSETTLED_DAYS)
    return found


def _distances(histories: Histories, having: Array, points: Array, near: float) -> Array:
    """What `_nearest` gives, for all rows, and 0 where there is nothing to compare."""
    found = np.zeros((2, len(having)))
    found[:, having] = _nearest(points, *_within_sight(histories, having), UNSETTLED_DAYS, near)
    return np.where(np.isinf(found), 0, found)


def _within_sight(histories: Histories, having: Array) -> tuple[Array, Array, Array]:
    """For the rows `having` a value: their days, their days as known fraud, and the first that each looks at."""
    first = first_of_run(run_starts(histories.rows.card[having]))
    start = np.maximum(first, np.arange(len(first)) - SPAN)
    return histories.day[having], histories.fraud_days.compress(having, axis=1), start


@compiled
def _is_new(codes: Array, day: Array, fraud_days: Array, start: Array, unsettled: int) -> Array:
    found = np.zeros((2, len(codes)))
    latest, previous = np.full(codes.max() + 1, -1), np.empty(len(codes), np.int64)
    for i in range(len(codes)):
        previous[i], latest[codes[i]] = latest[codes[i]], i
        for place in range(2):
            before = day[i] - place * unsettled
            same = previous[i]
            while same >= start[i] and (
                day[same] > before or fraud_days[0, same] <= day[i] < fraud_days[1, same]
            ):
                same = previous[same]
            other = start[i] if same < start[i] else i
            while (
                other < i and day[other] <= before and fraud_days[0, other] <= day[i] < fraud_days[1, other]
            ):
                other += 1
            found[place, i] = other < i and day[other] <= before
    return found


@compiled
def _nearest(
    points: Array, day: Array, fraud_days: Array, start: Array, unsettled: int, near: float
) -> Array:
    """Each point's distance from the nearest since `start`, and from the nearest that has settled.

    The search ends at a settled point within `near`. Where there is none at all, the distance is infinite.
    """
    found = np.zeros((2, len(points)))
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        earlier = settled = math.inf
        for j in range(i - 1, start[i] - 1, -1):
            squared = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2 + (points[j, 2] - z) ** 2
            if squared < settled and not fraud_days[0, j] <= day[i] < fraud_days[1, j]:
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
    strength = np.maximum(event, repeat) * histories.wanted
    if strength.any():
        past = histories.memory(having).only(strength > 0).recall(event, Kernel(span=128))
        strength = strength * np.log1p(in_fraud / past.share(expected, doubt=5))
    return np.where(having, strength, np.nan)
