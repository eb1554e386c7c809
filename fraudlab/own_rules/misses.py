"""Why a rule does or does not hit a payment, and the payments that it just misses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.own.fields import Facts, Kind, field_of
from fraudlab.detectors.own.matching import Match, Matcher
from fraudlab.detectors.own.rule import Clause, Recent, Rule
from fraudlab.detectors.own.wording import miss_words
from fraudlab.domain.transactions import Array
from fraudlab.engine.registry import CHECKS


@dataclass(frozen=True, eq=False)
class Matched:
    """One rule on all of a workspace's rows, clause by clause."""

    rule: Rule
    read_facts: Callable[[], Facts]
    """It is called when the first question is asked, which may be on another thread."""

    @cached_property
    def facts(self) -> Facts:
        return self.read_facts()

    @cached_property
    def match(self) -> Match:
        return Matcher(self.facts).match(self.rule)

    def words(self, position: int) -> str:
        if self.match.met[position]:
            return "it meets every clause"
        return miss_words(self.rule, self.facts, self.match, CHECKS, position)

    def near_misses(self, among: Array | bool = True) -> Array:
        """The positions that miss by one clause alone: the nearest for each clause first, then the next nearest."""
        match, rows = self.match, self.facts.rows
        groups = [(each,) for each in self.rule.required] + ([self.rule.any_of] if self.rule.any_of else [])
        missed = [~np.logical_or.reduce([match.clauses[each].met for each in group]) for group in groups]
        by_one = match.judged & among & (np.sum(missed, axis=0) == 1)
        found = []
        for group, marks in zip(groups, missed, strict=True):
            at = np.flatnonzero(by_one & marks)
            gap = np.minimum.reduce([self._gap(each, at) for each in group])
            found.append(at[np.lexsort((-rows.time[at], gap))])
        turns = np.concatenate([np.arange(len(each)) for each in found])
        return np.concatenate(found)[np.argsort(turns, kind="stable")]

    def _gap(self, clause: Clause, at: Array) -> Array:
        """How far each row's number is from the clause's limit. It is infinite where there is no number."""
        if isinstance(clause, Recent):
            gap = abs(self.match.measures[clause][at] - clause.over)
        elif (field := field_of(clause.field, clause.test)).kind is Kind.NUMBER:
            gap = np.minimum.reduce([abs(field.read(self.facts)[at] - float(each)) for each in clause.values])
        else:
            gap = np.full(len(at), np.inf)
        return np.where(self.match.clauses[clause].abstains[at], np.inf, gap)
