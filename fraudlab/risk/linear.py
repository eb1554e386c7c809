"""The linear half of the learned risk. With few frauds it is steadier than trees."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fraudlab.domain.transactions import Array, Arrays

_FURTHEST = 5
"""In standard deviations. An input beyond all that training saw says no more than one at the edge."""
_PENALTY = 30.0
"""Holds each weight near 0, as a normal prior with a deviation of about 0.2 would."""
_POINTS_PENALTY = 1.0


@dataclass(frozen=True)
class Linear:
    """A logistic regression on the inputs' standardised signed logs, and on the last input as it is.

    That last input is the sum of the points, so few labels leave the model close to the risk without labels.
    """

    centre: Array
    spread: Array
    weights: Array
    """One for each input's log, one for the last input itself, and then the offset."""

    @classmethod
    def fit(cls, table: Array, fraud: Array, rising: Array, offset: float) -> Self:
        """The weights of the `rising` inputs stay at 0 or above, which scikit-learn's regression cannot do."""
        from scipy.optimize import minimize
        from scipy.special import expit

        logs = _signed_log(table)
        model = cls(logs.mean(axis=0), np.maximum(logs.std(axis=0), 1e-6), np.zeros(table.shape[1] + 2))
        inputs = np.column_stack([model._standardised(table), np.ones(len(table))])
        penalty = np.append(np.full(table.shape[1], _PENALTY), 0)
        penalty[-2] = _POINTS_PENALTY

        def cost(weights: Array) -> tuple[float, Array]:
            log_odds = inputs @ weights
            loss = np.logaddexp(0, log_odds).sum() - log_odds[fraud].sum() + penalty @ weights**2 / 2
            return loss, (expit(log_odds) - fraud) @ inputs + penalty * weights

        bounds = [(0 if each else None, None) for each in (*rising, False)]
        weights = minimize(
            cost, np.zeros(len(penalty)), jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-6
        ).x
        return replace(model, weights=np.concatenate([weights[:-1], [0, weights[-1] + offset]]))

    @classmethod
    def read(cls, learned: Mapping[str, Array]) -> Self | None:
        if "risk_weights" not in learned:
            return None
        return cls(learned["risk_centre"], learned["risk_spread"], learned["risk_weights"])

    def arrays(self) -> Arrays:
        return {"risk_centre": self.centre, "risk_spread": self.spread, "risk_weights": self.weights}

    def averaged_with(self, slope: float, offset: float) -> Self:
        """With a line through the last input alone."""
        return replace(self, weights=(self.weights + np.concatenate([0 * self.centre, [slope, offset]])) / 2)

    def times(self, share: float) -> Self:
        return replace(self, weights=share * self.weights)

    def log_odds(self, table: Array) -> Array:
        # Summed row by row: a matrix product's last bits depend on how many rows it is given.
        logs = (self._standardised(np.ascontiguousarray(table)) * self.weights[:-2]).sum(axis=1)
        return logs + self.weights[-2] * table[:, -1] + self.weights[-1]

    def _standardised(self, table: Array) -> Array:
        return np.clip((_signed_log(table) - self.centre) / self.spread, -_FURTHEST, _FURTHEST)


def _signed_log(values: Array) -> Array:
    return np.copysign(np.log1p(np.abs(values)), values)
