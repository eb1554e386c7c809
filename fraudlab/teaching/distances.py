"""One week against its profile, measured both ways: day against day, and in the best order."""

from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.trend.distance import permuted_distance
from fraudlab.detectors.trend.profile import TrendClass
from fraudlab.detectors.trend.view import week_view
from fraudlab.domain.clock import DAY, period_of, weekday
from fraudlab.domain.transactions import Array
from fraudlab.engine.card_view import CardView


@dataclass(frozen=True)
class Distances:
    """Seven days in date order. Distances are shares of the size of the usual week."""

    first_day: int
    spent: Array
    usual: Array
    """Each weekday's average over the earlier years."""
    reordered: Array
    """The usual week's days, the biggest on the day with most spending, and so on down."""
    plain: float
    permuted: float


def distances(view: CardView, time: int) -> Distances | None:
    """None until the week around `time` has ended, and for one that has no whole profile."""
    decisions = view.decisions
    now = min(view.cursor.time, decisions.scored.horizon)
    week = week_view(view.rows, view.profile, time, now, decisions.settings)
    period = period_of(np.array([time // DAY]))[0][0]
    usual = view.profile["trend_mean"][0, period][weekday(week.first_day + np.arange(7))].astype(float)
    ranked = view.profile["trend_ranked"][0, period] if week.kind is TrendClass.PERMUTED else np.sort(usual)
    size = float(np.linalg.norm(ranked))
    if week.kind > TrendClass.UNPREDICTABLE or np.isnan(week.spent).any() or not size > 0:
        return None
    plain, permuted = np.linalg.norm(week.spent - usual), permuted_distance(week.spent, ranked)
    reordered = ranked[week.spent.argsort().argsort()].astype(float)
    return Distances(
        week.first_day, week.spent, usual, reordered, float(plain / size), float(permuted / size)
    )
