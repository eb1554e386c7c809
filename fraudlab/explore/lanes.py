"""A card's week payment by payment: where each payment lies in time, and its scores against their thresholds."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.belief import BELIEF, FRAUD_OVER
from fraudlab.detectors.contract import Check, Scope
from fraudlab.detectors.hmm import DROP, DROP_LIMIT
from fraudlab.detectors.rules.checks import CARD_SCORE, LOWEST_SCORE, RULES
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.settings import Setting
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.engine.registry import CHECKS, PLUGINS
from fraudlab.explore.explaining import HMM_PROBABILITY, score_title, score_words
from fraudlab.risk.detector import THRESHOLD

LEAST_GAP = 0.09
"""In days. Payments that have only a date are drawn this far apart, as long as their day has room."""

BURST_GAP = 3 * HOUR
"""Payments that follow each other within this time are one burst."""

DAY_MARGIN = 0.05
RISK = "Risk"

_LEAST_PROBABILITY = 1e-300


@dataclass(frozen=True, eq=False)
class Lane:
    """One score, with an entry for each payment of the week. NaN stands where it has no opinion."""

    name: str
    """That of the score's column."""
    values: Array
    limits: Array | float
    """The threshold, which may differ from payment to payment."""
    flagged: Array
    alerting: Array
    """True where the flag is of a check that raises alerts."""
    scale: tuple[float, float] | None = None
    logarithmic: bool = False

    @property
    def title(self) -> str:
        return score_title(self.name)

    def words(self, value: float) -> str:
        return score_words(self.name, value)

    def is_like(self, other: "Lane") -> bool:
        """Whether it has the same values, thresholds and flags."""
        return self._content == other._content

    @cached_property
    def _content(self) -> list[bytes]:
        return [
            np.asarray(each).tobytes() for each in (self.values, self.limits, self.flagged, self.alerting)
        ]

    def heights(self, values: Array | float) -> Array:
        """From 0 to 1, on a scale that holds the week's values and thresholds."""
        low, high = self.scale or self._range
        return (self._scaled(values) - low) / (high - low)

    def _scaled(self, values: Array | float) -> Array:
        return np.log10(np.maximum(values, _LEAST_PROBABILITY)) if self.logarithmic else np.asarray(values)

    @cached_property
    def _range(self) -> tuple[float, float]:
        shown = self._scaled(np.append(self.values, self.limits))
        if not (finite := shown[np.isfinite(shown)].tolist()):
            return 0, 1
        middle, spread = (max(finite) + min(finite)) / 2, max(max(finite) - min(finite), 1)
        return middle - spread / 2, middle + spread / 2


@dataclass(frozen=True, eq=False)
class WeekLanes:
    positions: Array
    """In the card's view."""
    rows: Transactions
    days: Array
    """Where each payment is drawn, in days from the start of the week."""
    alerted: Array
    lanes: list[Lane]

    def burst(self, at: int) -> slice:
        """The payments close in time to this one."""
        return run_around(self.days, at, BURST_GAP / DAY)


def week_lanes(
    view: CardView, week: tuple[int, int], abstaining: Collection[str] = (), earlier: WeekLanes | None = None
) -> WeekLanes:
    """The rows of the week that have arrived. The lanes of the `abstaining` checks are left out.

    An `earlier` result for the same rows, under other settings, saves placing them again.
    """
    part = slice(*np.searchsorted(view.rows.time, [week[0], week[1] + 1]))
    positions = np.arange(part.start, part.stop)
    # The cursor may have moved on since, before anybody was told.
    earlier = earlier if earlier and np.array_equal(earlier.rows.row, view.rows.row[part]) else None
    rows = earlier.rows if earlier else view.rows[part]
    decisions, settings = view.decisions, view.decisions.settings.at(min(week[1], view.cursor.time))

    def values(name: str) -> Array:
        return decisions.values[name][part]

    def flags(*checks: Check) -> tuple[Array, Array]:
        raised = np.array([decisions.flags[check.name][part] for check in checks])
        switched_on = np.array([settings[check.switch.key] for check in checks])
        return np.logical_or.reduce(raised), raised[switched_on].any(axis=0) & decisions.scored.live[part]

    probability, drop = values(HMM_PROBABILITY), values(DROP.name)
    # The drop is measured from the last accepted window, so the threshold lies that far under its probability.
    accepted = probability / np.where(drop < 1, 1 - drop, np.nan)
    lowest = accepted * (1 - settings[DROP_LIMIT.key] or np.nan)

    def lane_of(check: Check, threshold: Setting, scale: tuple[float, float] | None = None) -> Lane:
        return Lane(check.name, values(check.name), settings[threshold.key], *flags(check), scale)

    lanes = {
        "rule_score": Lane("rule_score", values("rule_score"), values("rule_judged"), *flags(*RULES)),
        CARD_SCORE.name: lane_of(CARD_SCORE, LOWEST_SCORE),
        DROP.name: Lane(HMM_PROBABILITY, probability, lowest, *flags(DROP), logarithmic=True),
        BELIEF.name: lane_of(BELIEF, FRAUD_OVER, (0, 1)),
        **{
            check.name: lane_of(check, check.threshold)
            for plugin in PLUGINS.detectors
            for check in plugin.checks
            if check.threshold
        },
        "risk": lane_of(CHECKS["risk"], THRESHOLD, (0, 1)),
    }
    shown = [lane for check, lane in lanes.items() if check not in abstaining]
    alerted = np.zeros(view.arrived, bool)
    alerted[view.alerts.position[view.alerts.scope == Scope.TRANSACTION]] = True
    days = earlier.days if earlier else days_from(rows, week[0])
    return WeekLanes(positions, rows, days, alerted[part], shown)


def days_from(rows: Transactions, start: int) -> Array:
    """True times in days from `start`. Payments that have only a date stand side by side in the middle of their day.

    >>> days_from(Transactions.build(time=[0, 0, DAY + DAY // 4], timed=[False, False, True]), 0).round(3)
    array([0.455, 0.545, 1.25 ])
    """
    days, dates = (rows.time - start) / DAY, (rows.time - start) // DAY
    for date in np.unique(dates[~rows.timed]):
        own = np.flatnonzero((dates == date) & ~rows.timed)
        gap = min(LEAST_GAP, (1 - 2 * DAY_MARGIN) / len(own))
        days[own] = date + 0.5 + gap * (np.arange(len(own)) - (len(own) - 1) / 2)
    return days


def run_around(places: Array, at: int, gap: float) -> slice:
    """Of ascending places, those that are linked to this one by steps of at most `gap`.

    >>> run_around(np.array([0, 5, 6, 7, 20]), 2, gap=1)
    slice(1, 4, None)
    """
    runs = np.cumsum(np.diff(places, prepend=places[0]) > gap)
    return slice(*np.searchsorted(runs, [runs[at], runs[at] + 1]).tolist())
