"""A rule as a sentence, and what it found in one payment."""

from collections.abc import Sequence

import numpy as np

from fraudlab.detectors.own.fields import FIELDS, Kind, texts_of
from fraudlab.detectors.own.matching import Match
from fraudlab.detectors.own.rule import MEASURES, Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import Broken, Entry
from fraudlab.domain.clock import to_datetime
from fraudlab.domain.transactions import Transactions


def sentence(entry: Entry) -> str:
    """Review a payment when the amount is under 2.00 and the card has more than 3 such payments in 10 minutes."""
    if isinstance(entry, Broken):
        return f"It cannot be read, and abstains. {entry.problem}"
    parts = [f"{FIELDS[each.field].title} {_test_words(each)}" for each in entry.when]
    parts += [f"the card has more than {_recent_words(entry, each, each.over)}" for each in entry.recent]
    return f"{entry.decision.capitalize()} a payment when {' and '.join(parts)}."


def hit_words(rule: Rule, rows: Transactions, found: Match) -> str:
    """The numbers by which the rule hit the last of the rows."""
    parts = [
        f"{_recent_words(rule, recent, measure[-1])} (more than {_figure(recent, recent.over)})"
        for recent, measure in zip(rule.recent, found.measures, strict=True)
    ]
    parts += [_fact(condition, rows) for condition in rule.when]
    return f'Your rule "{rule.name}": {", ".join(parts)}'


def lack_words(things: Sequence[str]) -> str:
    return "no " + " and no ".join(things)


def plain_number(value: float) -> str:
    """With every digit that it has, and no exponent."""
    return np.format_float_positional(float(value), trim="-")


def _test_words(condition: Condition) -> str:
    if FIELDS[condition.field].kind is Kind.NUMBER:
        numbers = (float(value) for value in condition.values)
        return f"{condition.test} " + " and ".join(
            map(plain_number if condition.field == "hour" else _money, numbers)
        )
    return f"{condition.test} {' or '.join(map(str, condition.values))}".rstrip()


def _fact(condition: Condition, rows: Transactions) -> str:
    field = FIELDS[condition.field]
    value, subject = field.read(rows)[-1], field.title.removeprefix("the ")
    if field.kind is Kind.YES_OR_NO:
        return f"{subject} {condition.test}"
    if field.kind is Kind.TEXT:
        shown = texts_of(condition.field, rows)[value]
    else:
        shown = f"{to_datetime(rows.time[-1]):%H:%M}" if condition.field == "hour" else _money(value)
    if condition.test in ("is", "is exactly"):
        return f"{subject} {shown}"
    return f"{subject} {shown} ({_test_words(condition).removeprefix('is ')})"


def _recent_words(rule: Rule, recent: Recent, value: float) -> str:
    payments = "such payments" if recent.matching and rule.when else "payments"
    what = payments if recent.measure == "count" else MEASURES[recent.measure]
    among = f" among {payments}" if recent.measure != "count" and payments != "payments" else ""
    unit = recent.unit.removesuffix("s") if recent.within == 1 else recent.unit
    return f"{_figure(recent, value)} {what}{among} in {recent.within} {unit}"


def _figure(recent: Recent, value: float) -> str:
    return _money(value) if recent.measure == "total" else plain_number(value)


def _money(value: float) -> str:
    return f"{value:,.2f}" if round(value, 2) == value else plain_number(value)
