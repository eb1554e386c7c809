"""All the rules side by side: what each hits, what only it catches, and which overlap or are dead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.own import check_of
from fraudlab.detectors.own.rulebook import Broken, Entry, rules_in
from fraudlab.detectors.own.wording import lack_words
from fraudlab.domain.fields import Kept
from fraudlab.domain.settings import Settings
from fraudlab.engine.rule_checks import rule_problem
from fraudlab.own_rules.trial import Bench, Trial
from fraudlab.system.progress import Progress, silent

LEAST_OVERLAP = 0.5
"""Another rule is named beside this one once it shares so many of this one's hits."""


@dataclass(frozen=True, eq=False)
class RuleScore:
    rule: Entry
    state: str
    problem: str
    trial: Trial | None
    """None for a rule that cannot be read. Its `added` is what only this rule catches."""
    overlaps: dict[str, float]
    """The share of its hits that each of these other rules has too, the largest first."""

    @property
    def dead(self) -> bool:
        return self.trial is None or not self.trial.caught.hits

    @property
    def remark(self) -> str:
        """What is amiss with it, or ""."""
        if self.problem or self.trial is None:
            return self.problem
        if self.dead:
            blind = self.trial.blind
            return (
                f"Dead: the payments have {lack_words(self.trial.lacking)}."
                if blind
                else "Dead: it hit nothing."
            )
        return self.overlap_words or ("" if self.trial.added.hits else "Other alerts cover all of its hits.")

    @property
    def overlap_words(self) -> str:
        return " ".join(
            f'"{name}" also has {share:.0%} of its hits.' for name, share in self.overlaps.items()
        )


def state_of(rule: Entry, settings: Settings, kept: Sequence[Kept]) -> str:
    """Its decision, or else "broken", "off", or "muted" while its check raises no alerts."""
    if rule_problem(rule, kept):
        return "broken"
    return "off" if not rule.on else rule.decision if settings[check_of(rule).switch.key] else "muted"


def scorecard(bench: Bench, progress: Progress = silent) -> list[RuleScore]:
    """For the rules in the bench's settings. One that is switched off is tried as if it were on."""
    settings, kept = bench.decisions.settings, bench.rows.kept
    rules = rules_in(settings)
    trials = [None if isinstance(each, Broken) else bench.trial(each, progress=progress) for each in rules]
    return [
        RuleScore(
            rule, state_of(rule, settings, kept), rule_problem(rule, kept), trial, _overlaps(trial, trials)
        )
        for rule, trial in zip(rules, trials, strict=True)
    ]


def _overlaps(trial: Trial | None, trials: Sequence[Trial | None]) -> dict[str, float]:
    if trial is None or not trial.caught.hits:
        return {}
    others = (each for each in trials if each and each is not trial)
    shares = [(float(np.isin(trial.positions, each.positions).mean()), each.rule.name) for each in others]
    return {name: share for share, name in sorted(shares, reverse=True) if share >= LEAST_OVERLAP}
