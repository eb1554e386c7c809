"""The search for thresholds, which the detectors and the baselines share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fraudlab.detectors.contract import Check, Decision
from fraudlab.domain.clock import NEVER
from fraudlab.domain.errors import SettingError
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array
from fraudlab.evaluation.counting import alert_times, cost_of, stopped_frauds
from fraudlab.evaluation.sample import Sample
from fraudlab.system.progress import Progress, silent

_STEPS = 60
"""A check has about twice as many candidate thresholds. Their positions must fit in a byte."""
_PRICES = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
"""What a false positive costs in true positives. The best thresholds at each price are a start for TP/FP."""


class Aim(StrEnum):
    RATIO = "ratio"
    LOSS = "loss"
    MONEY = "money"
    BUDGET = "budget"


@dataclass(frozen=True)
class Goal:
    aim: Aim = Aim.RATIO
    least_tp: float = 0.5
    """The share of frauds that must be caught, so that TP/FP cannot win by alerting on next to nothing."""
    alerts_a_day: float = 0
    """For a budget."""

    def __post_init__(self) -> None:
        if not 0 < self.least_tp <= 1:
            raise SettingError(
                f"The least TP% cannot be {100 * self.least_tp:g}. Give over 0, and up to 100."
            )
        if self.aim == Aim.BUDGET and not 0 < self.alerts_a_day < np.inf:
            raise SettingError("An alert budget is a number of alerts a day. Give one above 0.")

    @property
    def words(self) -> str:
        return {
            Aim.RATIO: f"the best TP/FP with at least {self.least_tp:.0%} of frauds caught",
            Aim.LOSS: "the least loss",
            Aim.MONEY: "the best net if the alerts are blocked",
            Aim.BUDGET: f"about {self.alerts_a_day:g} alerts a day on the training days",
        }[self.aim]


def is_tunable(check: Check) -> bool:
    """A decline costs more than the look at an alert that the goals count, so its threshold is left alone."""
    return check.threshold is not None and check.decision != Decision.DECLINE


class _Dial:
    """One check with its candidate thresholds, strictest first. One that is not tuned has only its own."""

    def __init__(self, sample: Sample, check: Check, judged: Array, settings: Settings) -> None:
        self.check, self.scope = check, check.scope
        units = sample.units[check.scope]
        if check.threshold and is_tunable(check):
            ranked = _worst_first(check, judged)
            telling = _worst_first(check, judged[units.of_fraud])
            self.values = _candidates(check, ranked, telling, settings)
            self.current = self.values.index(settings[check.threshold.key])
            # Each unit's level is the first candidate that flags it.
            cuts = np.array(self.values, judged.dtype) * (1 if check.below else -1)
            signed, ties_flag = judged if check.below else -judged, check.inclusive and not check.below
            self.level = np.searchsorted(cuts, signed, "left" if ties_flag else "right").astype(np.uint8)
        else:
            self.values, self.current = [np.nan], 0
            self.level = (~check.flags(judged, settings)).astype(np.uint8)
        self.genuine_level = units.spread(self.level)[sample.is_genuine]
        self.fraud_level = self.level[units.of_fraud]

    def up_to(self, levels: Array) -> Array:
        """How many of these each candidate flags."""
        return np.bincount(levels, minlength=len(self.values) + 1).cumsum()[:-1]


def _worst_first(check: Check, measures: Array) -> Array:
    return np.sort(measures[np.isfinite(measures)])[:: 1 if check.below else -1]


def _candidates(check: Check, ranked: Array, telling: Array, settings: Settings) -> list[float]:
    """Spread thinly over all measures, and evenly over those among which the goal will be settled."""
    setting = check.threshold
    assert setting is not None
    marks = [
        values[spacing(1, len(values), _STEPS).astype(int) - 1].astype(float)
        for values, spacing in ((ranked, np.geomspace), (telling, np.linspace))
        if values.size
    ]
    cuts = just_flagging(check, np.concatenate([*marks, []]))
    return sorted({*cuts, setting.low, setting.high, settings[setting.key]}, reverse=not check.below)


def just_flagging(check: Check, measures: Array) -> list[float]:
    """A threshold just on the flagging side of each, in steps finer than a slider's unless it takes whole numbers."""
    setting = check.threshold
    assert setting is not None
    step = setting.step if isinstance(setting.paper, int) else setting.step / 100
    steps = measures.astype(float) / step
    cuts = (np.floor(steps) + 1 if check.below else np.ceil(steps) - 1) * step
    return cuts.round(10).clip(setting.low, setting.high).tolist()


Merit = Callable[[int, int, int], tuple[float, ...]]
"""Takes true positives, false positives and frauds stopped. Greater is better."""


def search(
    sample: Sample,
    checks: Sequence[Check],
    measures: Mapping[str, Array],
    settings: Settings,
    goal: Goal,
    progress: Progress = silent,
) -> dict[str, float]:
    """The thresholds at which the alerts of `checks`, taken together, best meet the goal on the sample."""
    dials = [
        _Dial(sample, check, sample.judged(check.scope, measures[check.name]), settings) for check in checks
    ]
    chosen = _best(sample, dials, goal, progress)
    return {
        dial.check.threshold.key: dial.values[at]
        for dial, at in zip(dials, chosen, strict=True)
        if dial.check.threshold and is_tunable(dial.check)
    }


def _best(sample: Sample, dials: list[_Dial], goal: Goal, progress: Progress) -> list[int]:
    frauds = len(sample.frauds)

    def merit(caught: int, false: int, stopped: int) -> tuple[float, ...]:
        if goal.aim == Aim.LOSS:
            return -cost_of(stopped, false, frauds), caught
        # The added 1 keeps the ratio finite, and prefers more frauds where there are no false alarms.
        return min(caught / frauds, goal.least_tp), caught / (false + 1), stopped

    def priced(price: float) -> Merit:
        return lambda caught, false, stopped: (caught - price * false, stopped)

    best = _climb(sample, dials, [dial.current for dial in dials], merit)
    # With one threshold to move, that climb has tried every candidate.
    for done, price in enumerate(_PRICES if sum(len(dial.values) > 1 for dial in dials) > 1 else ()):
        progress("Searching thresholds", done / len(_PRICES))
        _, start = _climb(sample, dials, [0] * len(dials), priced(price))
        best = max(best, _climb(sample, dials, start, merit), key=lambda result: result[0])
    return best[1]


def _climb(
    sample: Sample, dials: list[_Dial], chosen: list[int], merit: Merit
) -> tuple[tuple[float, ...], list[int]]:
    """Moves one threshold at a time to its best candidate, until none gains."""

    def times(dial: _Dial, at: int) -> Array:
        return alert_times(sample, dial.scope, dial.fraud_level <= at)

    covers = sum((dial.genuine_level <= at).astype(np.uint8) for dial, at in zip(dials, chosen, strict=True))
    alerted = [times(dial, at) for dial, at in zip(dials, chosen, strict=True)]
    turn = settled = 0
    while settled < len(dials):
        dial = dials[turn]
        covers = covers - (dial.genuine_level <= chosen[turn])
        free = dial.genuine_level[covers == 0]
        false = sample.genuine - len(free) + dial.up_to(free)
        alerted[turn] = times(dial, -1)
        others = np.minimum.reduce(alerted)
        merits = []
        for at in range(len(dial.values)):
            together = np.minimum(others, times(dial, at))
            caught, stopped = (together < NEVER).sum(), stopped_frauds(sample, together).sum()
            merits.append(merit(int(caught), int(false[at]), int(stopped)))
        best = max(merits)
        if best > merits[chosen[turn]]:
            # Of equally good candidates the middle one leaves the most room on later data.
            tied = [at for at, value in enumerate(merits) if value == best]
            chosen[turn], settled = tied[len(tied) // 2], 0
        covers = covers + (dial.genuine_level <= chosen[turn])
        alerted[turn] = times(dial, chosen[turn])
        turn, settled = (turn + 1) % len(dials), settled + 1
    return best, chosen
