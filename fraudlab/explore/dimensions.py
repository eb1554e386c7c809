"""What payments can be broken down by: any column, the hour, weekday, month, BIN and risk, and a party's counts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.arrivals import Arrivals
from fraudlab.detectors.own.fields import BETWEEN, FIELDS, KEPT
from fraudlab.detectors.own.rule import AT_MOST, COUNT, LONGEST_WINDOW, Clause, Condition, Recent
from fraudlab.detectors.velocity import Velocity
from fraudlab.domain.cells import shown_columns
from fraudlab.domain.clock import DAY, HOUR, MONTHS, NEVER, WEEKDAYS, weekday
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import UNKNOWN, Kind
from fraudlab.domain.parties import BIN, CARD, MERCHANT, PartyNames, party_keys, party_kind, party_noun
from fraudlab.domain.transactions import Array, Transactions, is_absent
from fraudlab.domain.words import capitalised
from fraudlab.explore.visible import Visible

LABEL = "fraud"
FEW_VALUES = 12
"""A number with no more values than this gets a group for each, and any other gets about so many bands."""
LONG_TAIL = 8
"""Where the largest is so many times the median, bands widen as 1, 2, 5, 10."""

NTH = "nth:"
"""It begins the key of a party's count of payments."""
MOST_COUNTED = 10
_MOST_FOLDED = 50_000
"""A column with more texts is a reference, in which case may matter."""
_ROUND = (1, 2, 5)
_SAMPLE = 2000
_RULE_FIELDS = {"address_match": "addresses", "authenticated": "authentication"}
"""The columns that own rules know by another key."""


class Group(NamedTuple):
    """The rows whose value in a dimension is at least `low` and under `high`, or exactly `low` if they are equal."""

    key: str
    low: float | None
    """None for the rows that do not say."""
    high: float | None

    @classmethod
    def exactly(cls, key: str, value: float | None) -> "Group":
        return cls(key, value, value)


@dataclass(frozen=True)
class Dimension:
    key: str
    title: str
    read: Callable[[Array], Array]
    """The values at some positions: codes with -1 for a blank if it has `name`, and otherwise numbers with NaN."""
    name: Callable[[int], str] | None = None
    ordered: bool = True
    """Whether its groups have an order of their own."""
    count: Recent | None = None
    """For a party's count of payments, how a rule would count them."""

    def grouping(self, size: int) -> tuple[Callable[[Array], Array], Callable[[int], str]]:
        """Over all of so many rows: what gives a code of 0 or more at some positions, and what names a code."""
        codes, group_of = self.split(np.arange(size))
        return lambda at: codes[at].astype(np.int64) + 1, lambda code: self.words(group_of(code - 1))

    def split(self, positions: Array) -> tuple[Array, Callable[[int], Group]]:
        """A code for the group of each of these rows, and the group that a code stands for."""
        values, key = self.read(positions), self.key
        if self.name:
            return values, lambda code: Group.exactly(key, None if code < 0 else code)
        bands = _bands(values)
        codes: Array = np.full(len(values), UNKNOWN, np.int8 if len(bands) < 2**7 else np.int16)
        for low, _ in bands:
            codes += (values >= low).view(np.int8)
        return codes, lambda code: Group.exactly(key, None) if code < 0 else Group(key, *bands[code])

    def holds(self, group: Group, positions: Array) -> Array:
        values = self.read(positions)
        if group.low is None or group.high is None:
            return values < 0 if self.name else np.isnan(values)
        return (
            values == group.low if group.low == group.high else (values >= group.low) & (values < group.high)
        )

    def words(self, group: Group) -> str:
        if group.low is None or group.high is None:
            return "(not known)" if self.key == LABEL else "(not given)"
        if self.name:
            return self.name(int(group.low))
        low, high = f"{group.low:,.12g}", f"{group.high:,.12g}"
        return low if group.low == group.high else f"{low} to under {high}"

    def conditions(self, group: Group) -> tuple[Clause, ...]:
        """What an own rule would ask to find the group. There are none where a rule cannot ask it."""
        key = _RULE_FIELDS.get(self.key, self.key)
        if self.count and group.low is not None:
            ends = replace(self.count, over=group.low - 1), replace(self.count, over=group.low, test=AT_MOST)
            return ends[1:] if group.low == 1 else ends[:1] if group.low == MOST_COUNTED else ends
        if group.low is None or group.high is None or not (key in FIELDS or key.startswith(KEPT)):
            return ()
        if key == "hour":
            return (Condition(key, BETWEEN, (group.low, group.low)),)
        if not self.name:
            if group.low == group.high:
                return (Condition(key, "is exactly", (group.low,)),)
            return Condition(key, "is at least", (group.low,)), Condition(key, "is under", (group.high,))
        if key in FIELDS and "is" not in FIELDS[key].tests:
            return (Condition(key, FIELDS[key].tests[int(group.low)]),)
        return (Condition(key, "is", (self.words(group),)),)


def dimensions(
    visible: Visible, columns: Iterable[str], namer: Callable[[str], Callable[[int], str]]
) -> dict[str, Dimension]:
    """By key. `columns` are the further ones that may be shown, and `namer` names the parties of a kind."""
    rows, risk = visible.rows, visible.decisions.values["risk"]
    judged = [Dimension("risk", "Risk", lambda at: 100 * risk[at])]
    if not (visible.labels_hidden or (is_absent(rows.fraud) and is_absent(rows.verdict))):
        judged.append(
            Dimension(LABEL, "Label", lambda at: visible.labels[at], ("genuine", "fraud").__getitem__)
        )
    found = [*_of_the_payment(rows), *judged, *_of_the_columns(rows, columns, namer)]
    return {each.key: each for each in found}


def row_dimensions(
    rows: Transactions, columns: Iterable[str], namer: Callable[[str], Callable[[int], str]]
) -> dict[str, Dimension]:
    """As `dimensions`, but only those that need neither scores nor labels."""
    return {each.key: each for each in (*_of_the_columns(rows, columns, namer), *_of_the_payment(rows))}


def dimension_named(rows: Transactions, name: str) -> Dimension:
    """By a column's name in the file or in the exported table, or by its title in the window."""
    columns = [key for key in (*shown_columns(rows), "currency") if key not in (LABEL, "time", "amount")]
    found = row_dimensions(rows, columns, PartyNames(rows).of_kind)
    keys = {each.title.casefold(): key for key, each in found.items()}
    keys |= {key.removeprefix(KEPT).casefold(): key for key in reversed(found)}
    if name.casefold() not in keys:
        known = ", ".join(key.removeprefix(KEPT) for key in found)
        raise FraudLabError(f'The workspace has no column "{name}". Choose one of: {known}.')
    return found[keys[name.casefold()]]


def _of_the_payment(rows: Transactions) -> Iterator[Dimension]:
    def hours(at: Array) -> Array:
        return np.where(rows.timed[at], (rows.time[at] // HOUR).astype(np.int32) % 24, UNKNOWN)

    yield Dimension("amount", "Amount", lambda at: np.abs(rows.amount[at]))
    if rows.timed[:1].any() if is_absent(rows.timed) else rows.timed.any():
        yield Dimension("hour", "Hour", hours, lambda hour: f"{hour:02}:00 to {hour:02}:59")
    yield Dimension("weekday", "Weekday", lambda at: weekday(_days(rows.time[at])), WEEKDAYS.__getitem__)
    yield Dimension("time", "Month", lambda at: _months(rows.time[at]), _month_words)


def _of_the_columns(
    rows: Transactions, columns: Iterable[str], namer: Callable[[str], Callable[[int], str]]
) -> Iterator[Dimension]:
    def party(key: str) -> Dimension:
        title = "BIN" if key == BIN else rows.declared[key].title
        return Dimension(key, title, lambda at: party_kind(rows, key).codes[at], namer(key), ordered=False)

    parties = party_keys(rows)
    yield from map(party, (*parties[1:], CARD))
    for key in (each for each in parties if each not in (MERCHANT, BIN)):
        yield from (_payment_number(rows, key, days) for days in (None, 1))
    if len(rows.names["currency"]) > 1:
        yield _column(rows, "currency")
    yield from (_column(rows, key) for key in columns if key not in parties)


def _payment_number(rows: Transactions, party: str, days: int | None) -> Dimension:
    """Whether a payment is its party's first, second and so on: in the whole file, or within some days."""

    def numbers() -> Array:
        arrivals = Arrivals.by_card(rows) if party == CARD else Arrivals.of(rows)
        velocity = Velocity(arrivals, party_kind(rows, party).codes)
        counts = velocity.count(
            arrivals.window(days * DAY if days else NEVER), rows.attempts[arrivals.positions]
        )
        return np.where(
            rows.attempts, velocity.spread(counts.clip(0, MOST_COUNTED), UNKNOWN, np.int8), np.int8(UNKNOWN)
        )

    def name(number: int) -> str:
        ordinal = {1: "1st", 2: "2nd", 3: "3rd"}.get(number, f"{number}th")
        return f"{ordinal} or later" if number == MOST_COUNTED else ordinal

    # A rule looks back a year at most, so it can ask for the whole file only where that is shorter.
    reach = days or (rows.span[1] - rows.span[0]) // DAY + 1
    count = (
        Recent(COUNT, 0, reach, "days", matching=False, party=party)
        if reach * DAY <= LONGEST_WINDOW
        else None
    )
    title = f"{capitalised(party_noun(party))}'s nth payment{' in 24 h' if days else ''}"
    counted = cache(numbers)
    return Dimension(
        f"{NTH}{'day:' if days else ''}{party}", title, lambda at: counted()[at], name, count=count
    )


def _column(rows: Transactions, key: str) -> Dimension:
    declared, values = rows.declared[key], rows.column(key)
    if declared.kind is Kind.TEXT:
        names, same = rows.names[key], cache(lambda: _first_spellings(rows.names[key]))
        read = values.__getitem__ if len(names) > _MOST_FOLDED else lambda at: same()[values[at]]
        return Dimension(key, declared.title, read, names.__getitem__, ordered=False)
    if declared.kind is Kind.YES_OR_NO:
        return Dimension(key, declared.title, values.__getitem__, ("no", "yes").__getitem__)
    if declared.kind is Kind.TIME:
        return Dimension(key, declared.title, lambda at: _months(values[at]), _month_words)
    title = f"{declared.title}, days before" if getattr(declared, "dated", False) else declared.title
    return Dimension(key, title, values.__getitem__)


def _first_spellings(names: Sequence[str]) -> Array:
    """For each code, and then for a blank, the first code whose text is the same to a rule, which ignores case."""
    first: dict[str, int] = {}
    codes = [first.setdefault(name.strip().casefold(), code) for code, name in enumerate(names)]
    return np.array([*codes, UNKNOWN], np.int32)


def _days(times: Array) -> Array:
    return (times // DAY).astype(np.int32)


def _months(times: Array) -> Array:
    """Counted from the year 0. The calendar is worked out once for each day, not once for each row."""
    known = Kind.TIME.known(times)
    if not known.any():
        return np.full(len(times), UNKNOWN)
    days = _days(times if known.all() else np.where(known, times, times.min()))
    first = int(days.min())
    calendar = np.arange(first, days.max() + 1).astype("datetime64[D]").astype("datetime64[M]")
    return np.where(known, (calendar.astype(np.int32) + 1970 * 12)[days - first], UNKNOWN)


def _month_words(month: int) -> str:
    return f"{MONTHS[month % 12]} {month // 12}"


def _bands(values: Array) -> Sequence[tuple[float, float]]:
    """Between round numbers, and together holding every known value.

    >>> _bands(np.array([3, 1, 3, np.nan]))
    [(1.0, 1.0), (3.0, 3.0)]
    >>> _bands(np.arange(18, 65.0))[:2]
    [(15.0, 20.0), (20.0, 25.0)]
    """
    known = values if (finite := np.isfinite(values)).all() else values[finite]
    sample = known[:: len(known) // _SAMPLE + 1]
    if len(np.unique(sample)) <= FEW_VALUES and len(distinct := np.unique(known)) <= FEW_VALUES:
        return [(value, value) for value in distinct.tolist()]
    least, most, usual = float(known.min()), float(known.max()), float(np.median(sample))
    if least >= 0 and most > LONG_TAIL * usual > 0:
        powers = range(int(np.floor(np.log10(usual))) - 1, int(np.log10(most)) + 2)
        edges = [0.0, *(float(f"{step}e{power}") for power in powers for step in _ROUND)]
    else:
        power = 10 ** np.floor(np.log10((most - least) / FEW_VALUES))
        width = next(step * power for step in (*_ROUND, 10) if step * power * FEW_VALUES >= most - least)
        multiples = range(int(least // width) - 1, int(most // width) + 3)
        edges = [float(f"{multiple * width:.15g}") for multiple in multiples]
    return [(low, high) for low, high in pairwise(edges) if high > least and low <= most]
