"""The trend paper's experiment: its method against both baselines, on each kind of cardholder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fraudlab.detectors.contract import Check, Context
from fraudlab.detectors.runs import bounds_among
from fraudlab.detectors.trend import Trend
from fraudlab.domain.clock import DAY, new_year
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.evaluation.baselines import BASELINE_SETTINGS, BASELINES, baseline_measures
from fraudlab.evaluation.counting import Counts, count_checks
from fraudlab.evaluation.sample import Sample
from fraudlab.evaluation.search import Goal, search

METHODS = {"trend": "Trend profile"} | {name: title for name, (title, _) in BASELINES.items()}
MEASURES = {"tp_rate": "TP%", "timeliness": "Timeliness", "loss": "Loss", "false_alarm_rate": "False alarms"}
"""The paper's three, and the price at which they come. Each is a property of `Counts`."""

Trials = Mapping[str, Sequence[Mapping[str, Counts]]]
"""For each cardholder, and then each seed, what `compare_methods` gave."""


@dataclass(frozen=True)
class Spread:
    """A measure over the seeds."""

    mean: float
    least: float
    most: float


def compare_methods(rows: Transactions, test_year: int, goal: Goal) -> dict[str, Counts]:
    """Each method's counts on the test year.

    All learn from the years up to two before it, and are tuned on the year between by the same search.
    """
    until = new_year(test_year - 1) * DAY - 1
    rows = rows[rows.spending]
    tuning, test = (
        Sample(rows, new_year(y) * DAY, new_year(y + 1) * DAY - 1) for y in (test_year - 1, test_year)
    )

    def tested(
        checks: Sequence[Check], settings: Settings, measure: Callable[[Settings], Mapping[str, Array]]
    ) -> Counts:
        # A flagged permuted day changes the next day's distance, so the search runs twice.
        for _ in range(2):
            settings = settings.changed(search(tuning, checks, measure(settings), settings, goal))
        return count_checks(test, checks, measure(settings), settings)

    trend = Trend()
    paper = Settings(trend.settings)
    learned = rows.time <= until
    profiles = trend.fit_cards(rows[learned], bounds_among(learned, rows.bounds), until, paper)
    context = partial(Context, profiles=profiles, shared={}, learned={}, evidence={})
    results = {"trend": tested(trend.checks, paper, lambda settings: trend.score(rows, context(settings)))}
    measures = baseline_measures(rows, until)
    for name, (_, checks) in BASELINES.items():
        results[name] = tested(checks, BASELINE_SETTINGS, lambda _: measures)
    return results


def spread(trials: Trials, cardholder: str, method: str, measure: str) -> Spread:
    values = [getattr(trial[method], measure) for trial in trials[cardholder]]
    return Spread(float(np.mean(values)), min(values), max(values))
