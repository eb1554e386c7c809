"""A card's week payment by payment: where each payment lies in time, and its scores against their thresholds."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.contract import Check, Scope
from fraudlab.detectors.hmm import DROP, DROP_LIMIT
from fraudlab.detectors.rules.checks import CARD_SCORE, LOWEST_SCORE, RULES
from fraudlab.domain.clock import DAY
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.domain.words import risk_words
from fraudlab.engine.card_view import CardView
from fraudlab.engine.registry import CHECKS, PLUGINS
from fraudlab.risk.detector import THRESHOLD

LEAST_GAP = 0.09
"""In days. Payments closer than this are drawn this far apart, as long as their day has room."""

DAY_MARGIN = 0.05
RISK = "Risk"

_LEAST_PROBABILITY = 1e-300


@dataclass(frozen=True, eq=False)
class Lane:
    """One score, with an entry for each payment of the week. NaN stands where it has no opinion."""

    title: str
    values: Array
    limits: Array | float
    """The threshold, which may differ from payment to payment."""
    flagged: Array
    alerting: Array
    """True where the flag is of a check that raises alerts."""
    words: Callable[[float], str]
    scale: tuple[float, float] | None = None
    logarithmic: bool = False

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


def week_lanes(
    view: CardView, week: tuple[int, int], abstaining: Collection[str] = (), earlier: WeekLanes | None = None
) -> WeekLanes:
    """The rows of the week that have arrived. The lanes of the `abstaining` checks are left out.

    An `earlier` result for the same rows, under other settings, saves placing them again.
    """
    part = slice(*np.searchsorted(view.rows.time, [week[0], week[1] + 1]))
    positions, rows = np.arange(part.start, part.stop), earlier.rows if earlier else view.rows[part]
    decisions, settings = view.decisions, view.decisions.settings.at(min(week[1], view.cursor.time))

    def values(name: str) -> Array:
        return decisions.values[name][part]

    def flags(*checks: Check) -> tuple[Array, Array]:
        raised = np.array([decisions.flags[check.name][part] for check in checks])
        switched_on = np.array([settings[check.switch.key] for check in checks])
        return np.logical_or.reduce(raised), raised[switched_on].any(axis=0) & decisions.scored.live[part]

    probability, drop = values("hmm_probability"), values(DROP.name)
    # The drop is measured from the last accepted window, so the threshold lies that far under its probability.
    accepted = probability / np.where(drop < 1, 1 - drop, np.nan)
    lowest = accepted * (1 - settings[DROP_LIMIT.key] or np.nan)
    lanes = {
        "rule_score": Lane(
            "Rule score", values("rule_score"), values("rule_judged"), *flags(*RULES), "{:+.0f}".format
        ),
        CARD_SCORE.name: Lane(
            "Card score",
            values(CARD_SCORE.name),
            settings[LOWEST_SCORE.key],
            *flags(CARD_SCORE),
            "{:,.0f}".format,
        ),
        DROP.name: Lane(
            "HMM probability", probability, lowest, *flags(DROP), "{:.2g}".format, logarithmic=True
        ),
        **{
            check.name: Lane(
                check.title, values(check.name), settings[check.threshold.key], *flags(check), "{:.3g}".format
            )
            for plugin in PLUGINS.detectors
            for check in plugin.checks
            if check.threshold
        },
        "risk": Lane(
            RISK, values("risk"), settings[THRESHOLD.key], *flags(CHECKS["risk"]), risk_words, (0, 1)
        ),
    }
    shown = [lane for check, lane in lanes.items() if check not in abstaining]
    alerted = np.zeros(view.arrived, bool)
    alerted[view.alerts.position[view.alerts.scope == Scope.TRANSACTION]] = True
    days = earlier.days if earlier else spread_out(rows, week[0])
    return WeekLanes(positions, rows, days, alerted[part], shown)


def spread_out(rows: Transactions, start: int) -> Array:
    """Times in days from `start`, moved within their day until each can be told from the next.

    Payments that have only a date stand side by side in the middle of their day.

    >>> spread_out(Transactions.build(time=[0, 0, DAY + DAY // 4], timed=[False, False, True]), 0).round(3)
    array([0.455, 0.545, 1.25 ])
    """
    days = (rows.time - start) // DAY
    places = np.where(rows.timed, rows.time % DAY / DAY, 0.5)
    for day in np.unique(days):
        own = np.flatnonzero(days == day)
        steps = np.arange(len(own)) * min(LEAST_GAP, (1 - 2 * DAY_MARGIN) / len(own))
        # Halfway between pushing each crowd to the right and pushing it to the left.
        free = places[own] - steps
        middle = (np.maximum.accumulate(free) + np.minimum.accumulate(free[::-1])[::-1]) / 2
        places[own] = middle.clip(DAY_MARGIN, 1 - DAY_MARGIN - steps[-1]) + steps
    return days + places
