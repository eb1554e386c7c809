"""Comparing each payment with remembered ones. It looks a bounded way back, so time is linear in rows."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.compiled import vectorised

_AT_ONCE = 64
"""Loops run over a multiple of so many values, which the processor takes several at a time with none left over."""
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
            # With room in front, every stretch can be rounded up to a whole number of `_AT_ONCE`.
            past = np.zeros(_AT_ONCE + len(self.remembered), np.float32)
            past[_AT_ONCE:] = among[self.remembered]
            fading = np.append(np.zeros(_AT_ONCE), 1 - (np.arange(span)[::-1] / span) ** 2).astype(np.float32)
            stretches = self.judged, self.today, np.maximum(self.start, self.stop - span), self.stop
            shape = float(width), float(widen), np.float32(period)
            _summarise(
                past,
                self.day,
                self.fraud_days,
                values.astype(float),
                *stretches,
                self.settling,
                fading,
                *shape,
                found,
            )
        return Statistics(*found)


@vectorised
def _summarise(
    values: Array,
    day: Array,
    fraud_days: Array,
    own: Array,
    judged: Array,
    today: Array,
    start: Array,
    stop: Array,
    settling: Array,
    fading: Array,
    width: float,
    widen: float,
    period: np.float32,
    found: Array,
) -> None:
    """Fills in the four rows of a `Statistics`. Single precision is ample for sums of a few hundred terms."""
    weights = np.zeros(len(fading), np.float32)
    total, mean, spread, kernel = 0.0, 0.0, 0.0, 0.0
    for i in range(len(judged)):
        count, now = stop[i] - start[i], np.int32(today[i])
        if not count:
            continue
        size = -(-count // _AT_ONCE) * _AT_ONCE
        past = values[_AT_ONCE + stop[i] - size : _AT_ONCE + stop[i]]
        # A card's payments of one day see the same past.
        if i == 0 or start[i] != start[i - 1] or stop[i] != stop[i - 1] or now != today[i - 1]:
            seen, faded, real = (
                slice(start[i], stop[i]),
                fading[len(fading) - count :],
                weights[size - count : size],
            )
            since, until = fraud_days[0][seen], fraud_days[1][seen]
            weights[:_AT_ONCE] = 0
            for k in range(count):
                real[k] = faded[k] if (now < since[k]) | (now >= until[k]) else np.float32(0)
            for k in range(count - 1, -1, -1):
                if now - day[start[i] + k] >= len(settling):
                    break
                real[k] *= settling[now - day[start[i] + k]]
            # Measured from the latest value, a run of equal ones has just that value as its mean.
            mass, moment, squares, latest = np.float32(0), np.float32(0), np.float32(0), past[size - 1]
            for k in range(size):
                mass += weights[k]
                moment += weights[k] * (past[k] - latest)
            total = np.float64(mass)
            mean = latest + moment / max(total, 1e-9)
            for k in range(size):
                above = max(past[k] - np.float32(mean), np.float32(0))
                squares += weights[k] * above * above
            spread = math.sqrt(2 * squares / max(total, 1e-9))
            kernel = width + widen * spread * max(total, 1e-9) ** -0.2 if widen else width
        if total == 0:
            continue
        at = judged[i]
        found[0, at], found[1, at], found[2, at] = total, mean, spread
        if width > 0:
            # Student's t with five degrees of freedom: near values count, and far ones never quite vanish.
            near, scale, value = np.float32(0), np.float32(1 / (5 * kernel**2)), np.float32(own[at])
            for k in range(size):
                apart = abs(past[k] - value)
                gap = min(apart, period - apart)
                base = np.float32(1) + scale * gap * gap
                near += weights[k] / (base * base * base)
            found[3, at] = _STUDENT_PEAK * near / (kernel * total)
