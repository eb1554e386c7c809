"""A rule, checked as it is made. It is data throughout: nothing in it is ever run."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from fraudlab.detectors.own.fields import (
    BETWEEN,
    FIELDS,
    FLAG,
    KEPT,
    MULTIPLE,
    NUMBER_TESTS,
    OF_DECLINES,
    TEXT_TESTS,
    Kind,
    field_of,
)
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.errors import SettingError
from fraudlab.domain.parties import BIN, CARD, MERCHANT

DECISIONS = ("review", "decline")
UNITS = {"minutes": 60, "hours": HOUR, "days": DAY}
PAYMENTS, ATTEMPTS, DECLINES, REFUNDS = ROW_KINDS = ("payments", "attempts", "declines", "refunds")
"""Payments went through, declines did not, and attempts are both."""
PARTIES = (CARD, MERCHANT, BIN)
COUNT, TOTAL = "count", "total"
VARIED = (MERCHANT, "category", "city", "country", CARD, BIN, "currency", "amount")
"""The fields whose different values can be counted, and that counted payments can be made to share."""
MEASURES = (COUNT, TOTAL, *VARIED)
"""A kept column's key may stand wherever one of `PARTIES` or `VARIED` does."""
MORE_THAN, AT_MOST = LIMITS = ("more than", "at most")

LONGEST_NAME = 60
LONGEST_WINDOW = 366 * DAY
LARGEST_NUMBER = 1e15
SMALLEST_STEP = 0.001


@dataclass(frozen=True)
class Condition:
    """About the payment itself."""

    field: str
    test: str
    values: tuple[float | str, ...] = ()
    """One number, two for a range, or any number of texts of which one must fit."""

    def __post_init__(self) -> None:
        one_of(self.field, FIELDS, "field", KEPT, FLAG)
        field = field_of(self.field, self.test)
        tests = (*NUMBER_TESTS, *TEXT_TESTS) if self.field.startswith(KEPT) else field.tests
        one_of(self.test, tests, f"test of {field.title}")
        if field.kind is Kind.NUMBER:
            self._check_numbers(field.title)
        elif field.kind is not Kind.YES_OR_NO:
            if not self.values or not all(isinstance(text, str) and text.strip() for text in self.values):
                raise SettingError(f"Give a text to compare {field.title} with.")
            known = {choice.casefold() for choice in field.choices}
            for text in self.values if known else ():
                if str(text).strip().casefold() not in known:
                    one_of(str(text), field.choices, self.field.partition(":")[0])
        elif self.values:
            raise SettingError(f'"{field.title} {self.test}" takes no value.')

    def _check_numbers(self, title: str) -> None:
        ranged = self.test == BETWEEN
        if len(self.values) != 1 + ranged or not all(map(_is_number, self.values)):
            raise SettingError(f"Give {'two numbers' if ranged else 'a number'} to compare {title} with.")
        if self.field == "hour":
            if not all(value in range(24) for value in self.values):
                raise SettingError("An hour is a whole number from 0 to 23.")
        elif float(self.values[0]) > float(self.values[-1]):
            raise SettingError(f"Give the lower end of the range for {title} first.")
        elif self.test == MULTIPLE and float(self.values[0]) < SMALLEST_STEP:
            raise SettingError(f'Give a number of {SMALLEST_STEP} or more after "{MULTIPLE}".')


@dataclass(frozen=True)
class Recent:
    """About a party's payments in the time up to this one, which counts too if it is of the kind counted."""

    measure: str
    """`COUNT`, `TOTAL`, or the field whose different values are counted."""
    over: float
    within: int
    unit: str
    matching: bool = True
    """Whether only the payments that meet the rule's conditions count."""
    party: str = CARD
    same: tuple[str, ...] = ()
    """Only the payments that agree with this one in these fields count."""
    where: tuple[Condition, ...] = ()
    """Only the payments that meet these count. The payment that is judged need not meet them."""
    counting: str = ""
    """One of `ROW_KINDS`. By default, the kind that the rule judges."""
    test: str = MORE_THAN

    def __post_init__(self) -> None:
        one_of(self.measure, MEASURES, "measure", KEPT)
        one_of(self.unit, UNITS, "unit of time")
        one_of(self.party, PARTIES, "party", KEPT)
        one_of(self.counting or PAYMENTS, ROW_KINDS, "kind of transaction")
        one_of(self.test, LIMITS, "test of a count")
        for key in self.same:
            one_of(key, VARIED, "field that payments can share", KEPT)
        if not _is_number(self.over) or self.over < 0:
            raise SettingError(f'Give a number of 0 or more after "{self.test}".')
        if type(self.within) is not int or not 0 < self.seconds <= LONGEST_WINDOW:
            raise SettingError(f"Look back a whole number of {self.unit}, and a year at most.")
        if not isinstance(self.matching, bool):
            raise SettingError('"matching" is true or false.')

    @property
    def seconds(self) -> int:
        return self.within * UNITS[self.unit]

    @property
    def needs_time_of_day(self) -> bool:
        return self.seconds % DAY != 0

    @property
    def across_cards(self) -> bool:
        return self.party != CARD


Clause = Condition | Recent


@dataclass(frozen=True)
class Rule:
    """It hits a payment that meets all of `when` and `recent`, and one of `any_of` if that has any."""

    name: str
    on: bool = True
    decision: str = "review"
    when: tuple[Condition, ...] = ()
    recent: tuple[Recent, ...] = ()
    any_of: tuple[Clause, ...] = ()
    judges: str = PAYMENTS

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not 0 < len(self.name.strip()) <= LONGEST_NAME:
            raise SettingError(f"Give the rule a name of up to {LONGEST_NAME} characters.")
        if not isinstance(self.on, bool):
            raise SettingError('"on" is true or false.')
        one_of(self.decision, DECISIONS, "decision")
        one_of(self.judges, ROW_KINDS, "kind of transaction")
        if not self.clauses:
            raise SettingError("Add a condition. Without one the rule would hit every payment.")

    @property
    def required(self) -> tuple[Clause, ...]:
        return (*self.when, *self.recent)

    @property
    def clauses(self) -> tuple[Clause, ...]:
        return (*self.required, *self.any_of)

    @property
    def counts(self) -> tuple[Recent, ...]:
        return tuple(each for each in self.clauses if isinstance(each, Recent))

    @property
    def judged(self) -> str:
        """A rule on payments that asks about declines means attempts, since no payment was declined."""
        return _widened(self.judges, [each for each in self.clauses if isinstance(each, Condition)])

    @property
    def choice_counts(self) -> bool:
        """Whether "such payments" must meet one of `any_of` too. That holds while it has conditions only."""
        return bool(self.any_of) and all(isinstance(each, Condition) for each in self.any_of)

    def counted_by(self, count: Recent) -> str:
        return _widened(count.counting or self.judged, count.where)

    def counts_only_such(self, count: Recent) -> bool:
        return count.matching and (bool(self.when) or self.choice_counts)

    def conditions(self) -> Iterator[Condition]:
        """All of them, those inside its counts too."""
        for clause in self.clauses:
            yield from clause.where if isinstance(clause, Recent) else (clause,)


def one_of(given: object, known: Collection[str], what: str, *prefixes: str) -> None:
    """Refuses a text that is not known, unless it is a name after one of the prefixes."""
    if isinstance(given, str) and (given in known or (given.startswith(prefixes) and given not in prefixes)):
        return
    close = get_close_matches(str(given), known, n=1, cutoff=0.7)
    others = (f"{prefix}{'COLUMN' if prefix == KEPT else 'CHECK'}" for prefix in prefixes)
    cure = f'Did you mean "{close[0]}"?' if close else f"Choose one of: {', '.join([*known, *others])}."
    raise SettingError(f'"{given}" is no {what}. {cure}')


def _widened(kind: str, conditions: Collection[Condition]) -> str:
    return ATTEMPTS if kind == PAYMENTS and any(each.field in OF_DECLINES for each in conditions) else kind


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST_NUMBER
