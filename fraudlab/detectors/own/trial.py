"""What a rule would have hit, had it been on."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.own.matching import match
from fraudlab.detectors.own.rule import Rule
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.system.progress import Progress, silent

BATCH = 100_000


@dataclass(frozen=True, eq=False)
class Trial:
    hits: Array
    """Positions, the latest first."""
    payments: int
    days: int
    cards: int
    frauds: int
    caught: int
    false_alarms: int
    labelled: bool
    abstained: int
    lacking: list[str]
    """What the payments on which it abstained do not say."""

    @property
    def a_day(self) -> float:
        return len(self.hits) / self.days


def try_rule(
    rule: Rule, rows: Transactions, tried: Array, labels: Array, progress: Progress = silent
) -> Trial:
    """On the payments that `tried` marks. A card's other payments still count as its recent ones."""
    tried = tried & rows.spending
    hit, abstained, lacking = np.zeros(len(rows), bool), 0, Counter[str]()
    for cards in rows.batches(BATCH, BATCH):
        progress("Trying the rule", cards.start / len(rows))
        at = cards.start + np.flatnonzero(rows.amount[cards] >= 0)
        found = match(rule, rows[at])
        hit[at] = found.hit & tried[at]
        abstained += int((found.abstains & tried[at]).sum())
        lacking.update(thing for thing, lacks in found.lacking.items() if (lacks & tried[at]).any())
    hits, days = np.flatnonzero(hit), rows.day[tried]
    return Trial(
        hits=hits[np.argsort(rows.time[hits], kind="stable")[::-1]],
        payments=len(days),
        days=int(np.ptp(days)) + 1 if len(days) else 1,
        cards=len(np.unique(rows.card[hits])),
        frauds=int((labels[tried] == 1).sum()),
        caught=int((labels[hits] == 1).sum()),
        false_alarms=int((labels[hits] == 0).sum()),
        labelled=bool((labels[tried] >= 0).any()),
        abstained=abstained,
        lacking=list(lacking),
    )
