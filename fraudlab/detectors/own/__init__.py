"""The analyst's own rules, such as "more than 3 payments under 2.00 in 10 minutes"."""

import numpy as np

from fraudlab.detectors.contract import Check, Context, Decision, Detector, Outcome, Reading
from fraudlab.detectors.own.matching import match
from fraudlab.detectors.own.rule import Rule
from fraudlab.detectors.own.rulebook import RULES, Broken, Entry, rules_in
from fraudlab.detectors.own.wording import hit_words, lack_words
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions, absent


class Own(Detector):
    name = "own"
    title = "Own rules"
    about = (
        "Your own rules, each made of conditions on a payment and on its card's recent payments. A rule sends "
        "the payments that it hits to review, or declines them. It abstains where a payment lacks something that "
        "it asks about. Own rules raise alerts by themselves, and leave the risk as it is."
    )
    evidence = ("own_review", "own_decline")
    """How many rules hit the payment. NaN where none of them has an opinion."""
    checks = (
        Check("own_review", "Any own review rule", alerts=True),
        Check("own_decline", "Any own decline rule", decision=Decision.DECLINE, alerts=True),
    )
    options = (RULES,)

    def in_use(self, settings: Settings) -> bool:
        return any(rule.on for rule in rules_in(settings))

    def score(self, rows: Transactions, context: Context) -> Arrays:
        return {check.name: _hits(_switched_on(check, context.settings), rows) for check in self.checks}

    def explain(self, check: Check, reading: Reading, outcome: Outcome) -> str:
        hits, others = [], []
        for rule in _switched_on(check, reading.settings):
            if isinstance(rule, Broken):
                others.append(f'"{rule.name}" cannot be read, and abstains. {rule.problem.removesuffix(".")}')
                continue
            rows = _in_reach(rule, reading.rows, reading.position)
            found = match(rule, rows)
            if found.hit[-1]:
                hits.append(hit_words(rule, rows, found))
            elif lacking := [thing for thing, lacks in found.lacking.items() if lacks[-1]]:
                others.append(f'"{rule.name}" abstains: {lack_words(lacking)}')
            else:
                others.append(f'"{rule.name}" does not apply')
        if bool(hits) != (outcome is Outcome.FAILED):
            return "The rules have changed, and this payment has not been scored again yet"
        return "; ".join(hits or others) or "No such rule is switched on"


def check_of(rule: Entry) -> Check:
    return next(check for check in Own.checks if check.decision.name.lower() == rule.decision)


def rules_hitting(check: Check, reading: Reading) -> set[str]:
    """The names of the check's rules that hit this payment."""
    rules = (rule for rule in _switched_on(check, reading.settings) if isinstance(rule, Rule))
    return {r.name for r in rules if match(r, _in_reach(r, reading.rows, reading.position)).hit[-1]}


def _switched_on(check: Check, settings: Settings) -> list[Entry]:
    return [rule for rule in rules_in(settings) if rule.on and check_of(rule) is check]


def _hits(rules: list[Entry], rows: Transactions) -> Array:
    matches = [match(rule, rows) for rule in rules if isinstance(rule, Rule)]
    if not matches:
        return absent(np.float32, np.nan, len(rows))
    silent = np.logical_and.reduce([each.abstains for each in matches])
    return np.where(silent, np.nan, np.sum([each.hit for each in matches], axis=0))


def _in_reach(rule: Rule, rows: Transactions, position: int) -> Transactions:
    """The payment, after those of its card that the rule looks back on."""
    start = rows.rows_of(int(rows.card[position])).start
    reach = rows.time[position] - max((recent.seconds for recent in rule.recent), default=0)
    start += int(np.searchsorted(rows.time[start:position], reach, "right"))
    return rows[start + np.flatnonzero(rows.amount[start : position + 1] >= 0)]
