"""The conditions and counts that a suggested rule may be made of, each with the examples that meet it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fraudlab.detectors.own.fields import BETWEEN, FIELDS, MULTIPLE, Facts, field_of, texts_of
from fraudlab.detectors.own.matching import Matcher, rows_of_kind
from fraudlab.detectors.own.rule import COUNT, DECLINES, TOTAL, Clause, Condition, Recent
from fraudlab.domain.clock import WEEKDAYS
from fraudlab.domain.fields import Role
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_keys
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.own_rules.round_numbers import ROUND, SIGNED, WHOLE
from fraudlab.system.progress import Progress

WINDOWS = ((10, "minutes"), (1, "hours"), (1, "days"), (7, "days"), (30, "days"))
LEAST_WINDOWS_IN_THE_DATA = 3
"""A window is tried only if the data are this many times as long. Counts grow until their window has filled."""
MOST_TEXTS = 12
"""Of a column's texts, those that the wanted payments have most often are tried."""
MOST_LINKS = 6
HOURS = ((22, 5), (0, 5), (0, 3), (20, 3), (18, 23), (6, 11), (12, 17))

Candidate = tuple[Clause, Array]


def candidates(
    rows: Transactions,
    judges: str,
    examples: Array,
    wanted: Array,
    left_out: Collection[str],
    progress: Progress,
) -> Iterator[Candidate]:
    """`examples` are ascending positions, and `wanted` marks those to be caught.

    `judges` is the kind of row that they are, and `left_out` are the keys of columns that may not be used.
    """
    kept = [each for each in rows.kept if each.role is not Role.DETAIL and each.key not in left_out]
    sample = Matcher(Facts(rows[examples]))
    traits = [each.key for each in kept if each.role is Role.TRAIT]
    numbers = [each.key for each in kept if each.role is Role.NUMBER]
    for condition in _conditions(sample.facts, wanted, traits, numbers):
        yield condition, sample.meets(condition).met
    parties = [key for key in party_keys(rows) if key not in left_out][: 3 + MOST_LINKS]
    matcher, counts = Matcher(Facts(rows)), list(_counts(rows, parties))
    for done, count in enumerate(counts):
        progress("Counting recent payments", done / len(counts))
        measure = matcher.measure(count, rows_of_kind(count.counting or judges, rows))[examples]
        for lacks in sample.lacking(count).values():
            measure[lacks] = np.nan
        for limit in _limits(measure, wanted, ROUND if count.measure == TOTAL else WHOLE):
            if limit or count.counting:
                yield replace(count, over=limit), measure > limit


def _conditions(facts: Facts, wanted: Array, traits: list[str], numbers: list[str]) -> Iterator[Condition]:
    for key in ("amount", "available_credit", *numbers):
        values = field_of(key, "is over").read(facts)
        for limit in _limits(values, wanted, SIGNED):
            yield from (Condition(key, test, (limit,)) for test in ("is over", "is under"))
    yield Condition("amount", MULTIPLE, (100,))
    yield from (Condition("hour", BETWEEN, hours) for hours in HOURS)
    yield from (Condition("weekday", test, tuple(WEEKDAYS[5:])) for test in ("is", "is not"))
    yield from (Condition(key, FIELDS[key].tests[0]) for key in ("addresses", "authentication"))
    for key in (MERCHANT, "category", "city", "country", "currency", BIN, *traits):
        codes, names = field_of(key).read(facts), texts_of(key, facts.rows)
        for test, among, most in (("is", wanted, MOST_TEXTS), ("is not", ~wanted, 1)):
            uses = np.bincount(codes[among & (codes >= 0)])
            commonest = np.argsort(-uses, kind="stable")[: min(most, np.count_nonzero(uses))]
            yield from (Condition(key, test, (names[c],)) for c in commonest.tolist() if names[c].strip())


def _counts(rows: Transactions, parties: list[str]) -> Iterator[Recent]:
    longest = max(
        (rows.usual_span[1] - rows.usual_span[0]) / LEAST_WINDOWS_IN_THE_DATA,
        Recent(COUNT, 0, 1, "days").seconds,
    )
    places = [key for key in ("city", "country") if not is_absent(rows.column(key))]
    for party in parties:
        shared = party in (MERCHANT, BIN)
        varied = [CARD] if shared else [key for key in (*parties, *places) if key not in (party, BIN)]
        for within, unit in WINDOWS:
            plain = Recent(COUNT, 0, within, unit, matching=False, party=party)
            if plain.seconds <= longest and (rows.timed.any() or not plain.needs_time_of_day):
                yield from (replace(plain, measure=measure) for measure in (COUNT, TOTAL, *varied))
                if (rows.declined == 1).any():
                    yield replace(plain, counting=DECLINES)


def _limits(values: Array, wanted: Array, steps: Sequence[float]) -> list[float]:
    """The round numbers in or next to the range of the wanted values."""
    known = values[wanted & ~np.isnan(values)]
    if not len(known):
        return []
    below = np.searchsorted(steps, known) - 1
    return [steps[at] for at in np.unique(np.clip([*below, below.max() + 1], 0, len(steps) - 1)).tolist()]
