"""Surprise at what the card has not done before: a new place, merchant or category, or a failed check."""

import math
from itertools import filterfalse

import numpy as np

from fraudlab.detectors.runs import first_of_run, run_starts
from fraudlab.domain.places import EARTH_KM, is_place, on_unit_sphere
from fraudlab.domain.transactions import Array, Arrays, absent, is_absent
from fraudlab.risk.habits.histories import Histories
from fraudlab.risk.memory import Kernel
from fraudlab.system.compiled import compiled

SPAN = 256
"""What the card has not done in so many payments is new again."""
NEAR_KM = 75.0
_FAR_TIMES, _FARTHEST = 3, 1.3
"""A place counts as wholly new at so many times `NEAR_KM`, and a little more beyond."""
_NEW_PLACE_RATES, _NEW_NAME_RATES = (0.1, 0.1), (0.15, 0.5)
"""How often it happens in fraud, and on a card with no history."""


def place_surprise(histories: Histories) -> Arrays:
    """Only the first payment at a new place is a surprise, since a holiday looks the same from then on."""
    rows = histories.rows
    surprise = from_earlier = np.full(len(histories.new.at), np.nan)
    if not is_absent(rows.latitude) and (located := is_place(rows.latitude, rows.longitude)).any():
        points, chords = on_unit_sphere(rows.latitude[located], rows.longitude[located]), np.zeros(len(rows))
        chords[located] = _nearest(EARTH_KM * points, *_within_sight(histories, located), NEAR_KM)
        km = 2 * EARTH_KM * np.arcsin(np.minimum(chords / (2 * EARTH_KM), 1))
        far = np.minimum(np.log(np.maximum(km / NEAR_KM, 1)) / np.log(_FAR_TIMES), _FARTHEST)
        surprise, from_earlier = (
            _rare(histories, located, far, *_NEW_PLACE_RATES),
            histories.new.of(np.where(far > 0, km, np.nan)),
        )
    for codes in filterfalse(is_absent, (rows.city, rows.country, rows.currency)):
        surprise = np.fmax(
            surprise, _rare(histories, codes >= 0, _unseen(histories, codes), *_NEW_PLACE_RATES)
        )
    return {"surprise_place": surprise, "surprise_km": from_earlier}


def newness_surprise(histories: Histories, codes: Array) -> Array:
    """For a merchant or category. It is little on a card that often tries new ones."""
    if is_absent(codes):
        return histories.new.of(absent(np.float64, np.nan, len(codes)))
    return _rare(histories, codes >= 0, _unseen(histories, codes), *_NEW_NAME_RATES)


def failure_surprise(histories: Histories, passed: Array, in_fraud: float, expected: float) -> Array:
    if is_absent(passed):
        return histories.new.of(absent(np.float64, np.nan, len(passed)))
    return _rare(histories, passed >= 0, (passed == 0).astype(float), in_fraud, expected)


def _unseen(histories: Histories, codes: Array) -> Array:
    """1 where no earlier payment has the code, and 0 where one has or there is nothing to compare."""
    known, found = codes >= 0, np.zeros(len(codes))
    if known.any():
        found[known] = _is_new(codes[known], *_within_sight(histories, known))
    return found


def _within_sight(histories: Histories, having: Array) -> tuple[Array, Array, Array]:
    """For the rows `having` a value: their days, when they are left out, and the first of them that each looks at."""
    at = slice(None) if having.all() else np.flatnonzero(having)
    first = first_of_run(run_starts(histories.rows.card[at]))
    return histories.day[at], histories.fraud_days[:, at], np.maximum(first, np.arange(len(first)) - SPAN)


@compiled
def _is_new(codes: Array, day: Array, fraud_days: Array, start: Array) -> Array:
    found = np.zeros(len(codes))
    latest, previous = np.full(codes.max() + 1, -1), np.empty(len(codes), np.int64)
    for i in range(len(codes)):
        previous[i], latest[codes[i]] = latest[codes[i]], i
        same = previous[i]
        while same >= start[i] and fraud_days[0, same] <= day[i] < fraud_days[1, same]:
            same = previous[same]
        other = start[i] if same < start[i] else i
        while other < i and fraud_days[0, other] <= day[i] < fraud_days[1, other]:
            other += 1
        found[i] = other < i
    return found


@compiled
def _nearest(points: Array, day: Array, fraud_days: Array, start: Array, near: float) -> Array:
    """Each point's distance from the nearest since `start`, or 0 if there is none. It stops at one `near`."""
    found = np.zeros(len(points))
    for i in range(len(points)):
        x, y, z, least = points[i, 0], points[i, 1], points[i, 2], math.inf
        for j in range(i - 1, start[i] - 1, -1):
            if not fraud_days[0, j] <= day[i] < fraud_days[1, j]:
                least = min(
                    least, (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2 + (points[j, 2] - z) ** 2
                )
                if least <= near * near:
                    break
        found[i] = math.sqrt(least) if least < math.inf else 0
    return found


def _rare(histories: Histories, having: Array, event: Array, in_fraud: float, expected: float) -> Array:
    """The log of how much likelier the event is in fraud than on this card."""
    strength = own = histories.new.of(event)
    if strength.any():
        past = histories.memory(having).only(strength > 0).recall(own, Kernel(span=128), event)
        strength = strength * np.log1p(in_fraud / past.share(expected, doubt=5))
    return np.where(histories.new.of(having), strength, np.nan)
