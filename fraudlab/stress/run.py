"""The whole stress test: every scenario at every difficulty, many times, under one or two versions of the settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.money import Money
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.registry import DETECTORS
from fraudlab.engine.scoring import Scored, pending_settings
from fraudlab.simulation.across_cards import AcrossCards
from fraudlab.simulation.fraudster import DIFFICULTIES, ScenarioError
from fraudlab.stress.planting import FRAUDS, Fraud, lacking, openings
from fraudlab.stress.trial import Judge, Outcome, scored_with
from fraudlab.system.progress import Progress, silent

USUAL_TRIALS, FEWEST_TRIALS, MOST_TRIALS = 20, 4, 1000
_ROWS_TO_SPEND = 600_000
"""Each fraud is scored with its cards' histories and all rows of the weeks before it. Trials times those rows stay
within this by default."""
_HISTORIES_A_FRAUD = 15
"""An attack has many cards, and a row of history passes through more detectors. Chosen by timing the demo."""
_ACROSS_CARDS_EVERY = 2
"""An attack across cards varies less from trial to trial and costs more to score, so it has half as many."""


@dataclass(frozen=True)
class Tally:
    """The outcomes of some planted frauds."""

    outcomes: Sequence[Outcome]

    @property
    def trials(self) -> int:
        return len(self.outcomes)

    @property
    def caught(self) -> int:
        return sum(each.caught for each in self.outcomes)

    @property
    def share_caught(self) -> float:
        return self.caught / max(self.trials, 1)

    @property
    def taken(self) -> Money:
        """Before the first alert, on average."""
        return _mean([each.taken for each in self.outcomes])

    @property
    def at_stake(self) -> Money:
        """What a fraud would take with no alert at all, on average."""
        return _mean([each.at_stake for each in self.outcomes])

    @property
    def share_taken(self) -> float:
        """Of its money, for the average fraud. A fraud is in one currency, so this needs no exchange rate."""
        shares = [each.taken.amount / each.at_stake.amount for each in self.outcomes if each.at_stake]
        return sum(shares) / max(len(shares), 1)


@dataclass(frozen=True)
class Side:
    """What one version of the settings caught, and what it costs."""

    name: str
    alerts_a_day: float | None
    """On the workspace's own payments. None if none is under review."""
    tallies: dict[tuple[str, str], Tally]
    """By the scenario's key and the difficulty's name."""

    @property
    def whole(self) -> Tally:
        return Tally([outcome for tally in self.tallies.values() for outcome in tally.outcomes])


@dataclass(frozen=True)
class Stress:
    seed: int
    trials: int
    sides: Sequence[Side]
    """Each met the very same frauds."""
    frauds: Sequence[Fraud]
    left_out: dict[str, str]
    """For each scenario that was not tried, why."""
    faults: dict[str, str]
    """For each detector that failed on any planted fraud, the error."""


def stress_test(
    versions: Sequence[tuple[str, Decisions]],
    trials: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Stress:
    """`versions` are the names of some settings, each with its exact decisions on the same rows."""
    stored, judges = versions[0][1].scored, [Judge(decisions) for _, decisions in versions]
    trials = usual_trials(stored) if trials is None else trials
    if not (1 <= trials <= MOST_TRIALS and seed >= 0):
        raise FraudLabError(f"A stress test takes 1 to {MOST_TRIALS:,} trials, and a seed of 0 or more.")
    needs = {key: lacking(stored.rows, fraud) for key, fraud in FRAUDS.items()}
    why = {key: f"The file lacks {what}." for key, what in needs.items() if what}
    found: list[dict[tuple[str, str], list[Outcome]]] = [{} for _ in versions]
    faults: dict[str, str] = {}
    cells = list(product(enumerate(FRAUDS.values()), DIFFICULTIES))
    for trial, opening in enumerate(openings(stored, trials, np.random.default_rng(seed))):
        for done, ((place, fraud), level) in enumerate(cells):
            progress("Planting frauds", (trial + done / len(cells)) / trials)
            if needs[fraud.key] or (isinstance(fraud, AcrossCards) and trial % _ACROSS_CARDS_EVERY):
                continue
            try:
                payments = opening.plant(fraud, DIFFICULTIES[level], (seed, trial, place))
            except ScenarioError as error:
                why[fraud.key] = str(error)
                continue
            scored: Scored | None = None
            for judge, outcomes in zip(judges, found, strict=True):
                if scored is None or pending_settings(scored, judge.stored.settings):
                    scored = scored_with(judge.stored.scored, payments)
                outcomes.setdefault((fraud.key, level), []).append(judge.outcome(scored))
                faults |= scored.faults
    tried = [
        fraud for key, fraud in FRAUDS.items() if all((key, level) in found[0] for level in DIFFICULTIES)
    ]
    if not tried:
        raise ScenarioError(
            "No fraud could be planted, since no card has a payment to model one on. Import more."
        )
    keys = list(product((fraud.key for fraud in tried), DIFFICULTIES))
    sides = [
        Side(name, _alerts_a_day(decisions), {key: Tally(outcomes[key]) for key in keys})
        for (name, decisions), outcomes in zip(versions, found, strict=True)
    ]
    return Stress(
        seed, trials, sides, tried, {key: why[key] for key in FRAUDS if FRAUDS[key] not in tried}, faults
    )


def usual_trials(scored: Scored) -> int:
    """For each scenario and difficulty. A busy portfolio or long histories get fewer, since each takes longer there."""
    reach = max(detector.reach(scored.settings) or 0 for detector in DETECTORS)
    rows = scored.rows
    beside = int(np.count_nonzero(rows.time > scored.horizon - reach))
    in_use = np.unique(rows.card[rows.time > scored.horizon - reach])
    history = len(rows.positions_of(in_use)) / max(len(in_use), 1)
    return int(
        np.clip(_ROWS_TO_SPEND // max(beside + _HISTORIES_A_FRAUD * history, 1), FEWEST_TRIALS, USUAL_TRIALS)
    )


def _alerts_a_day(decisions: Decisions) -> float | None:
    scored = decisions.scored
    days = scored.days_under_review()
    return len(decisions.alerts) / days if scored.live.any() else None


def _mean(sums: Sequence[Money]) -> Money:
    total = sum(sums, Money())
    return Money({name: round(amount / len(sums), 2) for name, amount in total.totals.items()}, total.named)
