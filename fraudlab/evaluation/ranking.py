"""How well a score orders the payments, whatever its threshold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.contract import Check
from fraudlab.detectors.runs import run_starts
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array
from fraudlab.evaluation.sample import Sample


class Point(NamedTuple):
    recall: float
    precision: float
    """NaN where nothing labelled is flagged."""
    true_positives: int
    false_positives: int


class Curve:
    """Precision against recall as a threshold moves. It needs a sample with fraud in it.

    `recall`, `precision` and `thresholds` have an entry for each distinct score of a fraud, strictest first.
    """

    def __init__(self, sample: Sample, scores: Array, check: Check | None = None) -> None:
        self._check = check
        self._frauds, self._genuine = np.sort(scores[sample.frauds]), np.sort(scores[sample.is_genuine])
        cuts = np.unique(self._frauds)[::-1]
        caught, false = (len(side) - np.searchsorted(side, cuts) for side in (self._frauds, self._genuine))
        recall, precision = caught / len(self._frauds), caught / (caught + false)
        self.average_precision = float(np.diff(recall, prepend=0) @ precision)
        # No threshold reaches the payments on which the check abstained.
        reached = cuts > -np.inf
        self.recall, self.precision = recall[reached], precision[reached]
        self.thresholds = -cuts[reached] if check and check.below else cuts[reached]

    @property
    def loosest(self) -> Point:
        """Where the curve ends: every payment that the check has an opinion on is flagged."""
        far = float(np.finfo(np.float32).max)
        return self.point(far if self._check and self._check.below else -far)

    def point(self, threshold: float) -> Point:
        """Where the check stands at this threshold. Two binary searches, so it can follow a slider."""
        caught, false = (
            len(side) - int(unflagged_below(side, self._check, threshold))
            for side in (self._frauds, self._genuine)
        )
        return Point(
            caught / len(self._frauds), caught / (caught + false) if caught + false else np.nan, caught, false
        )


def unflagged_below(ascending: Array, check: Check | None, thresholds: Array | float) -> Array:
    """How many of some sorted values of `suspicion` the check passes, at each threshold."""
    below, inclusive = (check.below, check.inclusive) if check else (False, False)
    cuts = np.asarray(-thresholds if below else thresholds, ascending.dtype)
    return np.searchsorted(ascending, cuts, "left" if inclusive and not below else "right")


def suspicion(sample: Sample, check: Check, judged: Array) -> Array:
    """A check's measure for each payment, turned so that higher is worse. Abstentions come last."""
    signed = -judged if check.below else judged
    return sample.units[check.scope].spread(np.where(np.isnan(signed), -np.inf, signed))


def most_extreme(scores: Sequence[Array]) -> Array:
    """One score from several on different scales: a payment's highest rank under any of them."""
    if len(scores) == 1:
        return scores[0]
    highest = np.zeros(len(scores[0]), np.int64)
    for score in scores:
        # Many checks pass nearly every payment, and those need no sorting.
        above = np.flatnonzero(score > score.min(initial=np.inf))
        order = above[np.argsort(score[above])]
        rank = np.maximum.accumulate(np.arange(len(order)) * run_starts(score[order]))
        highest[order] = np.maximum(highest[order], rank + len(score) - len(order))
    return np.where(highest > 0, highest, -np.inf)


def card_precision(sample: Sample, scores: Array, top: int) -> float:
    """The daily share of the `top` highest-scored cards that had fraud, averaged over the days.

    A card found on one day is left out of the later ones, as in the Fraud Detection Handbook.
    """
    starts = np.flatnonzero(run_starts(sample.card, sample.time // DAY))
    score = np.maximum.reduceat(scores, starts)
    hit = np.logical_or.reduceat(sample.is_fraud, starts)
    card, day = sample.card[starts], sample.time[starts] // DAY
    by_day = np.argsort(day, kind="stable")
    days = np.split(by_day, np.flatnonzero(np.diff(day[by_day])) + 1)
    found = np.zeros(card.max() + 1, bool)
    for today in days:
        today = today[~found[card[today]] & (score[today] > -np.inf)]
        chosen = today[np.argsort(-score[today], kind="stable")[:top]]
        found[card[chosen[hit[chosen]]]] = True
    return float(found.sum() / (top * len(days)))
