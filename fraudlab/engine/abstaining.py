"""The checks that have no opinion on any payment of a workspace."""

import numpy as np

from fraudlab.detectors.contract import Detector
from fraudlab.domain.transactions import Array, is_absent
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.registry import DETECTORS

ROWS_SAMPLED = 2_000
"""A check that judges anything nearly always shows it in a sample, which spares a pass over all rows."""


def abstaining(decisions: Decisions) -> frozenset[str]:
    """The names of the checks, and of the columns of scores, that are blank on every row since training.

    With no row since training, all rows count. A detector that failed is left out: a fault must stay in sight.
    """
    scored = decisions.scored
    counted = np.flatnonzero(scored.live) if scored.live.any() else np.arange(len(decisions.rows))
    sample = counted[:: len(counted) // ROWS_SAMPLED + 1]

    def is_blank(measure: Array) -> bool:
        return bool(
            np.isnan(measure[sample]).all() and (is_absent(measure) or np.isnan(measure[counted]).all())
        )

    working = (
        each for each in DETECTORS if each.in_use(decisions.settings) and each.name not in scored.faults
    )
    names = (name for each in working for name in _names(each))
    return frozenset(name for name in names if is_blank(decisions.values[name]))


def _names(detector: Detector) -> list[str]:
    return [check.name for check in detector.checks] + [column.name for column in detector.columns]
