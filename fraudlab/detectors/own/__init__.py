"""The analyst's own rules, such as "more than 3 payments under 2.00 in 10 minutes"."""

from collections.abc import Sequence

import numpy as np

from fraudlab.detectors.contract import Check, Context, Decision, Detector, Judges, Outcome, Reading
from fraudlab.detectors.own.fields import SIGNAL, Facts, field_of
from fraudlab.detectors.own.matching import Match, Matcher
from fraudlab.detectors.own.rule import Recent, Rule
from fraudlab.detectors.own.rulebook import RULES, Broken, Entry, rules_in, working_rules
from fraudlab.detectors.own.signals import Signals
from fraudlab.detectors.own.wording import hit_words, lack_words, row_noun
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Arrays, Transactions, absent
from fraudlab.domain.words import plural

MOST_ACROSS_CARDS = 40
_MEASURES = tuple(f"own_measure_{place}" for place in range(MOST_ACROSS_CARDS))
"""A payment is explained from its own card's rows, so each count across cards is kept, under one of these names."""


class Own(Detector):
    """Applies the rules that the analyst wrote. They are kept in the setting `own.rules`.

    >>> from tests.pipeline import history_then, outcomes, run
    >>> large = '[{"name": "Large", "when": [{"field": "amount", "test": "is over", "values": [100]}]}]'
    >>> outcomes(run(history_then([20] * 30, [100, 101]), {"own.rules": large}), "own_review")
    ['passed', 'failed']
    """

    name = "own"
    title = "Own rules"
    about = (
        "Your own rules, each made of conditions on a payment and of counts over the recent payments of its card, "
        "merchant or links. A rule sends the payments that it hits to review, or declines them. It abstains where "
        "a payment lacks something that it asks about. Own rules raise alerts by themselves, and leave the risk as "
        "it is."
    )
    evidence = ("own_review", "own_decline", *_MEASURES)
    """The first two say how many rules hit the payment. They are NaN where no rule has an opinion."""
    precise = _MEASURES
    checks = (
        Check("own_review", "Any own review rule", alerts=True),
        Check("own_decline", "Any own decline rule", decision=Decision.DECLINE, alerts=True),
    )
    options = (RULES,)
    judges = Judges.EVERYTHING

    def __init__(self, signals: Signals) -> None:
        self._signals, self.reads = signals, (signals.name,)

    def in_use(self, settings: Settings) -> bool:
        return any(rule.on for rule in rules_in(settings))

    def reach(self, settings: Settings) -> int | None:
        counts = [count for rule in working_rules(settings) for count in rule.counts]
        return max(each.seconds for each in counts) if any(each.across_cards for each in counts) else None

    def score(self, rows: Transactions, context: Context) -> Arrays:
        rules = working_rules(context.settings)
        signals = {SIGNAL + key: context.evidence[SIGNAL + key] for key in self._signals.wanted(rules)}
        matcher, names = Matcher(Facts(rows, signals)), counts_across_cards(rules)
        found = dict.fromkeys(self.evidence, absent(np.float64, np.nan, len(rows)))
        for rule in rules:
            match, check = matcher.match(rule), check_of(rule).name
            so_far = found[check]
            found[check] = np.where(match.judged & ~match.abstains, np.nan_to_num(so_far) + match.met, so_far)
            found |= {names[rule, each]: match.measures[each] for each in rule.counts if each.across_cards}
        return found

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        hits, others = [], []
        for rule in rules_in(reading.settings):
            if not rule.on or check_of(rule) is not check:
                continue
            if isinstance(rule, Broken):
                others.append(f'"{rule.name}" cannot be read, and abstains. {rule.problem.removesuffix(".")}')
                continue
            facts, found = _matched(rule, reading)
            if found.met[-1]:
                hits.append(hit_words(rule, facts, found, self._signals.flags))
            elif lacking := [thing for thing, lacks in found.lacking.items() if lacks[-1]]:
                others.append(f'"{rule.name}" abstains: {lack_words(lacking)}')
            elif not found.judged[-1]:
                others.append(f'"{rule.name}" judges only {plural(row_noun(rule.judged))}')
            else:
                others.append(f'"{rule.name}" does not apply')
        if bool(hits) != (outcome is Outcome.FAILED):
            return "The rules have changed, and this payment has not been scored again yet"
        return "; ".join(hits or others) or "No such rule is switched on"


def check_of(rule: Entry) -> Check:
    return next(check for check in Own.checks if check.decision.name.lower() == rule.decision)


def counts_across_cards(rules: Sequence[Rule]) -> dict[tuple[Rule, Recent], str]:
    """Each with the name of the evidence that holds its measure."""
    counts = dict.fromkeys((rule, count) for rule in rules for count in rule.counts if count.across_cards)
    return {each: f"own_measure_{place}" for place, each in enumerate(counts)}


def rules_hitting(check: Check, reading: Reading) -> set[str]:
    """The names of the check's rules that hit this payment."""
    rules = (rule for rule in working_rules(reading.settings) if check_of(rule) is check)
    return {rule.name for rule in rules if _matched(rule, reading)[1].met[-1]}


def _matched(rule: Rule, reading: Reading) -> tuple[Facts, Match]:
    """On the payment, after those of its card that the rule looks back on."""
    rows, position, values = reading.rows, reading.position, reading.values
    start = rows.rows_of(int(rows.card[position])).start
    reach = rows.time[position] - max(
        (each.seconds for each in rule.counts if not each.across_cards), default=0
    )
    part = slice(start + int(np.searchsorted(rows.time[start:position], reach, "right")), position + 1)
    signals = (SIGNAL + each.field for each in rule.conditions() if field_of(each.field).signal)
    facts = Facts(rows[part], {name: values[name][part] for name in signals if name in values})
    names = counts_across_cards(working_rules(reading.settings))
    known = {each: values[names[rule, each]][part] for each in rule.counts if each.across_cards}
    return facts, Matcher(facts).match(rule, known)
