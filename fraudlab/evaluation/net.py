"""The net against one check's threshold, and the thresholds at which blocking earns the most."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Check
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array
from fraudlab.evaluation.counting import covered_by, flags_of_checks
from fraudlab.evaluation.ranking import suspicion, unflagged_below
from fraudlab.evaluation.sample import Sample
from fraudlab.evaluation.search import is_tunable, just_flagging

_EVEN_STEPS = 200
_A_CENT = 0.005
"""Nets that differ by less are equal."""


@dataclass(frozen=True, eq=False)
class NetCurve:
    """The sums are of all the alerts, with the other checks as they are. The thresholds ascend."""

    thresholds: Array
    fraud_stopped: Array
    good_refused: Array
    net: Array

    @property
    def best(self) -> int:
        """Of equally good thresholds the middle one, which leaves the most room on later data."""
        tied = np.flatnonzero(self.net >= self.net.max() - _A_CENT)
        return int(tied[len(tied) // 2])


def net_curve(
    sample: Sample, check: Check, checks: Sequence[Check], measures: Mapping[str, Array], settings: Settings
) -> NetCurve:
    """The net can only peak where a fraud is just flagged, so the curve has each such threshold."""
    setting = check.threshold
    assert setting is not None
    others = covered_by(
        sample, flags_of_checks(sample, [c for c in checks if c is not check], measures, settings)
    )
    scores = np.where(
        others, np.inf, suspicion(sample, check, sample.judged(check.scope, measures[check.name]))
    )
    telling = scores[sample.is_fraud & np.isfinite(scores)]
    even = (setting.value_at(step / _EVEN_STEPS) for step in range(_EVEN_STEPS + 1))
    thresholds = np.unique(
        [*just_flagging(check, -telling if check.below else telling), *even, settings[setting.key]]
    )

    def flagged(among: Array, weights: Array) -> Array:
        order = np.argsort(scores[among])
        above = np.append(weights[among][order][::-1].cumsum()[::-1], 0)
        return above[unflagged_below(scores[among][order], check, thresholds)]

    spent = np.nan_to_num(sample.spent)
    stopped, refused = flagged(sample.is_fraud, spent), flagged(sample.is_genuine, spent)
    fees = flagged(sample.is_fraud, sample.spent != 0)
    return NetCurve(thresholds, stopped, refused, sample.pricing.costs.net(stopped, fees, refused))


def best_net(
    sample: Sample, checks: Sequence[Check], measures: Mapping[str, Array], settings: Settings
) -> dict[str, float]:
    """Moves one threshold at a time to its best, until none gains. With one threshold that is exact."""
    tunable = [(check, check.threshold.key) for check in checks if check.threshold and is_tunable(check)]
    moved = True
    while moved:
        moved = False
        for check, key in tunable:
            curve = net_curve(sample, check, checks, measures, settings.fixed(key))
            if curve.net[curve.best] > curve.net[np.searchsorted(curve.thresholds, settings[key])] + _A_CENT:
                settings, moved = (
                    settings.changed({key: float(curve.thresholds[curve.best])}),
                    len(tunable) > 1,
                )
    return {key: settings[key] for _, key in tunable}
