"""A rule as a sentence, and what it found in one payment."""

from collections.abc import Sequence

import numpy as np

from fraudlab.detectors.own.fields import KEPT, Checks, Facts, Kind, field_of, texts_of
from fraudlab.detectors.own.matching import Match
from fraudlab.detectors.own.rule import COUNT, DECLINES, TOTAL, Clause, Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import Broken, Entry
from fraudlab.domain.clock import to_datetime
from fraudlab.domain.parties import party_noun
from fraudlab.domain.words import listed_in_words, plural

_MOST_TEXTS = 6
"""A longer list of texts is cut short in a reason."""


def sentence(entry: Entry, checks: Checks) -> str:
    """Review a payment when the amount is under 2.00 and the card has more than 3 such payments in 10 minutes."""
    if isinstance(entry, Broken):
        return f"It cannot be read, and abstains. {entry.problem}"
    parts = [clause_words(entry, each, checks) for each in entry.required]
    if choices := [clause_words(entry, each, checks) for each in entry.any_of]:
        parts.append(("either " if len(choices) > 1 and parts else "") + ", or ".join(choices))
    return f"{entry.decision.capitalize()} {one_row(entry.judged)} when {' and '.join(parts)}."


def clause_words(rule: Rule, clause: Clause, checks: Checks) -> str:
    if isinstance(clause, Condition):
        return f"{field_of(clause.field, clause.test, checks).title} {_test_words(clause)}"
    number = f"{clause.test} {_figure(clause, clause.over)}"
    if clause.over == 0 and clause.measure == COUNT:
        number = "no" if clause.test == "at most" else "any"
    return f"the {party_noun(clause.party)} has {number} {_counted_words(rule, clause, clause.over, checks)}"


def hit_words(rule: Rule, facts: Facts, found: Match, checks: Checks) -> str:
    """The numbers by which the rule hit the last of the rows."""
    met = [each for each in rule.clauses if found.clauses[each].met[-1]]
    parts = []
    for count in (each for each in met if isinstance(each, Recent)):
        value, whose = (
            found.measures[count][-1],
            f"the {party_noun(count.party)} has " if count.across_cards else "",
        )
        counted = f"{_figure(count, value)} {_counted_words(rule, count, value, checks)}"
        limit = f" ({count.test} {_figure(count, count.over)})" if count.over else ""
        parts.append(f"{whose}{counted}{limit}")
    parts += [_fact(each, facts, checks) for each in met if isinstance(each, Condition)]
    return f'Your rule "{rule.name}": {", ".join(parts)}'


def miss_words(rule: Rule, facts: Facts, found: Match, checks: Checks, at: int) -> str:
    """Each clause that the row at this position does not meet, with what the row has instead."""
    if not found.judged[at]:
        return f"the rule judges only {plural(row_noun(rule.judged))}"

    def missed(clause: Clause) -> str:
        lacking = [thing for thing, lacks in found.clauses[clause].lacking.items() if lacks[at]]
        if lacking:
            has = f"it has {lack_words(lacking)}"
        elif isinstance(clause, Recent):
            has = f"it has {_figure(clause, found.measures[clause][at])}"
        else:
            has = f"here: {_value(clause, facts, checks, at) or 'not so'}"
        return f"“{clause_words(rule, clause, checks)}” ({has})"

    parts = [missed(each) for each in rule.required if not found.clauses[each].met[at]]
    if rule.any_of and not any(found.clauses[each].met[at] for each in rule.any_of):
        parts += map(missed, rule.any_of)
    return f"it misses {listed_in_words(parts)}"


def lack_words(things: Sequence[str]) -> str:
    return "no " + " and no ".join(things)


def row_noun(kind: str) -> str:
    """One row of one of the `ROW_KINDS`."""
    return "declined attempt" if kind == DECLINES else kind.removesuffix("s")


def one_row(kind: str) -> str:
    return f"{'an' if row_noun(kind)[0] == 'a' else 'a'} {row_noun(kind)}"


def plain_number(value: float) -> str:
    """With every digit that it has, and no exponent."""
    return np.format_float_positional(float(value), trim="-")


def _test_words(condition: Condition) -> str:
    field = field_of(condition.field, condition.test)
    if field.kind is Kind.NUMBER:
        numbers = (float(value) for value in condition.values)
        return f"{condition.test} " + " and ".join(map(_money if field.money else plain_number, numbers))
    return f"{condition.test} {listed_in_words([str(each) for each in condition.values], 'or')}".rstrip()


def _value(condition: Condition, facts: Facts, checks: Checks, at: int) -> str:
    """What one row has in the condition's field. It is empty where the test itself says all."""
    field = field_of(condition.field, condition.test, checks)
    value = field.read(facts)[at]
    if field.kind in (Kind.YES_OR_NO, Kind.LISTS):
        return ""
    if field.kind is Kind.TEXT:
        return texts_of(condition.field, facts.rows)[value]
    if condition.field == "hour":
        return f"{to_datetime(facts.rows.time[at]):%H:%M}"
    return _money(value) if field.money else plain_number(round(value, 1 if field.signal else 6))


def _fact(condition: Condition, facts: Facts, checks: Checks) -> str:
    field, shown = field_of(condition.field, condition.test, checks), _value(condition, facts, checks, -1)
    subject = field.title if condition.field.startswith(KEPT) else field.title.removeprefix("the ")
    if field.kind in (Kind.YES_OR_NO, Kind.LISTS):
        return f"{subject} {_test_words(condition)}"
    if condition.test in ("is", "is exactly") or len(condition.values) > _MOST_TEXTS:
        return f"{subject} {shown}"
    return f"{subject} {shown} ({_test_words(condition).removeprefix('is ')})"


def _counted_words(rule: Rule, count: Recent, value: float, checks: Checks) -> str:
    """What follows the number, such as "different merchants among such payments in 1 day"."""
    noun = ("such " if rule.counts_only_such(count) else "") + row_noun(rule.counted_by(count))
    limits = (
        [f"with the same {listed_in_words([party_noun(key) for key in count.same])}"] if count.same else []
    )
    if count.where:
        limits.append(f"where {' and '.join(clause_words(rule, each, checks) for each in count.where)}")
    if count.measure == COUNT:
        words = [noun if value == 1 else plural(noun)]
    else:
        varied = party_noun(count.measure)
        words = [
            "in total" if count.measure == TOTAL else varied if value == 1 else f"different {plural(varied)}"
        ]
        words += [f"among {plural(noun)}"] if noun != "payment" or bool(limits) else []
    unit = count.unit.removesuffix("s") if count.within == 1 else count.unit
    return " ".join([*words, *limits, f"in {count.within} {unit}"])


def _figure(count: Recent, value: float) -> str:
    return _money(value) if count.measure == TOTAL else plain_number(value)


def _money(value: float) -> str:
    return f"{value:,.2f}" if round(value, 2) == value else plain_number(value)
