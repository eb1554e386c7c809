"""How unlike the card's running habits each payment is. Needs no labels.

Each kind of surprise is in points: roughly, the log of how much likelier that trait is in fraud than in this
card's own payments, with 0 for an ordinary one. Points therefore add up.

The constants in this package were chosen on simulated cards and on the training years of the benchmark's sets. A
`span` is how many payments are remembered, and a `doubt` is how many it takes to half believe them.
"""

import math
from collections.abc import Callable

import numpy as np

from fraudlab.detectors.contract import Aspect, Context, Detector, Feature, Judges, Reading, Use
from fraudlab.domain.clock import WEEK
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.risk.fading import faded_sum, run_points
from fraudlab.risk.habits import wording
from fraudlab.risk.habits.amounts import ORDINARY, amount_surprise, share_amounts
from fraudlab.risk.habits.histories import Histories
from fraudlab.risk.habits.novelty import failure_surprise, newness_surprise, place_surprise
from fraudlab.risk.habits.points import OWN_POINTS, POINTS, TRUST, total_points
from fraudlab.risk.habits.timing import hour_surprise, pace_surprise

_RUN_LASTS = 0.8
"""The chance that a fraud goes on to the very next payment."""
_LARGE_FROM, _LARGE_UP_TO = 0.3, 1.5
"""The logs of an amount over the card's usual top between which it adds to the week's large payments."""
_ADDRESS_RATES, _CREDENTIALS_RATES = (0.3, 0.1), (0.05, 0.02)
"""How often the check fails in fraud, and on a card with no history."""


def _points(name: str, aspect: Aspect) -> Feature:
    return Feature(f"surprise_{name}", aspect, Use.POINTS, weighed_by=TRUST)


def _usual_amount(reading: Reading) -> float:
    return usual if (usual := reading["surprise_usual"]) > 0 else reading.amount


def _usual_above(reading: Reading) -> float:
    return reading["surprise_above"] + math.log(_usual_amount(reading) / reading.amount)


class Habits(Detector):
    """Gives a payment points for each way in which it departs from the card's habits.

    >>> from tests.pipeline import history_then, run
    >>> points = run(history_then([18, 20, 22] * 20, [20, 400])).values["surprise_amount"]
    >>> (points[-2:] > 1).tolist()
    [False, True]
    """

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
        "surprise_km",  # From the nearest earlier place, if that is not near.
        "surprise_week",  # How large the payments of the last week or so were.
    )

    judges = Judges.ATTEMPTS
    features = (
        _points("amount", wording.AMOUNT),
        _points("hour", wording.HOUR_OF_DAY),
        _points("place", Aspect("Place", wording.place)),
        _points("merchant", Aspect("New merchant", wording.merchant)),
        _points("category", Aspect("Category", wording.category)),
        # A failed check tells even on a card with no history.
        Feature("surprise_address", Aspect("Shipping address", wording.address), Use.POINTS),
        Feature("surprise_credentials", Aspect("Credentials", wording.credentials), Use.POINTS),
        _points("pace", wording.PACE),
        _points("run", wording.EARLIER),
        Feature("amount", wording.AMOUNT, ordinary=_usual_amount),
        Feature("surprise_above", wording.AMOUNT, ordinary=_usual_above),
        Feature("surprise_rarity", wording.AMOUNT),
        Feature("surprise_usual", None, rising=False),
        Feature("surprise_week", wording.EARLIER, ordinary=0),
    )

    def share(self, rows: Transactions) -> Arrays:
        return share_amounts(rows)

    def score(self, rows: Transactions, context: Context) -> Arrays:
        histories = Histories(new := context.new_rows(rows))
        found = amount_surprise(histories, context.shared) | place_surprise(histories)
        found |= {
            "surprise_hour": hour_surprise(histories),
            "surprise_merchant": newness_surprise(histories, rows.merchant),
            "surprise_category": newness_surprise(histories, rows.category),
            "surprise_address": failure_surprise(histories, rows.address_match, *_ADDRESS_RATES),
            "surprise_credentials": failure_surprise(histories, rows.authenticated, *_CREDENTIALS_RATES),
            "surprise_pace": pace_surprise(histories),
        }
        # What is carried on comes from the values as they are stored, since later days will read it from there.
        found = {name: values.astype(np.float32) for name, values in found.items()}
        (ratio, large), (previous_ratio, previous_large) = (
            _carried_on(found.__getitem__),
            _carried_on(new.previous),
        )
        return found | {
            "surprise_run": run_points(new, "surprise_run", ratio, previous_ratio, _RUN_LASTS),
            "surprise_week": faded_sum(new, "surprise_week", large, previous_large, WEEK),
        }


def _carried_on(evidence: Callable[[str], Array]) -> tuple[Array, Array]:
    """What a payment hands to its card's next ones: its log likelihood ratio, and how large it was."""
    ratio = total_points({name: evidence(name) for name in OWN_POINTS}, OWN_POINTS) + ORDINARY
    return ratio, np.nan_to_num(np.clip(evidence("surprise_above") - _LARGE_FROM, 0, _LARGE_UP_TO))
