"""Proposing thresholds on one range, and showing what they do on a later one that the search did not see."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Decision
from fraudlab.domain.clock import DAY, date_words, end_of_day, period_around
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Arrays, is_absent
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.presets import for_capacity
from fraudlab.engine.scoring import Scored, pending_settings, score
from fraudlab.evaluation.counting import Counts
from fraudlab.evaluation.net import best_net
from fraudlab.evaluation.report import count_alerts, live_range
from fraudlab.evaluation.sample import LATEST, Sample
from fraudlab.evaluation.search import Aim, Goal, is_tunable, search
from fraudlab.risk.detector import THRESHOLD
from fraudlab.system.progress import Progress, portion, silent

ROUNDS = 3
"""Some thresholds move other measures, as a rule's does the card score. The search then starts again."""


@dataclass(frozen=True)
class BeforeAndAfter:
    start: int
    end: int
    before: Counts
    after: Counts


@dataclass(frozen=True)
class Proposal:
    goal: Goal
    before: Settings
    after: Settings
    tuned_on: BeforeAndAfter
    later: BeforeAndAfter | None
    """The rest of the data. None where the tuning range reaches their end."""
    labels_note: str = ""
    """Which unreported payments were treated as genuine, if any, and whether the later range has few labels."""
    other_alerts_a_day: float = 0
    """On the tuning range, those that no risk threshold can remove."""

    @property
    def changes(self) -> dict[str, float]:
        return {key: value for key, value in self.after.items() if value != self.before[key]}

    @property
    def shortfall(self) -> str:
        """Why the goal could not be met on the tuning range, or ""."""
        counts = self.tuned_on.after
        if self.goal.aim == Aim.BUDGET and self.other_alerts_a_day > self.goal.alerts_a_day:
            return (
                f"The budget cannot be met: checks other than the risk raise {self.other_alerts_a_day:.3g} alerts "
                "a day. Switch off the alerts of a check, or allow more."
            )
        if self.goal.aim == Aim.RATIO and (counts.tp_rate or 0) < self.goal.least_tp:
            return (
                f"These thresholds catch only {counts.tp_rate:.0%} of the frauds. Switch on the alerts of more "
                "checks, or ask for less."
            )
        return ""

    @property
    def caution(self) -> str:
        """Says so if the proposal costs money. TP/FP can, since it counts a miss no higher than a false alarm."""
        shown = self.later or self.tuned_on
        before, after = shown.before, shown.after
        if self.goal.aim == Aim.MONEY and after.earnings.net_if_blocked < before.earnings.net_if_blocked:
            return "The proposal nets less than the present thresholds on these dates, so it may not be worth taking."
        if (
            self.goal.aim != Aim.RATIO
            or (after.loss or 0) <= (before.loss or 0)
            or after.stopped >= before.stopped
        ):
            return ""
        return (
            "Less fraud would be stopped in time. "
            "If that matters more than the false alarms saved, tune by money or ask for more frauds caught."
        )


def tuning_range(
    scored: Scored, start: int | None = None, end: int | None = None, now: int = LATEST
) -> tuple[int, int]:
    """Without an `end`, the first half of what is left, up to the end of a period where there is room."""
    first, last = live_range(scored, start, end, now)
    if end is not None:
        return first, last
    middle = end_of_day((first + last) // 2)
    return first, period_around(middle)[1] if last - first > 28 * DAY else middle


def tune(
    decisions: Decisions,
    goal: Goal,
    start: int | None = None,
    end: int | None = None,
    rescore: Callable[[Settings], Scored] | None = None,
    progress: Progress = silent,
    now: int = LATEST,
) -> Proposal:
    """Moves the thresholds of the checks that raise alerts. It saves nothing.

    `rescore` gives exact scores for other settings; pass one that has a cache to save time. Days and labels
    after `now` play no part.
    """
    scored = decisions.scored
    rescore = rescore or (lambda settings: score(scored.rows, scored.model, settings, scored.lists))

    def exact(settings: Settings, earlier: Decisions) -> Decisions:
        stale = pending_settings(earlier.scored, settings)
        return decide(rescore(settings) if stale else earlier.scored, settings, earlier)

    sample = Sample(scored.rows, *tuning_range(scored, start, end, now), now, decisions.settings)
    before = after = exact(decisions.settings, decisions)
    checks = [check for check in before.alerting if not is_absent(before.values[check.name])]
    if not any(map(is_tunable, checks)):
        raise FraudLabError("No check with a threshold raises alerts on this data. Switch one on, then tune.")
    if not len(sample):
        raise FraudLabError("No payment after the training date lies in this range. Choose other dates.")
    if goal.aim != Aim.BUDGET and not (len(sample.frauds) and sample.genuine):
        raise FraudLabError(
            f"From {date_words(sample.start)} to {date_words(sample.end)} there are {len(sample):,} payments, "
            f"{sample.labels_in_words}. Choose a range with "
            "both, or tune to an alert budget (--budget on the command line), which needs no labels."
        )

    if goal.aim == Aim.BUDGET:
        after = exact(for_capacity(before.settings, goal.alerts_a_day, scored.model), before)
    for done in range(0 if goal.aim == Aim.BUDGET else ROUNDS):
        measures = alerting_measures(after)
        report = portion(progress, done / ROUNDS, (done + 1) / ROUNDS)
        report("Searching thresholds", 0)
        searched = after
        if goal.aim == Aim.MONEY:
            found = best_net(sample, checks, measures, after.settings)
        else:
            found = search(sample, checks, measures, after.settings, goal, report)
        after = exact(after.settings.changed(found), after)
        if all(np.array_equal(after.values[c.name], searched.values[c.name], equal_nan=True) for c in checks):
            break

    def compared(on: Sample) -> BeforeAndAfter:
        return BeforeAndAfter(on.start, on.end, count_alerts(on, before), count_alerts(on, after))

    _, last = live_range(scored, now=now)
    later, note = None, sample.note
    if sample.end < last:
        unseen = Sample(scored.rows, sample.end + 1, last, now, decisions.settings)
        later, note = compared(unseen), f"{note} {_thinly_labelled(unseen)}".strip()
    others = count_alerts(sample, exact(after.settings.changed({THRESHOLD.key: 1}), after)).alerts_a_day
    return Proposal(goal, before.settings, after.settings, compared(sample), later, note, others)


def _thinly_labelled(later: Sample) -> str:
    if not 0 < len(later.frauds) + later.genuine < len(later) / 2:
        return ""
    return (
        f"The later dates have {len(later):,} payments, with only {later.labels_in_words}. "
        "Their figures on fraud rest on those alone."
    )


def alerting_measures(decisions: Decisions) -> Arrays:
    """A trusted card or merchant is never reviewed, whatever its measures."""
    if not decisions.scored.lists:
        return decisions.values
    return decisions.values | {
        check.name: np.where(decisions.scored.trusted, np.nan, decisions.values[check.name])
        for check in decisions.alerting
        if check.decision == Decision.REVIEW
    }
