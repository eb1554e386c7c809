"""Choosing the payments whose verdicts teach the most, and estimating from some of them how much fraud is missed."""

from typing import NamedTuple

import numpy as np

from fraudlab.cases.queue import Queue
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.registry import RISK
from fraudlab.risk.learning import LEAST_FOR_A_FIGURE
from fraudlab.risk.model import RiskModel, values_of
from fraudlab.risk.sampling import scrambled
from fraudlab.store.verdicts import Verdict

ROUND = 10
AT_RANDOM = 0.3
"""This share of a sample is drawn at random from under the threshold."""
NOTHING_TO_JUDGE = "No payment under review is without a label or a verdict."
LABELS_IGNORED = "Training is set to ignore labels, so it learns nothing from verdicts until that is changed."
_MOST_CONSIDERED = 30_000
"""Of a long review, only so many of the riskiest payments and so many others are considered."""
_TAIL = 0.05


class Missed(NamedTuple):
    """The fraud among the unlabelled payments under review that raised no alert."""

    payments: int
    judged: int
    """Of a random sample of those payments."""
    frauds: int

    @property
    def interval(self) -> tuple[int, int]:
        """For the number of frauds, at 90%. It is Clopper and Pearson's for the payments that were not judged."""
        from scipy.special import betaincinv

        genuine = self.judged - self.frauds
        low = betaincinv(self.frauds, genuine + 1, _TAIL) if self.frauds else 0
        high = betaincinv(self.frauds + 1, genuine, 1 - _TAIL) if genuine else 1
        rest = self.payments - self.judged
        return self.frauds + int(low * rest), self.frauds + int(np.ceil(high * rest))

    def sentence(self) -> str:
        if self.judged < min(LEAST_FOR_A_FIGURE, self.payments):
            return (
                f"An estimate of the missed fraud needs {LEAST_FOR_A_FIGURE} verdicts on payments drawn at random, "
                f"and has {self.judged}."
            )
        if not self.payments:
            return ""
        (low, high), about = self.interval, round(self.payments * self.frauds / self.judged)
        found = (
            f"about {about:,} (90% interval: {low:,} to {high:,})"
            if self.frauds
            else f"at most {high:,} (95% sure)"
        )
        return (
            f"Of {counted(self.judged, 'payment')} drawn at random from under the threshold, {self.frauds:,} turned "
            f"out to be fraud. So of the {self.payments:,} unlabelled payments that raised no alert, {found} are fraud."
        )


def sample(queue: Queue, most: int = ROUND) -> Array:
    """The positions of unlabelled payments under review, the riskiest first.

    Most are those that the latest training is least sure of, one to a card. The others continue a random draw.
    """
    decisions, rows = queue.decisions, queue.decisions.rows
    judged = list(queue.book.placed(rows).labels)
    waiting = _unlabelled(decisions)
    waiting[judged] = False
    drawn = _in_drawn_order(decisions, waiting & (decisions.decision == 0))[: round(AT_RANDOM * most)]
    waiting[drawn] = False
    doubtful = _least_sure_first(decisions, waiting)
    # A card's next payment mostly has the same verdict, so it comes only after every other card's first.
    fresh = np.zeros(len(doubtful), bool)
    fresh[np.unique(rows.card[doubtful], return_index=True)[1]] = True
    fresh &= ~np.isin(rows.card[doubtful], rows.card[judged])
    chosen = np.append(drawn, doubtful[np.argsort(~fresh, kind="stable")][: most - len(drawn)])
    return chosen[np.argsort(-decisions.values["risk"][chosen], kind="stable")]


def missed_fraud(queue: Queue) -> Missed:
    """Each payment has a fixed place in the draw, so the sample is those before the first that has no verdict."""
    decisions = queue.decisions
    labels = queue.book.placed(decisions.rows).labels
    drawn = _in_drawn_order(decisions, _unlabelled(decisions) & (decisions.decision == 0))
    answered = np.logical_and.accumulate(np.isin(drawn, list(labels)))
    verdicts = [labels[at].verdict for at in drawn[answered].tolist()]
    return Missed(len(drawn), len(verdicts) - verdicts.count(Verdict.UNSURE), verdicts.count(Verdict.FRAUD))


def _unlabelled(decisions: Decisions) -> Array:
    """True for the payments under review that had no label from a file by the end of the data."""
    rows, scored = decisions.rows, decisions.scored
    return scored.live & rows.spending & ((rows.fraud < 0) | (rows.filed_at > scored.horizon))


def _in_drawn_order(decisions: Decisions, among: Array) -> Array:
    at, rows = np.flatnonzero(among), decisions.rows
    return at[np.argsort(scrambled(rows.row[at], rows.time[at], rows.row[at]))]


def _least_sure_first(decisions: Decisions, among: Array) -> Array:
    """By the latest model, since the risks on show may come from one that knew fewer verdicts."""
    at, rows = _in_drawn_order(decisions, among), decisions.rows
    riskiest = at[np.argsort(-decisions.values["risk"][at], kind="stable")[:_MOST_CONSIDERED]]
    at = np.union1d(at[:_MOST_CONSIDERED], riskiest)
    model = RiskModel.read(decisions.scored.model.learned, RISK.inputs(rows))
    evidence = {name: decisions.values[name][at] for name in model.features if name in decisions.values}
    values = model.filled(values_of(model.features.values(), rows, evidence, at), len(at))
    return at[np.argsort(np.abs(model.log_odds(values)), kind="stable")]
