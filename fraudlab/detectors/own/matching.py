"""Which rows a rule hits. Each row's result rests on the rows that arrived up to it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fraudlab.detectors.arrivals import Arrivals
from fraudlab.detectors.own.fields import (
    BETWEEN,
    COMPARISONS,
    FIELDS,
    KEPT,
    MULTIPLE,
    Facts,
    Kind,
    field_of,
    texts_of,
)
from fraudlab.detectors.own.rule import (
    ATTEMPTS,
    COUNT,
    MORE_THAN,
    PAYMENTS,
    REFUNDS,
    SMALLEST_STEP,
    TOTAL,
    Clause,
    Condition,
    Recent,
    Rule,
)
from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.merchant_names import merchant_rows, rows_named
from fraudlab.domain.parties import BIN, bin_rows, party_kind
from fraudlab.domain.transactions import Array, Transactions
from fraudlab.system.dense_codes import dense_codes


@dataclass(frozen=True, eq=False)
class Result:
    """Of one clause, or of several together."""

    met: Array
    lacking: dict[str, Array]
    """For each thing that it needs, true at the rows where it has no opinion for lack of that."""

    @property
    def abstains(self) -> Array:
        return np.logical_or.reduce([np.zeros(len(self.met), bool), *self.lacking.values()])


@dataclass(frozen=True, eq=False)
class Match(Result):
    """Of a whole rule. It neither hits nor abstains on the rows that it does not judge."""

    judged: Array
    clauses: dict[Clause, Result]
    measures: dict[Recent, Array]


class Matcher:
    """Matches rules on the same facts, and sorts the rows only once for all of them."""

    def __init__(self, facts: Facts) -> None:
        self.facts, self.rows = facts, facts.rows
        self._last: tuple[tuple[str, ...], Velocity] | None = None
        """The party and shared fields of the last count, and the rows laid out by them."""

    def match(self, rule: Rule, known: Mapping[Recent, Array] | None = None) -> Match:
        """`known` gives the measures of counts that these rows are too few to work out."""
        found: dict[Clause, Result] = {each: self.meets(each) for each in rule.conditions()}
        such = self._all(found[each] for each in rule.when).met
        if rule.choice_counts:
            such = such & _any([found[each] for each in rule.any_of]).met
        measures = dict(known or {})
        for count in rule.counts:
            if count not in measures:
                counted = rows_of_kind(rule.counted_by(count), self.rows)
                counted = counted & self._all(found[each] for each in count.where).met
                measures[count] = self.measure(count, counted & such if count.matching else counted)
            found[count] = self._compared(count, measures[count])
        parts = [found[each] for each in rule.required]
        whole = self._all([*parts, _any([found[each] for each in rule.any_of])] if rule.any_of else parts)
        judged = rows_of_kind(rule.judged, self.rows)
        lacking = {thing: lacks & judged for thing, lacks in whole.lacking.items()}
        return Match(whole.met & judged, lacking, judged, found, measures)

    def meets(self, condition: Condition) -> Result:
        field = field_of(condition.field, condition.test)
        values = field.read(self.facts)
        unknown = np.isnan(values) if field.kind is Kind.NUMBER else values < 0
        return Result(_meets(condition, values, self.rows) & ~unknown, {field.lacking: unknown})

    def measure(self, count: Recent, counted: Array) -> Array:
        """For each row, the count, total or distinct count over its party's `counted` rows in the window."""
        velocity = self._velocity(count)
        at, window = velocity.arrivals.positions, velocity.arrivals.window(count.seconds)
        counted = (counted & self.rows.timed if count.needs_time_of_day else counted)[at]
        if count.measure == COUNT:
            found = velocity.count(window, counted)
        elif count.measure == TOTAL:
            found = velocity.total(window, counted * abs(self.rows.amount[at]))
        else:
            found = velocity.distinct(window, self._codes(count.measure)[at], counted)
        return velocity.spread(found)

    def lacking(self, count: Recent) -> dict[str, Array]:
        keys = (count.party, *count.same, *(() if count.measure in (COUNT, TOTAL) else (count.measure,)))
        lacking = {field_of(key).lacking: self._codes(key) < 0 for key in keys if key != "amount"}
        return lacking | ({FIELDS["hour"].lacking: ~self.rows.timed} if count.needs_time_of_day else {})

    def _compared(self, count: Recent, measure: Array) -> Result:
        passed = measure > count.over if count.test == MORE_THAN else measure <= count.over
        result = Result(passed, self.lacking(count))
        return Result(passed & ~result.abstains, result.lacking)

    def _all(self, results: Iterable[Result]) -> Result:
        met, lacking = np.ones(len(self.rows), bool), dict[str, Array]()
        for result in results:
            met &= result.met
            lacking |= {thing: lacks | lacking.get(thing, False) for thing, lacks in result.lacking.items()}
        return Result(met, lacking)

    def _codes(self, key: str) -> Array:
        """Equal for rows that agree in this field, and -1 where a row does not say."""
        if key == "amount":
            return np.unique(abs(self.rows.amount), return_inverse=True)[1]
        if key.startswith(KEPT) and key not in self.rows.names:
            return self.facts.nothing(UNKNOWN)
        return party_kind(self.rows, key).codes

    def _velocity(self, count: Recent) -> Velocity:
        keys = (count.party, *count.same)
        if self._last is None or self._last[0] != keys:
            party = self._codes(count.party)
            for codes in map(self._codes, count.same):
                pairs = party.astype(np.int64) * (int(codes.max(initial=0)) + 1) + codes
                party = np.where((party < 0) | (codes < 0), UNKNOWN, dense_codes(pairs))
            arrivals = self._arrivals if count.across_cards else Arrivals.by_card(self.rows)
            self._last = keys, Velocity(arrivals, party)
        return self._last[1]

    @cached_property
    def _arrivals(self) -> Arrivals:
        return Arrivals.of(self.rows)


def rows_of_kind(kind: str, rows: Transactions) -> Array:
    if kind == PAYMENTS:
        return rows.spending
    if kind == ATTEMPTS:
        return rows.attempts
    return ~rows.attempts if kind == REFUNDS else rows.attempts & ~rows.spending


def _any(results: list[Result]) -> Result:
    """One clause that is met settles it, whatever the others lack."""
    met, lacking = np.logical_or.reduce([each.met for each in results]), dict[str, Array]()
    for result in results:
        lacking |= {name: lacks & ~met | lacking.get(name, False) for name, lacks in result.lacking.items()}
    return Result(met, lacking)


def text_test(condition: Condition) -> Callable[[str], bool]:
    """Whether a text is, or contains, one of the condition's. Case and outer spaces do not count."""
    wanted = {str(text).strip().casefold() for text in condition.values}

    def fits(text: str) -> bool:
        text = text.strip().casefold()
        return any(part in text for part in wanted) if "contain" in condition.test else text in wanted

    return fits


def _meets(condition: Condition, values: Array, rows: Transactions) -> Array:
    field, fits = field_of(condition.field, condition.test), text_test(condition)
    if field.kind is Kind.YES_OR_NO:
        return values == field.tests.index(condition.test)
    if field.kind is Kind.NUMBER:
        return _compares(condition, values)
    if field.kind is Kind.LISTS:
        found = values & sum(1 << bit for bit, name in enumerate(field.choices) if fits(name)) > 0
        return found != ("not" in condition.test)
    if condition.field == "merchant":
        return merchant_rows(rows, fits) != ("not" in condition.test)
    if condition.field == BIN:
        return bin_rows(rows, fits) != ("not" in condition.test)
    return rows_named(values, texts_of(condition.field, rows), fits) != ("not" in condition.test)


def _compares(condition: Condition, values: Array) -> Array:
    low, high = float(condition.values[0]), float(condition.values[-1])
    if condition.test == MULTIPLE:
        return (np.rint(values / SMALLEST_STEP) % round(low / SMALLEST_STEP) == 0) & (values != 0)
    if condition.test != BETWEEN:
        return COMPARISONS[condition.test](values, low)
    # A range of hours may run past midnight.
    return (values >= low) & (values <= high) if low <= high else (values >= low) | (values <= high)
