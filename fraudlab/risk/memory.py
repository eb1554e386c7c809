"""Comparing each payment with remembered ones. It looks a bounded way back, so time is linear in rows."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import compiled

_FIXED = 2.0**32
"""Sums are taken in fixed point: whole numbers add in any order, so the compiler can do several at once."""
_SHIFT = 1.5 * 2.0**52
_SHIFT_BITS = int(np.float64(_SHIFT).view(np.int64))
"""A whole number that is added to the first shows in its lowest bits. Unlike `int`, that works on several at once."""

_STUDENT_PEAK = 0.3796
"""The density at 0 of Student's t with five degrees of freedom."""


class Kernel(NamedTuple):
    """How values are compared: with the last `span` remembered ones, whose weights fade to nothing."""

    span: int
    width: float = 0
    """Values within about this distance count as alike. With 0, no density is worked out."""
    widen: float = 0
    """Adds so many times the rule-of-thumb width for the remembered values' spread."""
    period: float = np.inf
    """Values repeat after this, as hours do."""


class Statistics(NamedTuple):
    """For each payment, what is remembered of one of its values."""

    weight: Array
    """How many payments the memory is worth. Where it is 0, so is the rest."""
    mean: Array
    spread: Array
    """The deviation above the mean, which a tail of small values does not inflate."""
    density: Array
    """How common this payment's value is."""

    def confidence(self, doubt: float) -> Array:
        """From 0 to 1, and a half once the memory is worth `doubt` payments."""
        return self.weight / (self.weight + doubt)

    def share(self, expected: float, doubt: float) -> Array:
        """The mean, shrunk toward what is expected of a card with no history."""
        return expected + self.confidence(doubt) * (self.mean - expected)


@dataclass(frozen=True)
class Memory:
    remembered: Array
    """Positions of the payments to remember, by group and then time. `day` and `fraud_days` go with it."""
    day: Array
    fraud_days: Array
    """Two rows: from which day, and before which day, each is known as fraud and so left out."""
    judged: Array
    """Places among the payments to judge. `today`, `start` and `stop` go with it."""
    today: Array
    start: Array
    stop: Array
    """The stretch of `remembered` that each may see."""
    settling: Array

    def only(self, wanted: Array) -> Self:
        """Judges only the rows for which `wanted` is true, to save time."""
        keep = wanted[self.judged]
        return replace(
            self,
            judged=self.judged[keep],
            today=self.today[keep],
            start=self.start[keep],
            stop=self.stop[keep],
        )

    def recall(self, values: Array, kernel: Kernel, among: Array) -> Statistics:
        """Compares the value of each payment to judge with the remembered ones `among` those of all payments."""
        span, width, widen, period = kernel
        found = np.zeros((4, len(values)))
        if len(self.judged):
            found[:, self.judged] = _summarise(
                among[self.remembered].astype(float, copy=False),
                self.day,
                self.fraud_days,
                values[self.judged].astype(float, copy=False),
                self.today,
                np.maximum(self.start, self.stop - span),
                self.stop,
                self.settling,
                1 - (np.arange(span)[::-1] / span) ** 2,
                float(width),
                float(widen),
                float(period),
            )
        return Statistics(*found)


@compiled
def _summarise(
    values: Array,
    day: Array,
    fraud_days: Array,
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
    """The four rows of a `Statistics`."""
    found = np.zeros((4, len(judged)))
    weights = np.zeros(len(fading))
    total = mean = spread = kernel = 0.0

    def fixed(value: float) -> int:
        return np.float64(np.trunc(value * _FIXED) + _SHIFT).view(np.int64) - _SHIFT_BITS  # type: ignore[return-value]

    for i in range(len(judged)):
        seen, now = slice(start[i], stop[i]), today[i]
        past, days, since, until = values[seen], day[seen], fraud_days[0][seen], fraud_days[1][seen]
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
                mass += fixed(weights[k])
                moment += fixed(weights[k] * past[k])
            total, mean = mass / _FIXED, moment / max(mass, 1)
            for k in range(len(past)):
                squares += fixed(weights[k] * max(past[k] - mean, 0.0) ** 2)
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
                near += fixed(np.divide(weights[k], base * base * base))
            found[3, i] = _STUDENT_PEAK * near / (_FIXED * kernel * total)
    return found
