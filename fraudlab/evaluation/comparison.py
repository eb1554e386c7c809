"""Two settings on one range of dates: the alerts gained and lost, and what each side caught and cost."""

from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Detector, Scope
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array
from fraudlab.engine.check_sets import bits_of, raising_checks
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.registry import DETECTORS
from fraudlab.evaluation.counting import Counts, count_raised
from fraudlab.evaluation.report import alerts_within, live_range
from fraudlab.evaluation.sample import Sample


@dataclass(frozen=True, eq=False)
class Side:
    decisions: Decisions
    counts: Counts
    by_detector: dict[Detector, Counts]
    """The alerts that each detector had a part in."""
    only: Alerts
    """Those that the other side does not raise, the riskiest first."""


@dataclass(frozen=True, eq=False)
class Comparison:
    start: int
    end: int
    before: Side
    """Its own alerts are those lost."""
    after: Side
    """Its own alerts are those gained."""


def compare(
    before: Decisions,
    after: Decisions,
    start: int | None = None,
    end: int | None = None,
    costs: Settings | None = None,
) -> Comparison:
    """Both must be over the same rows. Both are priced by the same `costs`: by default, those of `after`."""
    sample = Sample(before.rows, *live_range(before.scored, start, end), settings=costs or after.settings)
    return Comparison(sample.start, sample.end, _side(sample, before, after), _side(sample, after, before))


def _side(sample: Sample, decisions: Decisions, other: Decisions) -> Side:
    alerts = alerts_within(sample, decisions)
    only = alerts[~np.isin(_identity(alerts), _identity(other.alerts))]
    only = only[np.argsort(-np.nan_to_num(decisions.values["risk"][only.position]), kind="stable")]
    raised_by = raising_checks(decisions, alerts)
    by_detector = {
        detector: count_raised(sample, alerts[raised_by & bits_of(c.name for c in detector.checks) > 0])
        for detector in DETECTORS
        if detector.checks and any(detector.in_use(each.settings) for each in (decisions, other))
    }
    return Side(decisions, count_raised(sample, alerts), by_detector, only)


def _identity(alerts: Alerts) -> Array:
    return alerts.position * len(Scope) + alerts.scope
