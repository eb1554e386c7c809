"""Which payments a rule hits. The rows are payments only, and each one's result rests on those up to it."""

from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.own.fields import BETWEEN, COMPARISONS, FIELDS, Kind, texts_of
from fraudlab.detectors.own.rule import LONGEST_WINDOW, Condition, Recent, Rule
from fraudlab.detectors.runs import card_index
from fraudlab.domain.merchant_names import merchant_rows, rows_named
from fraudlab.domain.transactions import Array, Transactions


@dataclass(frozen=True, eq=False)
class Match:
    hit: Array
    lacking: dict[str, Array]
    """For each thing that the rule needs, true at the payments that lack it."""
    measures: list[Array]
    """One for each of the rule's `recent`."""

    @property
    def abstains(self) -> Array:
        return np.logical_or.reduce([np.zeros(len(self.hit), bool), *self.lacking.values()])


def match(rule: Rule, rows: Transactions) -> Match:
    fits, lacking = np.ones(len(rows), bool), {}
    for condition in rule.when:
        field = FIELDS[condition.field]
        values = field.read(rows)
        unknown = lacking[field.lacking] = np.isnan(values) if field.kind is Kind.NUMBER else values < 0
        fits &= _meets(condition, values, rows) & ~unknown

    hit, measures = fits.copy(), []
    for recent in rule.recent:
        counted = fits if recent.matching else np.ones(len(rows), bool)
        if recent.needs_time_of_day:
            lacking[FIELDS["hour"].lacking] = ~rows.timed
            counted = counted & rows.timed
        if recent.measure in FIELDS:
            lacking[recent.measure] = getattr(rows, recent.measure) < 0
            counted = counted & ~lacking[recent.measure]
        measures.append(_measure(recent, rows, counted))
        hit &= counted & (measures[-1] > recent.over)
    return Match(hit, lacking, measures)


def _meets(condition: Condition, values: Array, rows: Transactions) -> Array:
    field = FIELDS[condition.field]
    if field.kind is Kind.YES_OR_NO:
        return values == field.tests.index(condition.test)
    if field.kind is Kind.TEXT:
        return _named(condition, values, rows)
    low, high = float(condition.values[0]), float(condition.values[-1])
    if condition.test != BETWEEN:
        return COMPARISONS[condition.test](values, low)
    # A range of hours may run past midnight.
    return (values >= low) & (values <= high) if low <= high else (values >= low) | (values <= high)


def _named(condition: Condition, codes: Array, rows: Transactions) -> Array:
    """Each text that occurs is compared once, whatever its case."""
    wanted = {str(text).strip().casefold() for text in condition.values}

    def fits(text: str) -> bool:
        text = text.strip().casefold()
        return any(part in text for part in wanted) if "contain" in condition.test else text in wanted

    if condition.field == "merchant":
        return merchant_rows(rows, fits) != ("not" in condition.test)
    return rows_named(codes, texts_of(condition.field, rows), fits) != ("not" in condition.test)


def _measure(recent: Recent, rows: Transactions, counted: Array) -> Array:
    # Cards are laid end to end on one time line, too far apart for a window to reach across.
    moment = card_index(rows.bounds) * (rows.span[1] - rows.span[0] + LONGEST_WINDOW) + rows.time
    first = np.searchsorted(moment, moment - recent.seconds, "right")
    if recent.measure == "count":
        return _window_sums(counted, first)
    if recent.measure == "total":
        # Summed as integers, so that earlier payments leave no rounding behind.
        return _window_sums(counted * np.rint(rows.amount * 1000).astype(np.int64), first) / 1000
    return _different(getattr(rows, recent.measure), counted, first)


def _window_sums(values: Array, first: Array) -> Array:
    running = np.concatenate([[0], np.cumsum(values, dtype=np.int64)])
    return running[1:] - running[first]


def _different(codes: Array, counted: Array, first: Array) -> Array:
    """A payment stands for its code until it leaves the window, or a later one takes its place."""
    at = np.flatnonzero(counted)
    at = at[np.argsort(codes[at], kind="stable")]
    until = np.searchsorted(first, at, "right")
    again = np.flatnonzero(codes[at[1:]] == codes[at[:-1]])
    until[again] = np.minimum(until[again], at[again + 1])
    return np.cumsum(counted - np.bincount(until, minlength=len(codes) + 1)[:-1])
