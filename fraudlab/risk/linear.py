"""Logistic regression with a prior. With few labels it is steadier than trees, and with none it is the prior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fraudlab.domain.transactions import Array, Arrays

_FURTHEST = 5
"""In standard deviations. An input beyond all that training saw says no more than one at the edge."""
_FIRMNESS, _POINTS_FIRMNESS, _OFFSET_FIRMNESS = 30.0, 4.0, 0.25
"""One over the prior's variance: for an input's weight, for that of the points, and for the offset."""


def regression(
    inputs: Array, fraud: Array, prior: Array, firmness: Array, rising: Array, shift: float = 0
) -> Array:
    """The likeliest weights under a normal prior. `shift` is added to all log odds.

    The `rising` weights stay at 0 or above. scikit-learn's regression can neither do that nor start from a prior.
    """
    from scipy.optimize import minimize
    from scipy.special import expit

    def cost(weights: Array) -> tuple[float, Array]:
        log_odds, off = inputs @ weights + shift, weights - prior
        loss = np.logaddexp(0, log_odds).sum() - log_odds[fraud].sum() + firmness @ off**2 / 2
        return loss, (expit(log_odds) - fraud) @ inputs + firmness * off

    bounds = [(0 if each else None, None) for each in rising]
    return minimize(cost, prior, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-6).x


def signed_log(values: Array) -> Array:
    return np.copysign(np.log1p(np.abs(values)), values)


@dataclass(frozen=True)
class Linear:
    """A logistic regression on the inputs' standardised signed logs, and on the last input, the points, as it is."""

    centre: Array
    spread: Array
    weights: Array
    """One for each input's log, one for the points, and then the offset."""

    @classmethod
    def prior(cls, table: Array, slope: float, offset: float) -> Self:
        """A line through the points alone. The rows of the table are typical payments."""
        logs = signed_log(table)
        spread = np.where(np.ptp(logs, axis=0) > 0, logs.std(axis=0, dtype=float), np.inf).astype(logs.dtype)
        centre = logs.mean(axis=0, dtype=float).astype(logs.dtype)
        return cls(centre, spread, np.append(np.zeros(len(centre)), [slope, offset]))

    def updated(self, table: Array, fraud: Array, rising: Array, offset: float) -> Self:
        """This prior after seeing the labels. Their log odds lie `offset` under the true ones."""
        slope, start = self.weights[-2:]
        inputs = np.column_stack(
            [self._standardised(table), slope * table[:, -1] + start, np.ones(len(table))]
        )
        prior = np.append(self.weights[:-2], [1, 0])
        firmness = np.append(np.full(len(rising), _FIRMNESS), [_POINTS_FIRMNESS, _OFFSET_FIRMNESS])
        *weights, times, more = regression(inputs, fraud, prior, firmness, np.append(rising, [1, 0]), -offset)
        return replace(self, weights=np.array([*weights, times * slope, times * start + more]))

    @classmethod
    def read(cls, learned: Mapping[str, Array]) -> Self | None:
        if "risk_weights" not in learned:
            return None
        return cls(learned["risk_centre"], learned["risk_spread"], learned["risk_weights"])

    def arrays(self) -> Arrays:
        return {"risk_centre": self.centre, "risk_spread": self.spread, "risk_weights": self.weights}

    def log_odds(self, table: Array) -> Array:
        # Summed row by row: a matrix product's last bits depend on how many rows it is given.
        logs = (self._standardised(np.ascontiguousarray(table)) * self.weights[:-2]).sum(axis=1)
        return logs + self.weights[-2] * table[:, -1] + self.weights[-1]

    def _standardised(self, table: Array) -> Array:
        return np.clip((signed_log(table) - self.centre) / self.spread, -_FURTHEST, _FURTHEST)
