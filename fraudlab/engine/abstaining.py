"""The checks that have no opinion on any payment of a workspace, and what each of them lacks."""

import numpy as np

from fraudlab.domain.transactions import Array, is_absent
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.findings import finding
from fraudlab.engine.registry import CHECKS, DETECTOR_OF, DETECTORS

ROWS_SAMPLED = 2_000
"""A check that judges anything nearly always shows it in a sample, which spares a pass over all rows."""


def abstaining_checks(decisions: Decisions) -> dict[str, str]:
    """By name, each with the reason that it gives for the latest payment. Empty columns of scores come too.

    A detector that failed is left out: a fault must stay in sight.
    """
    rows, faults = decisions.rows, decisions.scored.faults
    if not (payments := rows.spending).any():
        return {}
    latest = int(np.where(payments, rows.time, rows.span[0] - 1).argmax())
    checks = {
        name: finding(decisions, check, latest).text
        for name, check in CHECKS.items()
        if DETECTOR_OF[name].in_use(decisions.settings)
        and DETECTOR_OF[name].name not in faults
        and _is_blank(decisions.values[name])
    }
    columns = (column.name for each in DETECTORS if each.name not in faults for column in each.columns)
    return {name: "" for name in columns if _is_blank(decisions.values[name])} | checks


def _is_blank(measure: Array) -> bool:
    sample = measure[:: len(measure) // ROWS_SAMPLED + 1]
    return bool(np.isnan(sample).all() and (is_absent(measure) or np.isnan(measure).all()))
