"""How unlike the card's running habits each payment is. Needs no labels.

Each kind of surprise is in points: roughly, the log of how much likelier that trait is in fraud than in this
card's own payments, with 0 for an ordinary one. Points therefore add up.
"""

from collections.abc import Mapping

import numpy as np

from fraudlab.detectors.contract import Context, Detector
from fraudlab.domain.clock import DAY, WEEK
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.fading import carried_sum, run_points, surviving
from fraudlab.risk.habits.amounts import ORDINARY, amount_surprise, share_amounts
from fraudlab.risk.habits.histories import Histories
from fraudlab.risk.habits.novelty import failure_surprise, newness_surprise, place_surprise
from fraudlab.risk.habits.timing import hour_surprise, pace_surprise, share_hours, silence_surprise

TRAITS = tuple(
    f"surprise_{trait}"
    for trait in ("amount", "hour", "place", "merchant", "category", "address", "credentials", "silence")
)
"""The points of a payment by itself."""
POINTS = (*TRAITS, "surprise_pace", "surprise_run")
"""With the points that it gets from the payments just before it."""


def total_points(evidence: Mapping[str, Array], names: tuple[str, ...] = POINTS) -> Array:
    """An abstention counts as no surprise."""
    points = np.array([evidence[name] for name in names], float)
    return np.where(np.isnan(points), 0, points).sum(axis=0)


class Habits(Detector):
    name = "habits"
    title = "Habits"
    about = (
        "Compares each payment with the card's running habits: amounts in each category, hours, places, merchants "
        "and pace. Habits fade slowly and take two weeks to form, and a new card leans on the portfolio. A run of "
        "surprising payments counts for more than one. The method is Fraud Lab's own and needs no labels."
    )
    evidence = (
        *POINTS,
        "surprise_above",  # The log of the amount over the top of the card's usual range.
        "surprise_rarity",  # Minus the log density of the log amount, for this card and category.
        "surprise_usual",  # The usual amount, for this card and category.
        "surprise_km",  # From the nearest usual place, if that is not near.
        "surprise_week",  # How large the payments of the last week or so were.
    )

    def share(self, rows: Transactions) -> Arrays:
        return share_amounts(rows) | share_hours(rows)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        histories = Histories(rows)
        every = histories.memory(np.ones(len(rows), bool))
        found = amount_surprise(histories, context.shared) | place_surprise(histories)
        found |= {
            "surprise_hour": hour_surprise(histories, context.shared),
            "surprise_merchant": newness_surprise(histories, rows.merchant),
            "surprise_category": newness_surprise(histories, rows.category),
            "surprise_address": failure_surprise(histories, rows.address_match, 0.3, 0.1),
            "surprise_credentials": failure_surprise(histories, rows.authenticated, 0.05, 0.02),
            "surprise_silence": silence_surprise(rows, every),
            "surprise_pace": pace_surprise(rows, every),
        }
        # The pace already counts the earlier payments, so little of it is carried on.
        ratio = total_points(found, TRAITS) + ORDINARY + 0.1 * found["surprise_pace"]
        large = np.nan_to_num(np.clip(found["surprise_above"] - 0.3, 0, 1.5))
        return found | {
            "surprise_run": run_points(rows, ratio, 0.8, 3 * DAY),
            "surprise_week": carried_sum(large, surviving(rows, WEEK)),
        }
