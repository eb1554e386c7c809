"""A scored portfolio against its labels: the whole, each detector and its checks, and both baselines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fraudlab.detectors.contract import Check
from fraudlab.domain.clock import NEVER, date_words, end_of_day, start_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.labels import enough_for_figures
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, is_absent
from fraudlab.engine.decisions import Alerts, Decisions
from fraudlab.engine.registry import DETECTORS
from fraudlab.engine.scoring import Scored, visible_to
from fraudlab.evaluation.baselines import BASELINE_SETTINGS, BASELINES, baseline_measures
from fraudlab.evaluation.counting import Counts, count, count_checks, count_raised
from fraudlab.evaluation.ranking import Curve, card_precision, most_extreme, suspicion
from fraudlab.evaluation.sample import LATEST, Sample
from fraudlab.system.progress import Progress, silent

WHAT_LABELS_ADD = (
    "This range has no labelled fraud, or too few labels, so only alert volumes can be counted. A fraud column in "
    "the file, or more verdicts, would add frauds caught, false alarms, the time to an alert and the net."
)


@dataclass(frozen=True)
class Performance:
    """One method's result. Its ranking is None where the range has no fraud or the method no opinion."""

    name: str
    title: str
    counts: Counts
    abstains: bool = False
    """On every payment of the range."""
    curve: Curve | None = None
    card_precision: float | None = None
    checks: tuple["Performance", ...] = ()
    """For a detector or baseline, each of its checks alone."""

    @property
    def average_precision(self) -> float | None:
        return self.curve.average_precision if self.curve else None


@dataclass(frozen=True)
class Report:
    whole: Performance
    """The alerts that the settings raise, ranked by risk."""
    detectors: tuple[Performance, ...]
    """Each as if all its flags raised alerts."""
    baselines: tuple[Performance, ...]
    top: int
    """The k of card precision at k."""


def live_range(
    scored: Scored, start: int | None = None, end: int | None = None, now: int = LATEST
) -> tuple[int, int]:
    """The days from `start` through `end` that the data cover, training did not see, and are over by `now`."""
    until = scored.model.until
    if start is not None and end is not None and start > end:
        raise FraudLabError(f"The range starts on {date_words(start)}, after its end. Swap the dates.")
    first = max(until + 1, start_of_day(scored.rows.usual_span[0] if start is None else start))
    last = min(NEVER if end is None else end_of_day(end), scored.horizon)
    if first > last:
        raise FraudLabError(
            f"Nothing can be measured there: training saw everything through {date_words(until)}, and the data "
            f"end on {date_words(scored.horizon)}. Choose a range between, or train until an earlier date."
        )
    if first > (last := min(last, start_of_day(now + 1) - 1)):
        raise FraudLabError(
            f"The replay has not finished {date_words(first)}, the first day to measure. Play on, or leave the replay."
        )
    return first, last


def are_within(sample: Sample, decisions: Decisions, alerts: Alerts) -> Array:
    """A day or period that ends after the range has raised no alert in it."""
    return (alerts.end <= sample.end) & (decisions.rows.time[alerts.position] >= sample.start)


def alerts_within(sample: Sample, decisions: Decisions) -> Alerts:
    return decisions.alerts[are_within(sample, decisions, decisions.alerts)]


def count_alerts(sample: Sample, decisions: Decisions) -> Counts:
    """The alerts that are really raised. Quick enough to follow a slider."""
    return count_raised(sample, alerts_within(sample, decisions))


class Evaluation:
    """One range of one portfolio. Keep it while thresholds change, and make a new one when rows, labels or costs do."""

    def __init__(
        self,
        scored: Scored,
        start: int | None = None,
        end: int | None = None,
        now: int = LATEST,
        settings: Settings | None = None,
    ) -> None:
        """The `settings`, by default those of the scores, give the costs and the reporting currency."""
        self.sample = Sample(
            scored.rows, *live_range(scored, start, end, now), now, settings or scored.settings
        )
        self._rows, self._until = visible_to(scored.model, scored.rows), scored.model.until

    @property
    def labelled(self) -> bool:
        """Whether the range has any fraud to catch, and enough labels to measure by."""
        frauds = len(self.sample.frauds)
        return bool(frauds) and enough_for_figures(frauds + self.sample.genuine, len(self.sample))

    @cached_property
    def baseline_measures(self) -> Arrays:
        return baseline_measures(self._rows, self._until)

    def report(
        self,
        decisions: Decisions,
        top: int | None = None,
        baseline_settings: Settings = BASELINE_SETTINGS,
        progress: Progress = silent,
    ) -> Report:
        """By default card precision looks at one card in forty a day, and at most at 100."""
        top = top or min(max(self.sample.cards // 40, 1), 100)
        methods = [
            (d.name, d.title, d.checks, decisions.values, decisions.settings)
            for d in DETECTORS
            if d.checks and d.in_use(decisions.settings)
        ]
        methods += [
            (name, *each, self.baseline_measures, baseline_settings) for name, each in BASELINES.items()
        ]
        lines = {}
        for done, method in enumerate(methods):
            progress(f"Measuring: {method[1]}", done / len(methods))
            lines[method[0]] = self._line(*method, top)
        risk = lines["risk"].checks[0]
        whole = Performance(
            "whole",
            "All alerts",
            count_alerts(self.sample, decisions),
            False,
            risk.curve,
            risk.card_precision,
        )
        baselines = tuple(lines.pop(name) for name in BASELINES)
        return Report(whole, tuple(lines.values()), baselines, top)

    def _line(
        self,
        name: str,
        title: str,
        checks: Sequence[Check],
        measures: Mapping[str, Array],
        settings: Settings,
        top: int,
    ) -> Performance:
        sample, parts, scores = self.sample, [], []
        for check in checks:
            measure = measures[check.name]
            score = (
                None if is_absent(measure) else suspicion(sample, check, sample.judged(check.scope, measure))
            )
            if score is None or not (score > -np.inf).any():
                parts.append(Performance(check.name, check.title, count(sample, {}), abstains=True))
                continue
            counts = count_checks(sample, [check], measures, settings)
            parts.append(
                Performance(check.name, check.title, counts, False, *self._ranking(score, top, check))
            )
            scores.append(score)
        active = [check for check, part in zip(checks, parts, strict=True) if not part.abstains]
        if len(active) < 2:
            only = next((part for part in parts if not part.abstains), parts[0])
            return replace(only, name=name, title=title, checks=tuple(parts))
        ranking = self._ranking(most_extreme(scores), top) if self.labelled else (None, None)
        return Performance(
            name, title, count_checks(sample, active, measures, settings), False, *ranking, tuple(parts)
        )

    def _ranking(
        self, scores: Array, top: int, check: Check | None = None
    ) -> tuple[Curve | None, float | None]:
        if not self.labelled:
            return None, None
        return Curve(self.sample, scores, check), card_precision(self.sample, scores, top)
