"""Choosing a shift's cases so that the queue does not give the answers away.

A fraud usually has more alerts, money and risk than a false alarm. So the queue shows only some of each fraud's
alerts, and these and the false alarms are chosen together to look alike. The rest of the fraud is there to be found.
"""

from collections.abc import Sequence

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.ties import attack_marks
from fraudlab.detectors.contract import Decision, Scope
from fraudlab.domain.money import amounts_spent
from fraudlab.domain.transactions import Array
from fraudlab.engine.decisions import Decisions

MOST_SHOWN, MOST_STARTS = 4, 12
"""A fraud shows up to so many alerts in a row, which start at one of its first so many."""
_SWAPS = 1500


def looks(decisions: Decisions, payments: Array, attack: bool = False) -> list[float]:
    """What a row of the queue says of a case with these payments."""
    rows, risk = decisions.rows, float(np.nan_to_num(decisions.values["risk"][payments]).max())
    money, declined = (
        float(amounts_spent(rows, payments).sum()),
        (decisions.decision[payments] == Decision.DECLINE).any(),
    )
    # Even one payment that is marked as part of an attack makes a case about its party.
    attack = attack or bool((attack_marks(decisions)[payments] > 0).any())
    unspent = not rows.spending[payments].all()
    return [risk, money, risk * money, len(payments), attack, declined, unspent]


def ways_to_show(case: Case) -> list[tuple[Array, list[float]]]:
    """The alerts of a fraud's case that the queue could show, each choice with its `looks`."""
    decisions, alerts, attack = case.queue.decisions, case.alerts, not case.subject.is_card
    ways = [(alerts.position, looks(decisions, case.covered, attack))]
    single = alerts.position[alerts.scope == Scope.TRANSACTION]
    single = single[np.argsort(decisions.rows.time[single], kind="stable")]
    for start in range(min(len(single), MOST_STARTS)):
        # Several alerts of an attack would not stay one case.
        for end in range(start + 1, min(start + (1 if attack else MOST_SHOWN), len(single)) + 1):
            ways.append((single[start:end], looks(decisions, single[start:end])))
    return ways


def alike(
    frauds: Sequence[Array], honest: Array, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """One of each fraud's looks, and so many of the `honest` looks, by swapping while that makes them no less alike."""
    ways, order = np.zeros(len(frauds), int), random.permutation(len(honest))

    def giveaway(ways: Array, order: Array) -> float:
        return _giveaway(
            np.array([each[way] for each, way in zip(frauds, ways, strict=True)]), honest[order[:count]]
        )

    best = giveaway(ways, order)
    for _ in range(_SWAPS):
        new_ways, new_order = ways.copy(), order.copy()
        if random.random() < 0.5:
            fraud = int(random.integers(len(frauds)))
            new_ways[fraud] = random.integers(len(frauds[fraud]))
        else:
            pair = [random.integers(min(count, len(order))), random.integers(len(order))]
            new_order[pair] = order[pair[::-1]]
        if (trial := giveaway(new_ways, new_order)) <= best:
            best, ways, order = trial, new_ways, new_order
    return ways, order[:count]


def _giveaway(frauds: Array, honest: Array) -> float:
    """Over all looks and cuts: the squared gap between the shares of frauds and of false alarms above the cut."""
    cuts = np.concatenate([frauds, honest])[:, None]
    gaps = (frauds >= cuts).mean(axis=1) - (honest >= cuts).mean(axis=1)
    return float((gaps**2).sum())
