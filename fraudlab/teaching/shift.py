"""A practice shift: a queue of planted frauds and honest false alarms, and the answers that the trainee cannot see."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook
from fraudlab.cases.grouping import sort_key
from fraudlab.cases.queue import Queue, build_queue
from fraudlab.cases.ties import attack_marks
from fraudlab.domain.clock import WEEK
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.money import Money
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.replay import Timeline
from fraudlab.engine.scoring import score
from fraudlab.risk.detector import THRESHOLD
from fraudlab.simulation.fraudster import DIFFICULTIES, ScenarioError
from fraudlab.stress.planting import FRAUDS, Fraud, lacking, on_a_stop_list, openings
from fraudlab.stress.trial import Judge, scored_with
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.teaching.aliases import with_plausible_names
from fraudlab.teaching.matching import alike, looks, ways_to_show

FEWEST_CASES, USUAL_CASES, MOST_CASES = 4, 12, 40
_FRAUD_SHARES = (0.3, 0.6)
"""The share of frauds is drawn between these, so that a trainee cannot count on it."""
_TRIES_A_FRAUD, _CHOOSY_SHARE = 20, 0.7
_OUTRANKING = 3
"""A fraud outranks the false alarms if fewer than so many are riskier than its quietest alert."""
_LOWEST_THRESHOLD, _LOWERING = 0.02, 0.7
_POOL_TIMES, _MOST_CANDIDATES = 2, 150
"""The false alarms are chosen from at least so many times the number of cases, and at most so many of the riskiest."""


class ShiftError(FraudLabError):
    """The workspace cannot give such a shift."""


@dataclass(frozen=True)
class ShiftPlan:
    seed: int
    cases: int = USUAL_CASES
    difficulty: str = ""
    """One of `DIFFICULTIES`. Without one, each fraud has its own."""


@dataclass(frozen=True, eq=False)
class Answer:
    """The truth about one case. Payments are positions in the shift's rows."""

    alerted: Array
    payments: Array
    """All of the planted fraud's, in the order of arrival. For a false alarm, those under its alerts."""
    fraud: Fraud | None = None
    at_stake: Money = field(default_factory=Money)
    """What the fraud takes from the first alert in the queue on, which is what a verdict of fraud saves."""


@dataclass(frozen=True, eq=False)
class Shift:
    plan: ShiftPlan
    decisions: Decisions
    """Its rows have no labels and are numbered anew, so that nothing tells the planted from the real."""
    timeline: Timeline
    answers: Sequence[Answer]
    labelled: bool
    """Whether labels vouch for the false alarms. Otherwise they are only taken to be honest."""

    @property
    def class_code(self) -> str:
        """Four characters that are the same for every trainee who has the same shift."""
        alerted = np.concatenate([each.alerted for each in self.answers])
        rows = self.decisions.rows
        return f"{zlib.crc32(rows.time[alerted].tobytes() + rows.amount[alerted].tobytes()) % 2**16:04X}"

    def revealed(self) -> Decisions:
        """With the answers as labels, each known as its payment is made."""
        rows = self.decisions.rows
        labels = np.full(len(rows), UNKNOWN, np.int8)
        for answer in self.answers:
            labels[answer.payments] = answer.fraud is not None
        rows = replace(rows, fraud=labels, label_delay=0)
        return replace(self.decisions, scored=replace(self.decisions.scored, rows=rows))


def make_shift(stored: Decisions, plan: ShiftPlan, progress: Progress = silent) -> Shift:
    """The same workspace, settings and plan always give the same shift."""
    if not stored.scored.live.any():
        raise ShiftError(
            "No payment is under review, so there is no queue to work. Train through an earlier date."
        )
    random = np.random.default_rng(plan.seed)
    stored = _with_enough_false_alarms(stored, _POOL_TIMES * plan.cases)
    wanted = round(plan.cases * random.uniform(*_FRAUD_SHARES))
    planted = list(_caught_frauds(stored, plan, wanted, random, portion(progress, 0, 0.5)))
    rows = stored.rows
    for _, payments in planted:
        rows = rows.merged_with(payments)
    rows = with_plausible_names(rows, stored.rows, random)
    scored = score(
        rows, stored.scored.model, stored.settings, stored.scored.lists, progress=portion(progress, 0.5, 1)
    )
    queue, timeline = build_queue(decide(scored), Casebook()), Timeline.of(rows)

    frauds = [
        found for fraud, payments in planted if (found := _fraud_case(queue, timeline, fraud, payments))
    ]
    honest = [Case(queue, int(index)) for index in _false_alarms(queue)[:_MOST_CANDIDATES]]
    if not (frauds and honest):
        what = "honest false alarm" if frauds else "planted fraud that raises an alert"
        raise ShiftError(
            f"This workspace and its settings give no {what}. Try another seed, or use the demo."
        )
    ways = [ways_to_show(case) for case, _, _ in frauds]
    chosen, among = alike(
        [np.array([seen for _, seen in each]) for each in ways],
        np.array([looks(queue.decisions, case.covered, not case.subject.is_card) for case in honest]),
        plan.cases - len(frauds),
        random,
    )
    answers = []
    for (case, fraud, own), each, way in zip(frauds, ways, chosen, strict=True):
        first = int(np.argmax(np.isin(own, each[way][0] if way else case.covered)))
        answers.append(Answer(each[way][0], own, fraud, Money.moved(rows, own[first:])))
    cases = [honest[place] for place in among]
    answers += [Answer(case.alerts.position, case.covered) for case in cases]
    labelled = all((rows.labels_known_by()[case.covered] == 0).all() for case in cases)

    shown = replace(scored.rows.without_labels(), row=timeline.rank + 1)
    alerted = shown.row[np.concatenate([each.alerted for each in answers])]
    scored = replace(scored, rows=shown, only=alerted)
    return Shift(plan, decide(scored), timeline, answers, labelled)


def _with_enough_false_alarms(decisions: Decisions, count: int) -> Decisions:
    """Lowers the risk threshold, for the shift alone, while the workspace has too few."""
    threshold = decisions.settings[THRESHOLD.key]
    while threshold > _LOWEST_THRESHOLD and len(_false_alarms(build_queue(decisions, Casebook()))) < count:
        threshold = round(threshold * _LOWERING, 3)
        changes = {THRESHOLD.key: threshold, CHECKS["risk"].switch.key: True}
        decisions = decide(decisions.scored, decisions.settings.changed(changes), decisions)
    return decisions


def _false_alarms(queue: Queue) -> Array:
    """The cases, riskiest first, whose cards have no fraud within a week of them and are on no stop list."""
    rows, covered = queue.decisions.rows, queue.covered
    frauds = np.flatnonzero((rows.labels_known_by() == 1) | (rows.row < 0))
    keys, at = (
        sort_key(rows.card[frauds], rows.time[frauds]),
        sort_key(rows.card[covered], rows.time[covered]),
    )
    near_fraud = np.searchsorted(keys, at - WEEK) < np.searchsorted(keys, at + WEEK, "right")
    doubtful = near_fraud | on_a_stop_list(queue.decisions.scored, rows)[covered]
    honest = np.setdiff1d(queue.case_of_covered, queue.case_of_covered[doubtful])
    return honest[np.argsort(-queue.cases.risk[honest], kind="stable")]


def _caught_frauds(
    stored: Decisions, plan: ShiftPlan, count: int, random: np.random.Generator, progress: Progress
) -> Iterator[tuple[Fraud, Transactions]]:
    """Frauds that raise an alert and end within the data, each on cards of its own and on the names of the last.

    While tries are plenty, the scenarios differ, and no fraud stands out from the false alarms.
    """
    scored, judge, queue = stored.scored, Judge(stored), build_queue(stored, Casebook())
    possible = [each for each in FRAUDS.values() if not lacking(stored.rows, each)]
    ceiling = queue.cases.risk[_false_alarms(queue)[:_OUTRANKING]].min(initial=1)
    attacks = bool(queue.is_attack[_false_alarms(queue)[:_MOST_CANDIDATES]].any())
    taken: set[int] = set()
    used: list[Fraud] = []
    last_row, tries = 0, count * _TRIES_A_FRAUD
    for attempt in range(tries):
        progress("Preparing the shift", max(len(used) / count, attempt / tries))
        choosy = attempt < _CHOOSY_SHARE * tries
        fresh = [each for each in possible if each not in used[-len(possible) // 2 :] or not choosy]
        fraud, level = (
            fresh[random.integers(len(fresh))],
            plan.difficulty or random.choice(list(DIFFICULTIES)),
        )
        (opening,) = openings(scored, 1, random)
        try:
            payments = opening.plant(fraud, DIFFICULTIES[level], (plan.seed, attempt))
        except ScenarioError:
            continue
        if payments.span[1] > scored.horizon or taken.intersection(payments.cards.tolist()):
            continue
        alone = scored_with(scored, payments)
        if not judge.outcome(alone).caught or (
            choosy and _stands_out(decide(alone, stored.settings), ceiling, attacks)
        ):
            continue
        yield fraud, replace(payments, row=payments.row + last_row)
        last_row -= len(payments)
        taken.update(payments.cards.tolist())
        used.append(fraud)
        scored = replace(scored, rows=replace(scored.rows, names=payments.names))
        if len(used) == count:
            return


def _stands_out(planted: Decisions, ceiling: float, honest_attacks: bool) -> bool:
    """Whether each of a fraud's alerts would give it away: by its risk, or as an attack where none is honest."""
    alerted = planted.alerted & (planted.rows.row < 0)
    telling = (planted.values["risk"] > ceiling) | (not honest_attacks and attack_marks(planted) > 0)
    return bool(alerted.any() and telling[alerted].all())


def _fraud_case(
    queue: Queue, timeline: Timeline, fraud: Fraud, payments: Transactions
) -> tuple[Case, Fraud, Array] | None:
    """With the fraud's positions. Of several cases, the shift takes the attack if there is one, and else the first."""
    rows = queue.decisions.rows
    own = timeline.latest_first(np.flatnonzero(np.isin(rows.row, payments.row)))[::-1]
    under = np.isin(queue.covered, own)
    cases = np.unique(queue.case_of_covered[under]).tolist()
    if not cases:
        return None
    case = Case(queue, min(cases, key=lambda at: (not queue.is_attack[at], queue.cases.start[at])))
    return case, fraud, own
