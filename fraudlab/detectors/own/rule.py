"""A rule, checked as it is made. It is data throughout: nothing in it is ever run."""

from dataclasses import dataclass

from fraudlab.detectors.own.fields import BETWEEN, FIELDS, Kind
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.errors import SettingError

DECISIONS = ("review", "decline")
UNITS = {"minutes": 60, "hours": HOUR, "days": DAY}
MEASURES = {
    "count": "payments",
    "total": "in total",
    "merchant": "different merchants",
    "category": "different categories",
    "city": "different cities",
    "country": "different countries",
}
"""What can be counted over a card's recent payments, and the words that follow the number."""

LONGEST_NAME = 60
LONGEST_WINDOW = 366 * DAY
LARGEST_NUMBER = 1e15


@dataclass(frozen=True)
class Condition:
    """About the payment itself."""

    field: str
    test: str
    values: tuple[float | str, ...] = ()
    """One number, two for a range, or any number of texts of which one must fit."""

    def __post_init__(self) -> None:
        field = FIELDS[_one_of(self.field, tuple(FIELDS), "field")]
        _one_of(self.test, field.tests, f"test of {field.title}")
        if field.kind is Kind.NUMBER:
            self._check_numbers(field.title)
        elif field.kind is Kind.TEXT:
            if not self.values or not all(isinstance(text, str) and text.strip() for text in self.values):
                raise SettingError(f"Give a text to compare {field.title} with.")
            for text in self.values if field.choices else ():
                _one_of(str(text).strip().capitalize(), tuple(field.choices), self.field)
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


@dataclass(frozen=True)
class Recent:
    """About the card's payments in the time up to this one, which counts too."""

    measure: str
    over: float
    within: int
    unit: str
    matching: bool = True
    """Whether only the payments that meet the rule's conditions count."""

    def __post_init__(self) -> None:
        _one_of(self.measure, tuple(MEASURES), "measure")
        _one_of(self.unit, tuple(UNITS), "unit of time")
        if not _is_number(self.over) or self.over < 0:
            raise SettingError('Give a number of 0 or more after "more than".')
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


@dataclass(frozen=True)
class Rule:
    """It hits a payment that meets all of its conditions."""

    name: str
    on: bool = True
    decision: str = "review"
    when: tuple[Condition, ...] = ()
    recent: tuple[Recent, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not 0 < len(self.name.strip()) <= LONGEST_NAME:
            raise SettingError(f"Give the rule a name of up to {LONGEST_NAME} characters.")
        if not isinstance(self.on, bool):
            raise SettingError('"on" is true or false.')
        _one_of(self.decision, DECISIONS, "decision")
        if not self.when and not self.recent:
            raise SettingError("Add a condition. Without one the rule would hit every payment.")


def _one_of(given: str, known: tuple[str, ...], what: str) -> str:
    if given not in known:
        raise SettingError(f'"{given}" is no {what}. Choose one of: {", ".join(known)}.')
    return given


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST_NUMBER
