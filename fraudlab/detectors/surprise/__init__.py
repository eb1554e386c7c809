"""How unlike the card's running habits each payment is."""

import math

import numpy as np

from fraudlab.clock import DAY
from fraudlab.detectors.compiled import compiled
from fraudlab.detectors.contract import Context, Detector
from fraudlab.transactions import Array, Arrays, Transactions


class Surprise(Detector):
    name = "surprise"
    title = "Surprise"
    about = "Each payment is compared with the card's running habits before it is learned from."
    evidence = ("surprise_amount", "surprise_run")

    def score(self, rows: Transactions, context: Context) -> Arrays:
        amount, run = _follow(rows.bounds, rows.time, np.log(rows.amount + 0.01))
        return {"surprise_amount": amount, "surprise_run": run}


@compiled
def _follow(bounds: Array, time: Array, size: Array) -> tuple[Array, Array]:
    surprise, run = np.zeros(len(time)), np.zeros(len(time))
    for card in range(len(bounds) - 1):
        mean, variance = size[bounds[card]], 1.0
        for i in range(bounds[card] + 1, bounds[card + 1]):
            gap = size[i] - mean
            surprise[i] = min(max(gap / math.sqrt(variance + 0.05), 0.0), 4.0)
            run[i] = run[i - 1] * math.exp((time[i - 1] - time[i]) / DAY) + max(surprise[i] - 1, 0.0)
            rate = max(1 / (i - bounds[card] + 1), 0.01)
            mean += rate * gap
            variance += rate * (gap * gap - variance)
    return surprise, run
