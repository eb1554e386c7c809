"""Finding a few short rules that together catch the wanted examples and little else.

It is sequential covering with a beam search, as in CN2 (Clark and Niblett, 1989). Each rule is the one that most
raises the F score of all the rules so far, and it is kept only if chance could hardly have produced it.
The constants were chosen on simulated merchants, and on the training days of one labelled file.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from fraudlab.domain.transactions import Array
from fraudlab.system.bits import ones, packed

BETA = 0.6
"""Recall counts for this share of what precision does, since each hit costs someone a look or a sale."""
MOST_CLAUSES = 3
BEAM = 12
CLAUSE_COST = 0.02
"""A clause must raise the score by this share to earn its place."""
CLAUSE_CHANCE = 0.0001
"""It must also be this unlikely to have helped by chance."""
LEAST_LIFT = 2
"""A rule's hits must be wanted this many times as often as the examples that are left."""
CHANCE = 0.01
"""The most that the probability may be of finding so good a rule among all those possible, with random labels."""


@dataclass(frozen=True, eq=False)
class Examples:
    """Which of them meet each candidate, as one row of bits a candidate."""

    wanted: Array
    others: Array
    totals: tuple[int, int]
    """How many are wanted, and how many are not."""
    weight: float
    """How many payments each of the others stands for, as a share of what a wanted one does."""


class _Rule(NamedTuple):
    score: float
    clauses: tuple[int, ...]
    wanted: Array
    others: Array
    """The examples that it hits and no earlier rule does."""


def search(examples: Examples, groups: Sequence[object]) -> Iterator[tuple[int, ...]]:
    """Yields rules as the places of their candidates. No rule has two candidates of one group."""
    left = _Rule(0, (), *(packed(np.ones(total, bool)) for total in examples.totals))
    while (
        best := _best(examples, np.unique(list(map(hash, groups)), return_inverse=True)[1], left)
    ) is not None:
        yield best.clauses
        left = _Rule(0, (), left.wanted & ~best.wanted, left.others & ~best.others)


def _best(examples: Examples, groups: Array, left: _Rule) -> _Rule | None:
    remaining = ones(left.wanted), ones(left.others)
    taken = np.subtract(examples.totals, remaining)

    def score(caught: Array, false: Array) -> Array:
        hits = taken[0] + caught + examples.weight * (taken[1] + false)
        return (1 + BETA**2) * (taken[0] + caught) / (BETA**2 * examples.totals[0] + hits)

    beam, found, so_far = [left], [], float(score(np.zeros(()), np.zeros(())))
    for length in range(1, MOST_CLAUSES + 1):
        longer: dict[tuple[int, ...], _Rule] = {}
        for rule in beam:
            caught, false = ones(examples.wanted & rule.wanted), ones(examples.others & rule.others)
            scores = score(caught, false) * (1 - CLAUSE_COST * length)
            scores[np.isin(groups, groups[list(rule.clauses)]) | (caught == 0)] = 0
            order = np.argsort(-scores, kind="stable")
            # One candidate of each group keeps the beam from filling with one idea at several limits.
            for at in order[np.sort(np.unique(groups[order], return_index=True)[1])[:BEAM]].tolist():
                if scores[at]:
                    hit = examples.wanted[at] & rule.wanted, examples.others[at] & rule.others
                    clauses = tuple(sorted((*rule.clauses, at)))
                    longer[clauses] = _Rule(float(scores[at]), clauses, *hit)
        ranked = sorted(longer.values(), key=lambda rule: -rule.score)
        beam = list(islice((rule for rule in ranked if _is_lean(rule, examples, left)), BEAM))
        found += beam
    better = sorted((rule for rule in found if rule.score > so_far), key=lambda rule: -rule.score)
    return next((rule for rule in better if _stands_out(rule, examples, *remaining)), None)


def _stands_out(rule: _Rule, examples: Examples, wanted: Array, others: Array) -> bool:
    """With Bonferroni's correction for every rule that there could be of its length."""
    caught, false = ones(rule.wanted), ones(rule.others)
    rules = math.comb(len(examples.wanted), len(rule.clauses)) * MOST_CLAUSES
    usual = wanted / (wanted + examples.weight * others)
    lifted = caught / (caught + examples.weight * false) >= min(LEAST_LIFT * usual, (1 + usual) / 2)
    return bool(lifted and _chance(rule, wanted, others) * rules <= CHANCE)


def _is_lean(rule: _Rule, examples: Examples, left: _Rule) -> bool:
    """Whether each clause picks out the wanted examples among those that the other clauses hit."""
    for clause in rule.clauses:
        rest = [at for at in rule.clauses if at != clause]
        wanted = np.bitwise_and.reduce([left.wanted, *examples.wanted[rest]])
        others = np.bitwise_and.reduce([left.others, *examples.others[rest]])
        if _chance(rule, ones(wanted), ones(others)) > CLAUSE_CHANCE:
            return False
    return True


def _chance(rule: _Rule, wanted: Array, others: Array) -> float:
    """Fisher's exact test: how likely as many hits, drawn at random from these examples, are to be so good."""
    from scipy.stats import hypergeom

    caught = ones(rule.wanted)
    return float(hypergeom.sf(caught - 1, wanted + others, wanted, caught + ones(rule.others)))
