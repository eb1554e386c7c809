"""What a rule may ask about a payment: its fields, and the tests that suit each."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial

import numpy as np

from fraudlab.detectors.contract import Check
from fraudlab.domain import fields as columns
from fraudlab.domain.clock import DAY, HOUR, WEEKDAYS, weekday
from fraudlab.domain.lists import ListKind
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_kind
from fraudlab.domain.transactions import Array, Transactions, absent

COMPARISONS: Mapping[str, Callable[[Array, float], Array]] = {
    "is over": operator.gt,
    "is at least": operator.ge,
    "is under": operator.lt,
    "is at most": operator.le,
    "is exactly": operator.eq,
}
BETWEEN, MULTIPLE = "is between", "is a multiple of"
NUMBER_TESTS = (*COMPARISONS, BETWEEN, MULTIPLE)
TEXT_TESTS = ("is", "is not", "contains", "does not contain")

KEPT, FLAG, LIST, SIGNAL = "kept:", "flag:", "list:", "signal:"
"""The first three begin the key of a field. The last begins the name of the evidence behind one."""

Checks = Mapping[str, Check]
"""The checks whose flags a rule may test, by name."""


class Kind(Enum):
    NUMBER = "number"
    TEXT = "text"
    YES_OR_NO = "yes or no"
    """Its two tests are the words for 0 and for 1, and take no value."""
    LISTS = "lists"
    """It has a bit for each of its `choices`, since a card may be on several lists."""


@dataclass(frozen=True, eq=False)
class Facts:
    """All that rules can see: some rows, and for each what the lists and the other detectors say of it."""

    rows: Transactions
    signals: Mapping[str, Array] = field(default_factory=dict)
    """By the name of their evidence."""

    def signal(self, key: str) -> Array:
        return self.signals[SIGNAL + key] if SIGNAL + key in self.signals else self.nothing(np.nan)

    def nothing(self, blank: float) -> Array:
        return absent(np.float64 if np.isnan(blank) else np.int32, blank, len(self.rows))


@dataclass(frozen=True)
class RuleField:
    title: str
    kind: Kind
    tests: tuple[str, ...]
    read: Callable[[Facts], Array]
    """Numbers with NaN, or codes with -1, where the payment does not say."""
    lacking: str
    choices: Sequence[str] = ()
    """The only texts that it can hold, if the workspace does not name them."""
    money: bool = False
    signal: bool = False
    """It comes from the lists or from another detector, and not from the payment's own row."""


def _column(key: str, facts: Facts) -> Array:
    return facts.rows.column(key)


def _kept(key: str, kind: Kind, facts: Facts) -> Array:
    """A column that the workspace lacks, or holds as the other kind, says nothing."""
    column, number = facts.rows.declared.get(key), kind is Kind.NUMBER
    if column is None or (column.kind is columns.Kind.NUMBER) != number:
        return facts.nothing(np.nan if number else columns.UNKNOWN)
    return facts.rows.column(key)


def _coded_signal(key: str, facts: Facts) -> Array:
    return np.nan_to_num(facts.signal(key), nan=columns.UNKNOWN).astype(np.int8)


def _hour(facts: Facts) -> Array:
    return np.where(facts.rows.timed, facts.rows.time % DAY // HOUR, np.nan)


def _text(key: str, noun: str = "") -> RuleField:
    return RuleField(f"the {noun or key}", Kind.TEXT, TEXT_TESTS, partial(_column, key), noun or key)


def _yes_or_no(key: str, title: str, tests: tuple[str, str], lacking: str) -> RuleField:
    return RuleField(title, Kind.YES_OR_NO, tests, partial(_column, key), lacking)


def _out_of_100(key: str, title: str, lacking: str) -> RuleField:
    return RuleField(
        title, Kind.NUMBER, NUMBER_TESTS[:-1], lambda f: 100 * f.signal(key), lacking, signal=True
    )


def _lists(subject: str) -> RuleField:
    read, tests = partial(_coded_signal, LIST + subject), ("include", "do not include")
    kinds = [kind.value for kind in ListKind]
    return RuleField(f"the {subject}'s lists", Kind.LISTS, tests, read, subject, kinds, signal=True)


FIELDS = {
    "amount": RuleField(
        "the amount", Kind.NUMBER, NUMBER_TESTS, lambda facts: abs(facts.rows.amount), "amount", money=True
    ),
    **{key: _text(key) for key in (MERCHANT, "category", "city", "country", "currency", CARD)},
    BIN: RuleField("the BIN", Kind.TEXT, TEXT_TESTS, lambda facts: party_kind(facts.rows, BIN).codes, "BIN"),
    "hour": RuleField("the hour", Kind.NUMBER, NUMBER_TESTS[:-1], _hour, "time of day"),
    "weekday": RuleField(
        "the weekday", Kind.TEXT, TEXT_TESTS[:2], lambda facts: weekday(facts.rows.day), "date", WEEKDAYS
    ),
    "addresses": _yes_or_no(
        "address_match", "the addresses", ("differ", "agree"), "billing and shipping address"
    ),
    "authentication": _yes_or_no(
        "authenticated", "authentication", ("failed", "passed"), "authentication result"
    ),
    "available_credit": RuleField(
        "the credit left",
        Kind.NUMBER,
        NUMBER_TESTS,
        partial(_column, "available_credit"),
        "available credit",
        money=True,
    ),
    "declined": _yes_or_no("declined", "the attempt", ("went through", "was declined"), "word on declines"),
    "decline_reason": _text("decline_reason", "reason for the decline"),
    "risk": _out_of_100("risk", "the risk", "risk"),
    "probability": _out_of_100("probability", "the % chance of fraud", "probability of fraud"),
    **{LIST + subject: _lists(subject) for subject in (CARD, MERCHANT)},
}
"""Those that every workspace has. A kept column and a check's flag are fields too: see `field_of`."""

OF_DECLINES = ("declined", "decline_reason")


def field_of(key: str, test: str = "", checks: Checks | None = None) -> RuleField:
    """A kept column is taken for a number or a text according to the `test`."""
    name = key.partition(":")[2]
    if key.startswith(KEPT):
        kind, tests = (Kind.NUMBER, NUMBER_TESTS) if test in NUMBER_TESTS else (Kind.TEXT, TEXT_TESTS)
        return RuleField(name, kind, tests, partial(_kept, key, kind), name)
    if key.startswith(FLAG):
        title = checks[name].title if checks and name in checks else name
        read, tests = partial(_coded_signal, key), ("is not raised", "is raised")
        return RuleField(f"the {title} flag", Kind.YES_OR_NO, tests, read, f"{title} result", signal=True)
    return FIELDS[key]


def texts_of(key: str, rows: Transactions) -> Sequence[str]:
    """What each code of a text field stands for."""
    return party_kind(rows, BIN).names if key == BIN else field_of(key).choices or rows.names.get(key, ())
