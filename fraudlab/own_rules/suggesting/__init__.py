"""Suggesting rules, from the labels of a range of dates or from payments that the user selects."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.own.fields import field_of
from fraudlab.detectors.own.matching import rows_of_kind
from fraudlab.detectors.own.rule import (
    ATTEMPTS,
    COUNT,
    LONGEST_NAME,
    PAYMENTS,
    REFUNDS,
    TOTAL,
    Clause,
    Condition,
    Recent,
    Rule,
)
from fraudlab.detectors.own.rulebook import Entry, free_name, rules_in, saved_twin
from fraudlab.detectors.own.wording import row_noun
from fraudlab.domain.clock import NEVER, days_words, end_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.parties import party_noun
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import capitalised, counted, listed_in_words, plural
from fraudlab.own_rules.suggesting.candidates import candidates
from fraudlab.own_rules.suggesting.search import Examples, search
from fraudlab.own_rules.trial import Bench, Catch, Trial
from fraudlab.risk.leakage import giveaways
from fraudlab.system.bits import packed
from fraudlab.system.progress import Progress, portion, silent

MOST_RULES = 3
HELD_BACK = 0.3
"""The share of the frauds, the latest, that is kept from the search where no later day has labels."""
MOST_EXAMPLES = 100_000
"""Of the wanted payments, and of the others. Beyond that a sample stands for them."""


@dataclass(frozen=True, eq=False)
class Suggestion:
    rule: Rule
    searched: Trial
    later: Trial
    """On the dates that the search did not see."""
    origin: str
    """How it did where it was found, in words."""


@dataclass(frozen=True, eq=False)
class Suggestions:
    rules: list[Suggestion]
    searched: Bench
    later: Bench
    notes: list[str]
    """What was searched, and why nothing was found if that is so."""

    @property
    def together(self) -> Catch:
        """What all the rules hit on the later dates."""
        hits = [np.zeros(0, np.int64), *(each.later.positions for each in self.rules)]
        return self.later.catch(np.unique(np.concatenate(hits)))


def from_labels(
    bench: Bench,
    start: int | None = None,
    end: int | None = None,
    most: int = MOST_RULES,
    missed: bool = False,
    progress: Progress = silent,
) -> Suggestions:
    """Searches the bench's payments from `start` to `end`, and tries the rules on its later ones.

    With `missed`, the payments that today's settings alert on play no part in the search.
    """
    rows, fraud = bench.rows, bench.labels == 1
    labelled = bench.tried & rows.spending & (bench.labels >= 0)
    within = (rows.time >= (-NEVER if start is None else start)) & (
        rows.time <= (NEVER if end is None else end)
    )
    if not (labelled & within & fraud).any():
        raise FraudLabError(
            "No payment in this range is labelled as fraud, so there is nothing to learn a rule from. Import "
            "chargebacks or give verdicts, or start from the ready rules."
        )
    if end is None or not (labelled & (rows.time > end)).any():
        end = _last_searched(rows.time[labelled & within & fraud])
    searched = replace(bench, tried=bench.tried & within & (rows.time <= end))
    examples = labelled & searched.tried & (~searched.alerted() if missed else True)
    what = counted(int(np.sum(examples & fraud)), "fraud") + (" that today's alerts miss" if missed else "")
    return _suggested(bench, _Quest(searched, end, examples, fraud, what), most, progress)


def from_selection(
    bench: Bench, selected: Array, most: int = MOST_RULES, progress: Progress = silent
) -> Suggestions:
    """Seeks rules that tell the rows at these positions from the others up to the last of their days."""
    rows = bench.rows
    if not len(selected):
        raise FraudLabError("Select some payments or open a case, and rules will be sought for them.")
    chosen = np.zeros(len(rows), bool)
    chosen[selected] = True
    judges = ATTEMPTS if (rows.declined[selected] == 1).any() else PAYMENTS
    judges = judges if rows.attempts[selected].mean() >= 0.5 else REFUNDS
    end = end_of_day(int(rows.time[selected].max()))
    searched = replace(bench, tried=bench.tried & (rows.time <= end))
    # To hit another known fraud is no fault in a rule.
    examples = rows_of_kind(judges, rows) & (chosen | (searched.tried & (bench.labels != 1)))
    what = counted(int(np.sum(examples & chosen)), f"selected {row_noun(judges)}")
    return _suggested(bench, _Quest(searched, end, examples, chosen, what, judges, False), most, progress)


class _Quest(NamedTuple):
    searched: Bench
    end: int
    examples: Array
    """True at the rows to learn from."""
    wanted: Array
    """True at the rows to be caught."""
    what: str
    """Those of the examples, in words."""
    judges: str = PAYMENTS
    by_labels: bool = True


def _last_searched(fraud_times: Array) -> int:
    return end_of_day(int(np.quantile(fraud_times, 1 - HELD_BACK, method="lower")))


def _suggested(bench: Bench, quest: _Quest, most: int, progress: Progress) -> Suggestions:
    searched, examples, wanted = quest.searched, quest.examples, quest.wanted
    found, left_out = _found(quest, most, portion(progress, 0, 0.9))
    later = replace(bench, tried=bench.tried & (bench.rows.time > quest.end))
    taken: list[Entry] = list(rules_in(bench.decisions.settings))
    suggestions = []
    for clauses in found:
        progress("Trying the rules", 0.9)
        when = tuple(each for each in clauses if isinstance(each, Condition))
        recent = tuple(each for each in clauses if isinstance(each, Recent))
        rule = Rule(
            free_name(_name(clauses, quest.judges), taken), when=when, recent=recent, judges=quest.judges
        )
        taken.append(rule := saved_twin(rule, taken) or rule)
        trial = searched.trial(rule)
        caught = wanted[trial.positions[examples[trial.positions]]]
        origin = f"it hit {caught.sum():,} of the {quest.what}, and {counted(int(np.sum(~caught)), 'other')}"
        suggestions.append(Suggestion(rule, trial, later.trial(rule), f"Where it was found, {origin}."))
    others = counted(int(np.sum(examples & ~wanted)), f"other {row_noun(quest.judges)}")
    notes = [f"Searched {days_words(*searched.span or (quest.end, quest.end))}: {quest.what} among {others}."]
    if not quest.by_labels and (searched.tried & (bench.labels == 1) & ~wanted).any():
        notes.append("Other known frauds were left out.")
    notes += [f"Left out {listed_in_words(left_out)}, which gives the answer away."] if left_out else []
    if not found:
        notes.append("No short rule tells them apart better than chance would.")
    elif later.span:
        notes.append(f"The figures are for {days_words(*later.span)}, which the search did not see.")
    else:
        notes.append("There are no later payments to try the rules on, so expect them to do worse than here.")
    return Suggestions(suggestions, searched, later, notes)


def _found(quest: _Quest, most: int, progress: Progress) -> tuple[list[list[Clause]], list[str]]:
    """Each rule's clauses, and the names of the columns that were left out."""
    seen, random = quest.searched.rows.time <= quest.end, np.random.default_rng(0)
    rows, examples, wanted = quest.searched.rows[seen], quest.examples[seen], quest.wanted[seen]
    kinds = [np.flatnonzero(examples & marks) for marks in (wanted, ~wanted)]
    if not all(map(len, kinds)):
        return [], []
    drawn = [random.choice(each, min(len(each), MOST_EXAMPLES), replace=False) for each in kinds]
    weights = [len(each) / len(some) for each, some in zip(kinds, drawn, strict=True)]
    positions = np.sort(np.concatenate(drawn))
    wanted = wanted[positions]
    telling = giveaways(rows, positions, wanted, np.where(wanted, *weights)) if quest.by_labels else []
    left_out = {each.key for each in telling}
    clauses, bits = [], []
    for clause, met in candidates(rows, quest.judges, positions, wanted, left_out, progress):
        if met[wanted].any() and not met.all():
            clauses.append(clause)
            bits.append((packed(met[wanted]), packed(met[~wanted])))
    found: Collection[tuple[int, ...]] = ()
    if clauses:
        sides = (np.stack(side) for side in zip(*bits, strict=True))
        table = Examples(next(sides), next(sides), (len(drawn[0]), len(drawn[1])), weights[1] / weights[0])
        found = list(islice(search(table, [_idea(each) for each in clauses]), most))
    return [[clauses[at] for at in places] for places in found], [each.name for each in telling]


def _idea(clause: Clause) -> object:
    """The same for clauses that differ only in their numbers."""
    if isinstance(clause, Condition):
        return clause.field, clause.test
    return clause.party, clause.measure, clause.counting


def _name(clauses: list[Clause], judges: str) -> str:
    """Such as "Cards per user and amount"."""

    def noun(clause: Clause) -> str:
        if isinstance(clause, Condition):
            value = f" {clause.values[0]}" if clause.test == "is" and len(clause.values) == 1 else ""
            return field_of(clause.field).title.removeprefix("the ") + value
        what = {COUNT: clause.counting or judges, TOTAL: "spending"}.get(clause.measure)
        return f"{what or plural(party_noun(clause.measure))} per {party_noun(clause.party)}"

    name = listed_in_words(list(dict.fromkeys(map(noun, reversed(clauses)))))
    return capitalised(name)[:LONGEST_NAME].strip()
