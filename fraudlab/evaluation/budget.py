"""The risk threshold that gives a wanted number of alerts on the payments in view."""

import math

import numpy as np

from fraudlab.domain.clock import DAY
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.replay import Cursor, Timeline
from fraudlab.engine.scoring import Scored
from fraudlab.risk.detector import THRESHOLD


def days_in_view(scored: Scored, cursor: Cursor) -> int:
    """From the training date to the cursor, and at least 1."""
    first = max(scored.model.until // DAY, scored.rows.usual_span[0] // DAY - 1)
    return max(min(cursor.time, scored.horizon) // DAY - first, 1)


def risk_threshold_for(
    alerts: float, decisions: Decisions, timeline: Timeline, cursor: Cursor
) -> float | None:
    """The lowest that keeps all alerts up to the cursor within this number. None with no payment to go by."""
    scored = decisions.scored
    others = decide(scored, decisions.settings.changed({THRESHOLD.key: 1}), decisions)
    open_to_it = scored.live & (timeline.rank < cursor.arrived) & (others.decision == 0) & ~scored.trusted
    risks = scored.evidence["risk"][open_to_it & scored.rows.spending]
    if not len(risks := risks[~np.isnan(risks)]):
        return None
    left = max(int(alerts) - int(timeline.raised(others.alerts, cursor).sum()), 0)
    if left >= len(risks):
        return 0
    return math.ceil(float(np.partition(risks, -left - 1)[-left - 1]) * 1e6) / 1e6
